"""Which of a feed's routes and services is meant."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from brt.errors import InputError
from brt.transit.gtfs.calendar import Calendar, stand_ins
from brt.transit.gtfs.feed import Trip
from brt.transit.inputs.filters import spelling
from brt.transit.inputs.times import clock_text

_WORTH_A_WORD = 0.15  # of the feed's days. Its holidays are fewer.
_LISTED = 12


@dataclass(frozen=True)
class FeedChoice:
    """Settles what a feed or a timetable leaves open. By default the user's data decide.

    Parameters
    ----------
    routes
        Values of ``route_id``, or routes' names. Several count as one line.
    direction
        A value of ``direction_id``.
    services
        Values of ``service_id``, or one day as YYYY-MM-DD, for all that run on it.
    likely_route, likely_direction, first_stop
        What the user's data call the line, and where it starts. The feed may differ.
    """

    routes: Sequence[str] = ()
    direction: str | None = None
    services: Sequence[str] = ()
    likely_route: str | None = None
    likely_direction: str | None = None
    first_stop: str | None = None


@dataclass
class Remarks:
    """What was picked, and what a user must not miss, in sentences."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def listed(items: Iterable[object], separator: str = ", ") -> str:
    """Return the first dozen of some choices, for a sentence."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - _LISTED:,} more" if len(texts) > _LISTED else ""
    return separator.join(texts[:_LISTED]) + more


def route_label(route: str, names: Mapping[str, Sequence[str]]) -> str:
    """Return a route's id, with its name if that is another."""
    other = [name for name in names.get(route, ()) if name != route]
    return f"{route!r} ({other[0]})" if other else repr(route)


def picked(trips: Sequence[Trip], names: Mapping[str, Sequence[str]]) -> str:
    """Return the sentence that says which trips were taken."""
    labels = {
        "route": {route_label(trip.route, names) for trip in trips if trip.route},
        "direction": {repr(trip.direction) for trip in trips if trip.direction},
        "service": {repr(trip.service) for trip in trips if trip.service},
    }
    parts = [f"{kind} {listed(sorted(each), ' and ')}" for kind, each in labels.items() if each]
    starts = [trip.times[0] for trip in trips]
    return (
        f"Took {len(trips):,} trips from the timetable, leaving from {clock_text(min(starts))} to "
        f"{clock_text(max(starts))}{': ' if parts else ''}{', '.join(parts)}."
    )


def named_routes(name: str, routes: Iterable[str], names: Mapping[str, Sequence[str]]) -> list[str]:
    """Return the route with this id, or else those that have it as a name or spelt otherwise."""
    routes = list(routes)
    if name in routes:
        return [name]
    return [r for r in routes if spelling(name) in map(spelling, [r, *names.get(r, ())])]


def pick_routes(
    path: Path,
    fits: Mapping[str, float],
    names: Mapping[str, Sequence[str]],
    running: set[str],
    choice: FeedChoice,
    clear: float = 0.95,
) -> list[str]:
    """Return the routes that are meant.

    `fits` says how well each route matches the user's stops, from 0 to 1, and `running` which
    routes are in force on the user's days. Unless the best fit is exact, any other must be less
    than the share `clear` of it.
    """
    ranked = sorted(fits, key=lambda route: -fits[route])
    if choice.routes:
        given = [choice.routes] if isinstance(choice.routes, str) else choice.routes
        found = {name: named_routes(name, ranked, names) for name in given}
        if absent := [name for name in given if not found[name]]:
            raise InputError(
                f"{path} has no route {absent[0]!r} along these stops. --feed-route takes "
                f"{listed(route_label(route, names) for route in ranked)}."
            )
        return list(dict.fromkeys(route for routes in found.values() for route in routes))
    likely = named_routes(choice.likely_route, ranked, names) if choice.likely_route else []
    ranked = [route for route in likely if fits[route] >= fits[ranked[0]] / 2] or ranked
    best = fits[ranked[0]]
    tied = [route for route in ranked if fits[route] >= (1 if best == 1 else clear * best)]
    tied = [route for route in tied if route in running] or tied
    if len(tied) > 1:
        raise InputError(
            f"{path} has {len(tied):,} routes that fit equally well (route_id): "
            f"{listed(route_label(route, names) for route in tied)}. Choose with --feed-route, "
            "which may be repeated for routes that are one line."
        )
    return tied


