"""The order of stops on which most trips agree, even if none of them lists every stop."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brt.data.checks import Array
from brt.transit.records.ledger import WARN_ABOVE
from brt.transit.records.patterns import Pattern, Patterns, Places, align, places_of

_TWICE = 0.1  # of a stop's trips. If so many visit it again, it has two positions.
_MOST_STOPS = 600
_RARELY = 0.02
_AS_SCHEDULED = 0.05  # of the trips
ONE_DAY_IS_A_DETOUR = 5  # days, from which a change on the last alone is not the new route


@dataclass(frozen=True)
class Route:
    """Stops in order. If `sparse`, the export leaves out the visits without passengers."""

    stops: Pattern
    sparse: bool = False

    @cached_property
    def places(self) -> Places:
        """Each stop's positions."""
        return places_of(self.stops)


def agreed_route(patterns: Patterns, members: np.ndarray) -> Route:
    """Return the route of the patterns that a mask marks.

    A stop is on it if half the trips serve it, or most on the latest days. Stops that a fifth of
    the trips serve stay if leaving them out would lose passengers. Of stops that stand in each
    other's place, the one in use on the latest days stays. Trips on a detour have no say, unless
    nearly all make it.
    """
    as_scheduled = members & ~patterns.detours
    if patterns.trips()[as_scheduled].sum() >= _AS_SCHEDULED * patterns.trips()[members].sum():
        members = as_scheduled
    days = np.unique(patterns.day[members[patterns.of_trip]])
    weight = patterns.trips()[members].astype(float)
    latest = math.ceil(len(days) / 4)
    if len(days) >= ONE_DAY_IS_A_DETOUR:
        latest = max(latest, 3)
    lately = patterns.trips(patterns.day >= days[-latest])[members].astype(float)
    listed = [patterns.stops[index] for index in np.flatnonzero(members)]
    stop, serves, before = _precedence(listed, weight)
    order = _order(before)
    if len(order) < 2:
        return Route(listed[weight.argmax()])
    stop, serves, before = stop[order], serves[:, order], before[np.ix_(order, order)]
    _settle_turns(listed, stop, serves)
    support = weight @ serves
    parallel = _parallel(before, support, weight.sum())
    # Where rows are left out, two quiet stops may never meet by chance alone.
    common, rare = np.maximum.outer(support, support), np.minimum.outer(support, support)
    surely = parallel & ((1 - common / weight.sum()).clip(0) ** rare < 1e-3)
    never_empty = patterns.empty[stop] < _RARELY
    # Doors also open for nobody, or for alightings that the file lacks.
    quiet = never_empty | _is_patchy(serves, weight)
    sparse = _is_sparse(_with(serves, surely), weight, quiet)
    rivals = surely if sparse else parallel
    covered = _with(serves, rivals)
    share, late_share = (w @ covered / (w @ covered).max() for w in (weight, lately + 1e-9))
    keep = (share >= 0.5) | (late_share >= 0.6)
    if sparse:
        busy = np.flatnonzero((share >= 0.05) & (keep | never_empty))
        keep[busy[0] : busy[-1] + 1] |= quiet[busy[0] : busy[-1] + 1]
    minority = ~keep & (share >= 0.2) & (lately @ serves > 0)
    # A few lost rows must not split the stops that only the local trips serve.
    keep |= minority & (share >= 0.85 * share[share >= 0.5].min())
    minority &= ~keep
    boardings = patterns.boardings[stop]
    if boardings[minority & ~np.isin(stop, stop[keep])].sum() > WARN_ABOVE * boardings.sum():
        keep |= minority
    chosen = np.zeros(len(stop), bool)
    for position in np.argsort(-(lately @ serves + 0.01 * support), kind="stable"):
        chosen[position] = keep[position] and not (rivals[position] & chosen).any()
    if chosen.sum() < 2:
        return Route(listed[weight.argmax()])
    return Route(tuple(stop[chosen].tolist()), sparse)


