"""The trips of a feed or a timetable that run along a known line."""

import bisect
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from brt.errors import InputError
from brt.transit.gtfs.choosing import FeedChoice, Remarks, listed, pick_routes, route_label
from brt.transit.gtfs.stations import Stations
from brt.transit.inputs.filters import spelling

_RIVAL = 0.8  # of the stops of the direction that fits best
OFF_THE_LINE = -1


class Course:
    """A line's stops in order, and the places among them of another file's stops."""

    def __init__(self, stops: Sequence[str], places: Mapping[str, list[int]]) -> None:
        self.stops, self._places = stops, places
        self._known: dict[tuple[str, ...], np.ndarray] = {}

    @classmethod
    def by_spelling(cls, stops: Sequence[str], theirs: Iterable[str]) -> "Course":
        """Match ids exactly, or else apart from case, spaces and leading zeros."""
        exact, respelt = defaultdict(list), defaultdict(list)
        for place, stop in enumerate(stops):
            exact[stop].append(place)
            respelt[spelling(stop)].append(place)
        return cls(stops, {s: exact.get(s) or respelt.get(spelling(s), []) for s in theirs})

    @classmethod
    def in_feed(cls, stops: Sequence[str], stations: Stations) -> "Course":
        """Match a feed's stops, for which any other platform of the same station may stand."""
        found, _ = stations.find(stops)
        exact, nearby = defaultdict(list), defaultdict(list)
        for place, label in enumerate(stops):
            for stop in found.get(label, ()):
                exact[stop].append(place)
            for station in {stations.station(stop) for stop in found.get(label, ())}:
                nearby[station].append(place)
        return cls(stops, {s: exact.get(s) or nearby[stations.station(s)] for s in stations.ids})

    def along(self, stops: tuple[str, ...]) -> np.ndarray:
        """Return the line's place for each of a trip's stops, for as many as can be in order."""
        if stops not in self._known:
            self._known[stops] = self._longest_rising(stops)
        return self._known[stops]

    def shared(self, stops: tuple[str, ...]) -> int:
        """Return how many stops a trip shares with the line, or 0 if it runs the other way."""
        forward = int((self.along(stops) != OFF_THE_LINE).sum())
        if forward < 2 or forward < (self.along(stops[::-1]) != OFF_THE_LINE).sum():
            return 0
        return forward

    def _longest_rising(self, stops: tuple[str, ...]) -> np.ndarray:
        ends: list[int] = []  # the lowest last place of a match of each length
        chains: list[tuple] = []
        for row, stop in enumerate(stops):
            for place in reversed(self._places.get(stop, ())):
                length = bisect.bisect_left(ends, place)
                if ends[length : length + 1] != [place]:
                    chain = (row, place, chains[length - 1] if length else ())
                    ends[length : length + 1], chains[length : length + 1] = [place], [chain]
        places, link = np.full(len(stops), OFF_THE_LINE), chains[-1] if chains else ()
        while link:
            row, places[row], link = link
        return places


def trips_along(
    path: Path,
    listing: pd.DataFrame,
    patterns: Sequence[tuple[str, ...]],
    course: Course,
    choice: FeedChoice,
    remarks: Remarks,
    names: Mapping[str, Sequence[str]],
    running: set[str],
) -> pd.DataFrame:
    """Return the rows of `listing` whose route and direction are the line's.

    A trip of one stop stands for a whole trip from there. `names` and `running` are those of
    `pick_routes`.
    """
    count = len(course.stops)
    length = np.array([len(stops) for stops in patterns])
    shared = np.array([course.shared(stops) for stops in patterns])
    whole = (length == 1) & np.array([course.along(stops)[0] == 0 for stops in patterns])
    shared, length = np.where(whole, count, shared), np.where(whole, count, length)
    fit = shared / (count + length - shared)
    rows = listing.assign(
        shared=shared[listing.pattern], fit=fit[listing.pattern], length=length[listing.pattern]
    )
    rows = rows[rows.shared > 0]
    if rows.empty:
        starts = sorted({patterns[number][0] for number in listing.pattern})
        raise InputError(
            f"{path} has no trip along the records' stops from their first stop, "
            f"{course.stops[0]!r}. Its trips start at {listed(map(repr, starts))}. Is it the same "
            "line and direction?"
        )
    fits = rows.groupby("route").fit.max().to_dict()
    routes = pick_routes(path, fits, names, running, choice)
    others = rows[~rows.route.isin(routes) & (rows.shared > count / 2)].route.unique()
    if len(others):
        remarks.notes.append(
            f"Other routes serve most of these stops too, and are left out: "
            f"{listed(route_label(route, names) for route in others)}. --feed-route adds them."
        )
    rows = _one_direction(path, rows[rows.route.isin(routes)], patterns, course, choice)
    # An unlabelled way back may share a few stops, as on a one-way street round a terminal.
    touching = (2 * rows.shared < rows.length) & (3 * rows.shared < count) & (rows.direction == "")
    if touching.any() and not touching.all():
        remarks.notes.append(
            f"{touching.sum():,} trips of the route run mostly elsewhere, and are left out."
        )
        rows = rows[~touching]
    return rows


def _one_direction(
    path: Path,
    rows: pd.DataFrame,
    patterns: Sequence[tuple[str, ...]],
    course: Course,
    choice: FeedChoice,
) -> pd.DataFrame:
    """Keep the direction that the order of the stops shows. Its label decides only a tie."""
    named = rows[rows.direction != ""].sort_values("shared", ascending=False, kind="stable")
    longest = named.drop_duplicates("direction").set_index("direction")
    if len(longest) < 2:
        return rows
    places = {
        label: set(course.along(patterns[pattern])) - {OFF_THE_LINE}
        for label, pattern in longest.pattern.items()
    }
    best = places[longest.index[0]]
    rivals = [label for label in places if len(places[label] & best) >= _RIVAL * len(best)]
    if len(rivals) > 1:
        wanted = choice.direction or choice.likely_direction
        if wanted not in rivals:
            raise InputError(
                f"{path} has the directions {sorted(rivals)}, and its stops do not show which is "
                "that of the records. Give --feed-direction, or keep only one in the file."
            )
        rivals = [wanted]
    elif course.stops[0] == course.stops[-1]:  # a loop that is published as two halves
        rivals += [label for label in places if len(places[label] & best) <= 2]
    return rows[rows.direction.isin([*rivals, ""])]
