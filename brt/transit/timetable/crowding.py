"""Improving a timetable when buses fill up. A heuristic, which `crowded_bound` bounds."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from brt.data.checks import Array
from brt.flow.boarding import carry
from brt.transit.timetable.crowded_bound import crowded_bound
from brt.transit.timetable.days import Days
from brt.transit.timetable.recursion import best_departures, path_cost
from brt.transit.timetable.request import Request
from brt.transit.timetable.rules import even_headways, square_root_rule
from brt.transit.timetable.service import run_service
from brt.transit.timetable.smoothing import smooth

_PRICES = (0.5, 1, 2, 4, 8, 16, 64)  # mean headways that a passenger above capacity is charged
_SWEEPS = 4


def refine(
    days: Days, costs: Array, bandwidth: float, start: np.ndarray, request: Request, deadline: float
) -> np.ndarray:
    """Return departures that lower the smoothed waiting cost plus the wait of those left behind.

    The recursion proposes timetables with a price on overload, the passenger flow chooses among
    them, and single departures are then moved by a minute while that helps. The bound's prices
    propose another, which is taken if it does better with and without smoothing.
    """
    if not run_service(days, start, request.capacity).extra_wait.any():
        return start
    waiting = smooth(costs, bandwidth)
    score = partial(crowded_cost, days, waiting, request)
    widest = min(costs.shape[1], 2 * int(np.diff(start).max()))
    overload = overload_costs(days, widest, request)
    proposals = [start, even_headways(request), square_root_rule(days, request)]
    for price in _PRICES:
        priced = waiting[:, :widest] + price * overload
        proposals.append(best_departures(priced, start, request.min_headway))
    best = nudge(min(proposals, key=score), score, deadline)
    if time.monotonic() >= deadline:
        return best
    by_prices = crowded_bound([days], [waiting], request, best[None], deadline=deadline)
    other = nudge(min(by_prices.proposals[0], key=score), score, deadline)
    raw = partial(crowded_cost, days, costs, request)
    return other if score(other) < score(best) and raw(other) <= raw(best) else best


def crowded_cost(days: Days, waiting: Array, request: Request, departures: np.ndarray) -> float:
    """Return the arcs' costs plus the passenger-minutes waited after a bus has left full."""
    headways = np.diff(departures)
    if headways.min() < request.min_headway or headways.max() > waiting.shape[1]:
        return math.inf
    extra_wait = run_service(days, departures, request.capacity).extra_wait.sum()
    return path_cost(waiting, departures) + float(extra_wait)


def nudge(best: np.ndarray, score: Callable[[np.ndarray], float], deadline: float) -> np.ndarray:
    """Move single inner departures by a minute while that lowers their `score`."""
    least, trips = score(best), np.arange(len(best))
    for _ in range(_SWEEPS):
        at_start = least
        for trip in trips[1:-1]:
            if time.monotonic() >= deadline:
                return best
            for moved in (best + (trips == trip), best - (trips == trip)):
                if (cost := score(moved)) < least:
                    best, least = moved, cost
                    break
        if least > at_start * (1 - 1e-4):
            break
    return best


def overload_costs(days: Days, widest: int, request: Request) -> Array:
    """Return, as arc costs, a mean headway for each passenger too many at the busiest stop."""
    overload, capacity = np.zeros((days.arrived.shape[1], widest)), request.capacity or math.inf
    for day, (arrived, fraction) in enumerate(
        zip(days.arrived, days.alighting_fraction, strict=True)
    ):
        # Without capacity, loads add up: a bus carries the difference of two running totals.
        total = np.ascontiguousarray(carry(arrived, fraction, math.inf)[0].T)
        staying = np.append(1, 1 - fraction[0, 1:]).cumprod()
        with_carried = total + np.outer(staying, days.carried[day])
        for headway in range(1, widest + 1):
            peak = (with_carried[:, headway:] - total[:, :-headway]).max(axis=0)
            overload[headway:, headway - 1] += np.maximum(peak - capacity, 0)
    return overload * (request.span / (request.trips - 1))
