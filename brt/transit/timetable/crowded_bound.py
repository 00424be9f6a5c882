"""A bound on the waiting when buses fill up, from the prices that also bound a peak.

Under the prices of `brt.transit.peak.prices`, the wait of those left behind is at least a toll on
each headway, plus what their waiting exceeds the fall in their price. A bus leaves at least those
whom it would if it met no queue, so that excess has a floor too, which depends on the headways
before and after the bus. The least sum of all these is a shortest path.
"""

import math
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from brt.data.checks import Array
from brt.transit.fleet.limits import Limits
from brt.transit.fleet.paths import path_cost, shortest_paths
from brt.transit.peak.fluid import Flow, bin_edges, halves
from brt.transit.peak.prices import between, place_price, station_prices
from brt.transit.peak.program import Solved, solve_flow
from brt.transit.timetable.days import Days
from brt.transit.timetable.request import Request
from brt.transit.timetable.service import run_service

_BIN = 2  # mean headways in a bin of the flow
_MOST_BINS = 150
_CLASSES = 24  # of headways, each of which counts as its shortest in the excess
_STRENGTHS = (1.0, 0.8, 0.5, 0.0)  # shares of the prices to try, while the bound rises
_ROUNDING = 1e-9  # of the known cost, given up so that floating point cannot lift the bound


class CrowdedBound(NamedTuple):
    """Passenger-minutes that no timetable beats, and for each direction some that come close.

    The `proposals` keep the headway limits, but perhaps not the fleet.
    """

    bound: float
    proposals: list[list[np.ndarray]]


def crowded_bound(
    days: Sequence[Days],
    costs: Sequence[Array] | Array,
    request: Request,
    known: np.ndarray,
    limits: Limits | None = None,
    fleet: int | None = None,
    deadline: float = math.inf,
) -> CrowdedBound:
    """Bound the arcs' costs plus the wait of those left behind, over all the directions.

    Parameters
    ----------
    days, costs
        For each direction. The costs, raw or smoothed, have a column for every allowed headway.
    request
        With a capacity.
    known
        A timetable within all the limits, with a row for each direction.
    limits, fleet
        Without them, the bound is for any number of buses.
    deadline
        On the clock of `time.monotonic`. After it, the bound is weaker and still holds.
    """
    ceiling = sum(
        path_cost(arcs, row) + run_service(each, row, request.capacity).extra_wait.sum()
        for each, arcs, row in zip(days, costs, known, strict=True)
    )
    bound, proposals = -_ROUNDING * float(ceiling), []
    for number, (each, arcs) in enumerate(zip(days, costs, strict=True)):
        # A headway that alone costs more than a whole timetable is in no better one.
        arcs = arcs[:, : np.flatnonzero(arcs[:, : request.longest].min(axis=0) <= ceiling)[-1] + 1]
        back = _round_trips(limits, number) if limits and fleet else None
        found: list[tuple[float, np.ndarray]] = []
        for one in _bounds(each, arcs, request, known[number], back, fleet or 0, deadline):
            found.append(one)
            if time.monotonic() >= deadline or one[0] < max(least for least, _ in found):
                break
        plain = shortest_paths(arcs, request.trips, request.min_headway)[1][-1]
        bound += max(plain, *(least for least, _ in found))
        proposals.append([departures for _, departures in found])
    return CrowdedBound(max(bound, 0.0), proposals)


def _round_trips(limits: Limits, direction: int) -> np.ndarray:
    """Return the first minute at which each minute's bus can leave in this direction again."""
    ready = limits.ready[direction]
    if len(limits.ready) == 2:
        other = limits.ready[1 - direction, np.minimum(ready, limits.span)]
        ready = np.maximum(ready, other)
    return ready


def _bounds(
    days: Days,
    costs: Array,
    request: Request,
    known: np.ndarray,
    back: np.ndarray | None,
    fleet: int,
    deadline: float,
) -> Iterator[tuple[float, np.ndarray]]:
    """Yield a direction's bound and its departures, under ever weaker prices."""
    minutes, headway = np.arange(request.span + 1), request.span / (request.trips - 1)
    capacity, staying = request.capacity or math.inf, 1 - days.alighting_fraction[:, 0]
    carried = np.minimum(days.carried, capacity)
    # The flow takes one cycle and one running time for the whole day. That only steers the prices.
    cycle = 0 if back is None else int(min(np.median(back - minutes), fleet * headway))
    cycle *= fleet * request.min_headway < cycle < request.span
    solved = _solve(days, carried, request, known, fleet if cycle else 0, cycle, deadline)
    middles = np.append(halves(solved.edges)[1::2], request.span)
    prices = station_prices(
        between(middles, solved.link_prices, minutes), staying, days.passing, headway
    )
    tolls = (prices[..., 0] * carried).sum(axis=0) - capacity * place_price(prices, staying)
    paid = sum(price @ arrived.T for price, arrived in zip(prices, days.arrived, strict=True))
    earlier = np.maximum(minutes[:, None] - np.arange(1, costs.shape[1] + 1), 0)
    constant = 0.0
    if back is not None and len(solved.fleet_prices):
        # At no minute are more buses away than the fleet has.
        away = np.append(0, np.maximum(solved.fleet_prices, 0).cumsum()) * len(days)
        limits = cycle + np.r_[-middles[0], middles][: len(away)]
        away = np.interp(np.arange(request.span + 2), limits, away)
        for_bus = away[np.minimum(back, request.span + 1)] - away[:-1]
        tolls, constant = tolls + for_bus, for_bus[0] - fleet * away[-1]
    priced = (np.diagonal(paid) + tolls)[:, None] - np.take_along_axis(paid, earlier, axis=1)
    reach = min(max(2.5 * headway, np.diff(known).max()), costs.shape[1])
    classes = np.unique(np.linspace(request.min_headway, reach, _CLASSES).astype(int))
    waits, falls = _excess(days, carried, prices, classes, request, deadline)
    for strength in _STRENGTHS:
        excess = waits - strength * falls
        least, departures = _cheapest(costs + strength * priced, excess, classes, request.trips)
        yield least + strength * constant, departures


