"""The different sequences of stops that trips make, and how one lies along a route."""

import bisect
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from brt.data.checks import Array

Pattern = tuple[int, ...]
Places = dict[int, list[int]]


@dataclass(frozen=True, eq=False)
class Patterns:
    """The trips' patterns, and what is known of each stop.

    `of_trip` and `day` are over the trips that are given. `boardings` and `empty`, the share of
    its visits at which nobody got on or off, are over the codes of stops. `detours` marks the
    patterns whose trips mostly serve a stop that was not scheduled.
    """

    stops: list[Pattern]
    of_trip: np.ndarray
    day: np.ndarray
    boardings: Array
    empty: Array
    detours: np.ndarray

    def trips(self, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the number of trips, of those chosen, that make each pattern."""
        return np.bincount(self.of_trip[chosen], minlength=len(self.stops))


def sequences(visits: pd.DataFrame) -> list[Pattern]:
    """Return each trip's stops, blanks included."""
    stops, starts = visits.stop.tolist(), np.flatnonzero(visits.trip.diff() != 0).tolist()
    return [tuple(stops[a:b]) for a, b in zip(starts, [*starts[1:], len(stops)], strict=True)]


def find_patterns(visits: pd.DataFrame) -> Patterns:
    """Return the patterns of these visits, each of which has a stop."""
    numbers: dict[Pattern, int] = {}
    of_trip = np.array([numbers.setdefault(stops, len(numbers)) for stops in sequences(visits)])
    activity = visits.boardings + visits.alightings.fillna(0)
    counted = (activity.groupby(visits.trip).transform("sum") > 0) & activity.notna()
    boardings, empty, rows = (
        np.bincount(visits.stop, weights).astype(float)
        for weights in (visits.boardings.fillna(0), counted & (activity == 0), counted)
    )
    day = visits.day[visits.trip.diff() != 0].to_numpy()
    added = visits.added.groupby(visits.trip, sort=False).any().to_numpy()
    detours = 2 * np.bincount(of_trip, added) > np.bincount(of_trip)
    return Patterns(list(numbers), of_trip, day, boardings, empty / rows.clip(1), detours)


def places_of(route: Sequence[int]) -> Places:
    """Return each stop's positions on a route, the last first."""
    places = defaultdict(list)
    for position, stop in reversed(list(enumerate(route))):
        places[stop].append(position)
    return dict(places)


def align(pattern: Sequence[int], places: Places) -> list[int]:
    """Return each visit's position, or -1, so that as many as can be are in the route's order."""
    ends: list[int] = []  # the least position at which a chain of each length can end
    chains: list[tuple] = []
    for visit, stop in enumerate(pattern):
        for position in places.get(stop, ()):
            length = bisect.bisect_left(ends, position)
            if length == len(ends) or position < ends[length]:
                chain = visit, position, chains[length - 1] if length else None
                ends[length : length + 1], chains[length : length + 1] = [position], [chain]
    positions, link = [-1] * len(pattern), chains[-1] if chains else None
    while link:
        visit, position, link = link
        positions[visit] = position
    return positions


def in_order(pattern: Sequence[int], places: Places) -> int:
    """Return how many of the visits can be in the route's order."""
    return sum(position >= 0 for position in align(pattern, places))


def fit(pattern: Pattern, places: Places) -> float:
    """Return the share of a pattern's visits that are on the route, or 0 if it is another line.

    It is this line if over two thirds of the shorter of the two agree. A lone stop that the route
    does not have, such as a second bay, does not count against it.
    """
    if places.keys().isdisjoint(pattern):
        return 0.0
    on = [True, *(position >= 0 for position in align(pattern, places)), True]
    agreeing = sum(on) - 2
    lone = sum(on[at] and on[at + 2] and stop not in places for at, stop in enumerate(pattern))
    shorter = min(len(pattern), len(places))
    # Two neighbours in the wrong order are a slip. Many are the other direction.
    against = sum(stop in places for stop in pattern) - agreeing
    if against >= max(agreeing, 1) and agreeing < len(places):
        return 0.0
    enough = 3 * (agreeing + lone + against * (agreeing > 2)) > 2 * shorter
    return agreeing / len(pattern) if enough and 2 * agreeing >= shorter else 0.0
