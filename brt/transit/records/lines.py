"""Sorting trips into lines and directions by their stops alone."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from brt.errors import InputError
from brt.transit.records.patterns import (
    Pattern,
    Patterns,
    Places,
    find_patterns,
    fit,
    in_order,
    sequences,
)
from brt.transit.records.route import Route, agreed_route

_MOST_LINES = 40
_ODD = 0.1  # trips, as a share of the largest line's


@dataclass(frozen=True, eq=False)
class FoundLine:
    """One line in one direction: its route, and the numbers of its trips."""

    route: Route
    trips: np.ndarray


def find_lines(visits: pd.DataFrame) -> list[FoundLine]:
    """Return the lines, the largest first. Trips that fit none are in none.

    Loose visits, which make no trip of their own, have no say in the routes.
    """
    visits = visits.assign(added=visits.groupby("trip").added.transform("any"))[visits.stop >= 0]
    size = visits.groupby("trip").stop.transform("size")
    whole = visits[(size > 1) & ~visits.loose]
    if whole.empty:
        raise InputError("no trip visits two stops. Is the right column used as the trip's id?")
    patterns = find_patterns(whole)
    groups = _joined(patterns, _groups(patterns))
    grown = {patterns.stops[i]: n for n, (_, mask) in enumerate(groups) for i in mask.nonzero()[0]}
    # A route that a few odd trips made may fit others well, but is no reason to move them.
    sizes = [patterns.trips()[mask].sum() for _, mask in groups]
    takers = sum(size >= _ODD * max(sizes) for size in sizes)
    lines = sort_trips(visits, [route for route, _ in groups], grown, takers)
    return sorted((line for line in lines if len(line.trips)), key=lambda line: -len(line.trips))


def sort_trips(
    visits: pd.DataFrame,
    routes: list[Route],
    known: dict[Pattern, int] | None = None,
    takers: int | None = None,
) -> list[FoundLine]:
    """Give each trip to the first route that it fits best, or else where its pattern is `known`.

    Only the first `takers` routes are tried, if that is given.
    """
    visits, known = visits[visits.stop >= 0], known or {}
    listed, best = sequences(visits) if len(visits) else [], {}
    for pattern in set(listed):
        settled = pattern in known and len(routes) == 1
        fits = [0.0] if settled else [fit(pattern, route.places) for route in routes[:takers]]
        best[pattern] = fits.index(max(fits)) if max(fits) else known.get(pattern, -1)
    line, trips = np.array([best[pattern] for pattern in listed]), visits.trip.unique()
    return [FoundLine(route, trips[line == number]) for number, route in enumerate(routes)]


def _groups(patterns: Patterns) -> list[tuple[Route, np.ndarray]]:
    """Grow a line from the most typical pattern that is left, again and again."""
    weight, links = patterns.trips(), Counter[tuple[int, int]]()
    for pattern, trips in zip(patterns.stops, weight.tolist(), strict=True):
        for link in pairwise(pattern):
            links[link] += trips
    length = np.array([len(pattern) for pattern in patterns.stops])
    typical = np.array([sum(map(links.__getitem__, pairwise(p))) for p in patterns.stops])
    typical = weight * typical / (length - 1) * length.clip(0, np.quantile(length, 0.9))
    left, groups = np.ones(len(weight), bool), list[tuple[Route, np.ndarray]]()
    while left.any() and len(groups) < _MOST_LINES:
        seed = min(
            np.flatnonzero(left & (typical == typical[left].max())), key=patterns.stops.__getitem__
        )
        route, members = _grow(patterns, int(seed), left)
        groups.append((route, members))
        left = left & ~members
    return sorted(groups, key=lambda group: -weight[group[1]].sum())


def _grow(patterns: Patterns, seed: int, left: np.ndarray) -> tuple[Route, np.ndarray]:
    def marked(route: Route, test: Callable[[Pattern, Places], float]) -> np.ndarray:
        pairs = zip(patterns.stops, left, strict=True)
        return np.array([free and bool(test(pattern, route.places)) for pattern, free in pairs])

    alone = Route(patterns.stops[seed])
    members = marked(alone, _goes_along)
    for _ in range(3):
        route = agreed_route(patterns, members)
        members, before = marked(route, fit), members
        if not members.any():
            return alone, marked(alone, fit)
        if (members == before).all():
            break
    return route, members


def _goes_along(pattern: Pattern, places: Places) -> bool:
    shared = sum(stop in places for stop in pattern)
    enough = max(2, 0.8 * shared, min(len(pattern), len(places)) / 4)
    return shared >= 2 and in_order(pattern, places) >= enough


def _joined(
    patterns: Patterns, groups: list[tuple[Route, np.ndarray]]
) -> list[tuple[Route, np.ndarray]]:
    """Join routes that share a third of their stops and run on different days: it changed."""
    joined: list[tuple[Route, np.ndarray]] = []
    for route, members in groups:
        for number, (other, others) in enumerate(joined):
            ours, theirs = (patterns.day[mask[patterns.of_trip]] for mask in (members, others))
            shared = in_order(route.stops, other.places)
            if np.isin(ours, theirs).mean() < 0.2 and shared >= max(3, len(route.stops) / 3):
                joined[number] = agreed_route(patterns, members | others), members | others
                break
        else:
            joined.append((route, members))
    return sorted(joined, key=lambda group: -patterns.trips()[group[1]].sum())