def _solve(
    days: Days,
    carried: Array,
    request: Request,
    known: np.ndarray,
    fleet: int,
    cycle: int,
    deadline: float,
) -> Solved:
    minutes, headway = np.arange(request.span + 1), request.span / (request.trips - 1)
    arrived = days.arrived.copy()
    arrived[:, 1:, 0] += carried[:, 1:].cumsum(axis=1) / headway

    def flow_in(width: float) -> Flow:
        edges, cycle_bins = bin_edges(60 * request.span, 60 * (cycle or request.span), width)
        return Flow(
            edges=edges,
            arrived=between(minutes, arrived, halves(edges)),
            staying=1 - days.alighting_fraction[:, 0],
            capacity=request.capacity or math.inf,
            tail=headway,
            headways=request.trips - 1,
            shortest=request.min_headway,
            longest=request.longest,
            fleet=fleet,
            cycle_bins=cycle_bins,
        )

    return solve_flow(flow_in, max(_BIN * headway, request.span / _MOST_BINS), known, deadline)


def _excess(
    days: Days,
    carried: Array,
    prices: Array,
    classes: np.ndarray,
    request: Request,
    deadline: float,
) -> tuple[Array, Array]:
    """Return the wait of those whom a bus surely leaves, and the fall in their price.

    Both are by minute and the classes of the headways before and after it. A day that is left out
    for lack of time adds nothing, which is a floor too.
    """
    minutes, capacity = np.arange(request.span + 1)[:, None], request.capacity or math.inf
    before, after = np.maximum(minutes - classes, 0), np.minimum(minutes + classes, request.span)
    waits, falls = np.zeros((2, len(minutes), len(classes), len(classes)))
    for day in range(len(days)):
        if time.monotonic() >= deadline:
            break
        arrived, passing, price = days.arrived[day].T, days.passing[day], prices[day]
        left = arrived[..., None] - arrived[:, before]
        load = np.zeros(before.shape)
        for stop, fraction in enumerate(days.alighting_fraction[day, 0]):
            wanted = left[stop] + ((1 - fraction) * load if stop else carried[day, :, None])
            load = np.minimum(wanted, capacity)
            left[stop] = wanted - load
        stays, fall = passing[after] - passing[:, None], price[:, None] - price[after]
        stays[-1], fall[-1] = request.span / (request.trips - 1), price[-1]
        left = np.ascontiguousarray(left.transpose(1, 2, 0))
        waits += left @ stays.transpose(0, 2, 1)
        falls += left @ fall.transpose(0, 2, 1)
    return waits, falls


def _cheapest(
    costs: Array, excess: Array, classes: np.ndarray, trips: int
) -> tuple[float, np.ndarray]:
    """Return the least sum of the arcs' costs and the buses' excess, and its departures."""
    minutes, longest = costs.shape
    headways = np.arange(classes[0], longest + 1)
    kind, costs = np.searchsorted(classes, headways, "right") - 1, costs[:, classes[0] - 1 :]
    # By trip, minute (after some that cannot be) and the class of the next headway.
    leaving = np.full((trips, longest + minutes, len(classes)), np.inf)
    leaving[0, longest] = 0
    sources = (longest + np.arange(minutes)[:, None] - headways) * len(classes) + kind
    for trip in range(1, trips):
        options = costs + leaving[trip - 1].take(sources)
        coming = np.minimum.reduceat(options, classes - classes[0], axis=1)
        leaving[trip, longest:] = (coming[..., None] + excess).min(axis=1)
    departures, following = [minutes - 1], 0
    for trip in range(trips - 2, -1, -1):
        minute = departures[-1]
        options = costs[minute] + leaving[trip].take(sources[minute])
        chosen = (options + excess[minute, kind, following]).argmin()
        departures.append(minute - headways[chosen])
        following = kind[chosen]
    return float(leaving[-1, -1, 0]), np.array(departures[::-1])