def pick_services(
    path: Path,
    trips: Sequence[Trip],
    calendar: Calendar,
    dates: Sequence[datetime.date],
    choice: FeedChoice,
    remarks: Remarks,
    column: str = "service_id",
) -> list[Trip]:
    """Return the trips of one day: that which the calendar gives most of the `dates`."""
    services = sorted({trip.service for trip in trips})
    choices = listed(map(calendar.describe, services))
    defined = calendar.weekly.keys() | calendar.exceptions.keys()
    if choice.services:
        chosen = _named_services(path, services, calendar, choice.services, choices)
    elif dates and calendar.span(services):
        chosen = _by_calendar(path, trips, calendar, dates, remarks, choices)
    elif len(services) == 1:
        chosen = set(services)
    else:
        raise InputError(
            f"{path} has trips for several kinds of day in its column {column}: {choices}. "
            "Choose with --service."
        )
    unknown = [trip.service for trip in trips if trip.service not in defined]
    if defined and unknown and not choice.services:
        fate = "all run" if unknown[0] in chosen else "left out. --service can add them"
        remarks.warnings.append(
            f"The feed's calendar lacks the service_id {listed(map(repr, sorted({*unknown})))}. "
            f"Its trips, {len(unknown):,} in all, are {fate}."
        )
    return [trip for trip in trips if trip.service in chosen]


def _named_services(
    path: Path, services: list[str], calendar: Calendar, given: Sequence[str], choices: str
) -> set[str]:
    chosen = set()
    for text in [given] if isinstance(given, str) else given:
        for name in [text] if text in services else map(str.strip, text.split(",")):
            found = named_routes(name, services, {})
            if not found and (day := _ordinal(name)):
                found = [service for service in services if calendar.runs(service, day)]
            if not found:
                raise InputError(
                    f"{path} has no trip of this line for --service {name}. It has {choices}."
                )
            chosen.update(found)
    return chosen


def _ordinal(text: str) -> int | None:
    try:
        return datetime.date.fromisoformat(text).toordinal()
    except ValueError:
        return None


def _by_calendar(
    path: Path,
    trips: Sequence[Trip],
    calendar: Calendar,
    dates: Sequence[datetime.date],
    remarks: Remarks,
    choices: str,
) -> set[str]:
    services = sorted({trip.service for trip in trips})
    span, days = calendar.span(services), [date.toordinal() for date in dates]
    votes = stand_ins(days, span)
    running = {day: tuple(s for s in services if calendar.runs(s, day)) for day in votes}
    # Some feeds give each day a service of its own, with the same trips.
    contents = {each: _content(trips, each) for each in set(running.values())}
    first_with: dict[frozenset, tuple[str, ...]] = {}
    groups = defaultdict(list)
    for day in sorted(votes):
        groups[first_with.setdefault(contents[running[day]], running[day])].append(day)
    share = {each: sum(votes[day] for day in on) / len(days) for each, on in groups.items()}
    ranked = sorted(filter(None, share), key=lambda each: -share[each])
    if not ranked:
        raise InputError(
            f"{path} runs this line on none of the days used, {min(dates)} to {max(dates)}. It has "
            f"{choices}. To use one all the same, give --service."
        )

    def option(each: tuple[str, ...]) -> str:
        own = [datetime.date.fromordinal(day) for day in groups[each] if day in days]
        what = " with ".join(map(calendar.describe, each)) or "no service"
        return f"{what} on {listed(own)}" if own else what

    best = ranked[0]
    if len(services) > 1 and share.get((), 0) > share[best]:
        ranked.append(())  # such as a holiday's service, on the only day on which anything runs
    if share[best] <= sum(share[each] for each in ranked[1:]) + 1e-9:
        raise InputError(
            f"{path} has different timetables for the days used: "
            f"{listed(map(option, ranked), '; ')}. Choose the days with --weekdays or --dates, or "
            "the service_id with --service."
        )
    if outside := sum(day not in span for day in days):
        remarks.notes.append(
            f"The feed's calendar leaves out {outside:,} of the {len(days):,} days used. They are "
            "matched by their day of the week."
        )
    others = [
        each
        for each in share
        if each != best and (share[each] >= _WORTH_A_WORD or set(groups[each]) & set(days))
    ]
    if others:
        remarks.warnings.append(
            f"The feed's service {' with '.join(map(repr, best))} is used for all days, but it "
            f"has {listed(map(option, others), '; ')}. Choose the days with --weekdays or "
            "--skip-dates, or another service with --service."
        )
    return set(best)


def _content(trips: Sequence[Trip], services: tuple[str, ...]) -> frozenset:
    runs = Counter(
        (trip.stops, np.nan_to_num(trip.times).tobytes(), trip.pickup.tobytes())
        for trip in trips
        if trip.service in services
    )
    return frozenset(runs.items())
