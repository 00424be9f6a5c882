"""Choosing the line that a user means, or saying how to."""

import itertools
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from brt.errors import InputError
from brt.transit.inputs.filters import as_id
from brt.transit.inputs.performed import TripStatus
from brt.transit.inputs.visits import Reading
from brt.transit.records.account import some
from brt.transit.records.lines import FoundLine, find_lines, sort_trips
from brt.transit.records.patterns import in_order, places_of, sequences
from brt.transit.records.route import Route

_RIVAL = 0.2  # trips, as a share of the largest line's, that call for a choice
_STRAY = 0.02  # the same for a route_id or direction_id. Fewer are slips.
_LISTED = 12
_IN_A_CHAPTER = "(in a chapter, the same names in filters)"


@dataclass(frozen=True, eq=False)
class ChosenLine:
    """A line's route and trips, the chosen trips that are not its own, and its labels."""

    route: Route
    trips: np.ndarray
    strays: np.ndarray
    route_id: str = ""
    direction: str = ""


def choose(visits: pd.DataFrame, ids: list[str], reading: Reading, both: bool) -> list[ChosenLine]:
    """Return the one line that the filters leave, or its two directions if `both`."""
    trips = _trips(visits, ids)
    first, via = reading.filters.stops
    ran = trips[~trips.cancelled]
    if ran.empty:
        raise InputError("every trip is marked as cancelled or out of service.")
    if by_stops := first is not None or bool(via):
        ran = _serving(visits, ran, ids, first, via)
    routes, directions = (_common(ran[name]) for name in ("route", "direction"))
    if len(routes) > 1 or reading.only_ends:
        raise _mixed_labels("route", ran, both)
    if len(directions) > 1 + both:
        raise _mixed_labels("direction", ran, both=False)
    route = routes[0] if routes else ""
    # A trip without a route may be of any, if the file has several.
    sure = ran.route.isin([route] if reading.several_routes else [route, ""])
    if len(set(trips.direction) - {""}) > 1 or reading.filters.direction is not None:
        sure &= ran.direction != ""
    choices = []
    for direction in directions or [""]:
        own = ran.index[sure & ran.direction.isin([direction, ""])]
        found = _by_stops(visits[visits.trip.isin(own)], ids, first, via, both and not directions)
        choices += [replace(each, route_id=route, direction=direction) for each in found]
    taken = np.concatenate([part for each in choices for part in (each.trips, each.strays)])
    rest = trips.drop(taken)
    if by_stops:
        rest = rest[
            (rest.route == "") | rest.direction.isin(["", *directions]) & (rest.route == route)
        ]
        rest = rest.drop(ran.index[sure], errors="ignore")
    narrowed = (
        by_stops or reading.filters.route is not None or reading.filters.direction is not None
    )
    return _with_the_rest(choices, visits[visits.trip.isin(rest.index)], rest, reading, narrowed)


def _trips(visits: pd.DataFrame, ids: list[str]) -> pd.DataFrame:
    groups = visits.groupby("trip")
    stops = visits[visits.stop >= 0].groupby("trip").stop
    trips = groups[["route", "direction"]].first()
    names = dict(enumerate(ids))
    return trips.assign(
        cancelled=groups.status.min() >= TripStatus.SKIPPED,
        start=stops.first().map(names),
        end=stops.last().map(names),
    )


def _common(labels: pd.Series) -> list[str]:
    counts = labels[labels != ""].value_counts()
    return sorted(counts.index[counts >= _STRAY * counts.max()]) if len(counts) else []


def _serving(
    visits: pd.DataFrame, trips: pd.DataFrame, ids: list[str], first: str | None, via: list[str]
) -> pd.DataFrame:
    """Return the trips of each route and direction in which enough trips match the stops."""
    matching = trips.loc[trips.index.intersection(_matching(visits, ids, first, via))]
    if matching.empty:
        wanted = [f"starts at stop {first!r}"] if first is not None else []
        wanted += [f"serves {' and then '.join(map(repr, via))}"] if via else []
        starts = some(list(trips.start.value_counts().index))
        raise InputError(f"no trip {' and '.join(wanted)}. They start at {starts}.")
    labels = ["route", "direction"]
    counts = matching[labels].value_counts()
    return trips[
        pd.MultiIndex.from_frame(trips[labels]).isin(counts.index[counts >= _RIVAL * counts.max()])
    ]


def _matching(
    visits: pd.DataFrame, ids: list[str], first: str | None, via: list[str]
) -> np.ndarray:
    visits = visits[visits.stop >= 0]
    listed = sequences(visits) if len(visits) else []
    found = {each: _matches([ids[stop] for stop in each], first, via) for each in set(listed)}
    return visits.trip.unique()[np.array([found[each] for each in listed], bool)]


def _matches(stops: Sequence[str], first: str | None, via: Sequence[str]) -> bool:
    ahead = iter(stops)
    return first in (None, stops[0]) and all(stop in ahead for stop in via)