def _precedence(listed: list[Pattern], weight: Array) -> tuple[np.ndarray, np.ndarray, Array]:
    """Return the candidates' stops, which patterns serve each, and trips with one before another.

    A stop that a loop visits twice is two candidates. A trip with only one of those visits does
    not show which, and so says nothing of their order.
    """
    visits = [Counter(pattern) for pattern in listed]
    trips: dict[tuple[int, int], float] = defaultdict(float)
    for counts, n in zip(visits, weight.tolist(), strict=True):
        for stop, count in counts.items():
            for turn in range(count):
                trips[stop, turn] += n
    least = max(trips.values()) / 200
    common = [c for c, n in trips.items() if n >= max(least, _TWICE * trips[c[0], 0])]
    candidates = sorted(sorted(common, key=trips.__getitem__)[-_MOST_STOPS:])
    number, turns = {c: n for n, c in enumerate(candidates)}, Counter(s for s, _ in candidates)
    serves, before = np.zeros((len(listed), len(number)), bool), np.zeros((len(number),) * 2)
    upper = np.triu(np.ones((len(number),) * 2), 1)
    for row, (pattern, counts) in enumerate(zip(listed, visits, strict=True)):
        seen: dict[int, int] = {}
        served, ordered = [], []
        for stop in pattern:
            seen[stop] = turn = seen.get(stop, -1) + 1
            if (stop, turn) in number:
                served.append(number[stop, turn])
                if counts[stop] == turns[stop]:
                    ordered.append(served[-1])
        serves[row, served] = True
        at = np.array(ordered, int)
        before[at[:, None], at] += weight[row] * upper[: len(at), : len(at)]
    return np.array([stop for stop, _ in candidates]), serves, before


def _settle_turns(listed: list[Pattern], stop: np.ndarray, serves: np.ndarray) -> None:
    """Now that there is an order, mark which of a stop's two positions each pattern serves."""
    places = places_of(stop.tolist())
    twice = [position for positions in places.values() if positions[1:] for position in positions]
    for row in np.flatnonzero(~serves[:, twice].all(axis=1)):
        serves[row, twice] = np.isin(twice, align(listed[row], places))


def _order(before: Array) -> list[int]:
    """Return the candidates in the order that goes against the fewest trips.

    One that has no place of its own, such as a code for an unknown stop, is left out.
    """
    both = (before + before.T).sum(axis=1)
    waiting = (both > 0) & (np.minimum(before, before.T).sum(axis=1) <= 0.2 * both)
    margin = (before - before.T).clip(0) * waiting[:, None]
    against, earliness = margin.sum(axis=0), before.sum(axis=1) / both.clip(1)
    order = []
    while waiting.any():
        order.append(int(np.where(waiting, against - earliness / 2, np.inf).argmin()))
        waiting[order[-1]] = False
        against -= margin[order[-1]]
    return order


def _parallel(before: Array, support: Array, trips: float) -> np.ndarray:
    """Mark the pairs of which neither leads to the other: bays, old and new ids, and branches."""
    leads = np.triu(before + before.T > 0.05 * np.outer(support, support) / trips, 1)
    for position in reversed(range(len(leads))):
        leads[position] |= leads[leads[position]].any(axis=0)
    return ~(leads | leads.T | np.eye(len(leads), dtype=bool))


def _with(serves: np.ndarray, rivals: np.ndarray) -> np.ndarray:
    """Mark the patterns that serve each candidate, or a stop in its place."""
    return serves | (serves.astype(np.float32) @ rivals.astype(np.float32) > 0)


def _is_patchy(serves: np.ndarray, weight: Array) -> bool:
    """Whether trips leave out stops in more ways than variants would, and some stops far more."""
    absent = 1 - weight @ serves / weight.sum()
    often, rarely = np.quantile(absent, [0.75, 0.05])
    return bool(len(weight) > max(20, weight.sum() / 10) and often > 0.1 + 3 * rarely)


def _is_sparse(serves: np.ndarray, weight: Array, never_empty: np.ndarray) -> bool:
    """Whether many stops are often absent between a trip's ends, and never have an empty row."""
    passed = serves.cumsum(axis=1)
    between = (passed - serves > 0) & (passed < passed[:, -1:])
    spanning, present = weight @ between, weight @ (between & serves)
    inner = present > 0
    if not inner.any():
        return False
    absent = 1 - present[inner] / spanning[inner]
    left_out = never_empty[inner] & (absent > _RARELY)
    return bool(left_out.mean() >= 1 / 3 and np.average(absent, weights=present[inner]) >= 0.03)