def _by_stops(
    visits: pd.DataFrame, ids: list[str], first: str | None, via: list[str], both: bool
) -> list[ChosenLine]:
    """Choose among trips that no column tells apart."""
    lines = every = find_lines(visits)
    trips = visits.trip.unique()
    if first is not None or via:
        lines = [line for line in every if _matches([ids[s] for s in line.route.stops], first, via)]
        matching = _matching(visits, ids, first, via)
        if len(matching) > 2 * sum(len(line.trips) for line in lines):  # a variant is meant
            lines = every = find_lines(visits[visits.trip.isin(matching)])
            trips = matching
    major = [line for line in lines if len(line.trips) >= _RIVAL * len(lines[0].trips)]
    if len(major) > 1 and not (both and len(major) == 2 and _opposed(*major)):
        raise _mixed_lines(major, every, ids)
    strays = np.setdiff1d(trips, np.concatenate([line.trips for line in major]))
    if first is not None or via:  # the other lines were not chosen. Odd trips along this one were.
        others = [line.trips for line in every if line not in lines and len(line.trips) >= 5]
        along = visits.stop.isin(major[0].route.stops).groupby(visits.trip).mean() >= 0.5
        strays = np.setdiff1d(strays[along[strays]], np.concatenate([strays[:0], *others]))
    major.sort(key=lambda line: ids[line.route.stops[0]])
    return [
        ChosenLine(each.route, each.trips, strays[: 0 if n else None])
        for n, each in enumerate(major)
    ]


def _opposed(one: FoundLine, other: FoundLine) -> bool:
    """Whether two lines share almost no stops in the same order."""
    shared = in_order(one.route.stops, places_of(other.route.stops))
    return shared < max(2, len(one.route.stops) / 4) or one.route.stops[0] == other.route.stops[-1]


def _with_the_rest(
    choices: list[ChosenLine],
    visits: pd.DataFrame,
    trips: pd.DataFrame,
    reading: Reading,
    narrowed: bool,
) -> list[ChosenLine]:
    """Add the cancelled trips and those with a blank or rare label, where their stops fit."""
    fitting = sort_trips(visits, [choice.route for choice in choices])
    nowhere = trips.index.difference(np.concatenate([line.trips for line in fitting]))
    if narrowed:  # without a label, they may well be of a line that was not chosen
        labelled = trips.route != "" if reading.filters.route is not None else False
        labelled |= trips.direction != "" if reading.filters.direction is not None else False
        nowhere = nowhere.intersection(trips.index[labelled | np.zeros(len(trips), bool)])
    result: list[ChosenLine] = []
    for choice, line in zip(choices, fitting, strict=True):
        rows = visits[visits.trip.isin(line.trips)]
        on_route = rows.stop.isin([-1, *choice.route.stops]).groupby(rows.trip).all()
        label = trips.route[line.trips]
        # A trip of unknown route is taken as ours only if it never leaves our route.
        ours = (label == choice.route_id) | (label == "") & (
            on_route | (not reading.several_routes)
        )
        strays = [choice.strays, line.trips[~ours[line.trips]], nowhere[: 0 if result else None]]
        own = np.concatenate([choice.trips, line.trips[ours[line.trips]]])
        result.append(replace(choice, trips=own, strays=np.concatenate(strays)))
    return result


def _option(flag: str, value: str) -> str:
    return f"--{flag}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"


def _mixed_labels(name: str, trips: pd.DataFrame, both: bool) -> InputError:
    labels = (["route"] if name == "route" else []) + (["direction"] if not both else [])
    trips = trips[trips[name] != ""]
    lines = []
    for values, count in trips[labels].value_counts().head(_LISTED).items():
        own = trips[(trips[labels] == list(values)).all(axis=1)]
        ends = own[["start", "end"]].value_counts().index[:1]
        flags = [_option(*pair) for pair in zip(labels, values, strict=True) if pair[1]]
        lines += [_line(count, start, end, flags) for start, end in ends]
    mixed = some(sorted(trips[name].value_counts().index))
    return InputError(
        f"it mixes the {name}s {mixed}. Choose one with --{name} {_IN_A_CHAPTER}. "
        f"The largest are:\n{''.join(lines).rstrip()}"
    )


def _mixed_lines(major: list[FoundLine], every: list[FoundLine], ids: list[str]) -> InputError:
    named = {line: [ids[stop] for stop in line.route.stops] for line in every}
    lines = []
    for line in major[:_LISTED]:
        stops = named[line]
        rivals = [
            named[other]
            for other in every
            if other is not line and len(other.trips) >= _RIVAL * len(line.trips)
        ]
        via = next(
            (via for via in _ways(stops) if not any(_matches(r, stops[0], via) for r in rivals)), ()
        )
        flags = [_option("first-stop", as_id(stops[0])), *(_option("via", stop) for stop in via)]
        lines.append(_line(len(line.trips), stops[0], stops[-1], flags))
    return InputError(
        "it mixes two directions or routes. Choose with --first-stop and --via, or with --where "
        f"or --trips-performed if a column tells them apart {_IN_A_CHAPTER}. "
        f"The largest are:\n{''.join(lines).rstrip()}"
    )


def _ways(stops: list[str]) -> Iterator[Sequence[str]]:
    """Yield lists of stops that may tell a line from others, the shortest first."""
    yield ()
    yield from ([stop] for stop in reversed(stops[1:]))
    yield from itertools.combinations(stops[1:], 2)
    yield stops[1:]


def _line(trips: int, start: str, end: str, flags: list[str]) -> str:
    return f"{trips:>8,} trips from stop {start!r} to {end!r}:  {' '.join(flags)}\n"
