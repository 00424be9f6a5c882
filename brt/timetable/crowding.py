"""Improving a timetable when buses fill up. A heuristic: the uncapacitated optimum bounds it."""

import math

import numpy as np

from brt.data.checks import Array
from brt.flow.boarding import carry
from brt.timetable.days import Days
from brt.timetable.recursion import best_departures, path_cost
from brt.timetable.request import Request
from brt.timetable.rules import even_headways, square_root_rule
from brt.timetable.service import run_service
from brt.timetable.smoothing import smooth

_PRICES = (0.5, 1, 2, 4, 8, 16, 64)  # mean headways that a passenger above capacity is charged
_SWEEPS = 4


def refine(
    days: Days, costs: Array, bandwidth: float, start: np.ndarray, request: Request
) -> np.ndarray:
    """Return departures that lower the smoothed waiting cost plus the wait of those left behind.

    The recursion proposes timetables with a price on overload, the passenger flow chooses among
    them, and single departures are then moved by a minute while that helps.
    """
    if not run_service(days, start, request.capacity).extra_wait.any():
        return start
    waiting = smooth(costs, bandwidth)

    def score(departures: np.ndarray) -> float:
        headways = np.diff(departures)
        if headways.min() < request.min_headway or headways.max() > costs.shape[1]:
            return math.inf
        extra_wait = run_service(days, departures, request.capacity).extra_wait.sum()
        return path_cost(waiting, departures) + float(extra_wait)

    nominal = request.span / (request.trips - 1)
    widest = min(costs.shape[1], 2 * int(np.diff(start).max()))
    overload = _overload(days, widest, request.capacity or math.inf) * nominal
    proposals = [start, even_headways(request), square_root_rule(days, request)]
    for price in _PRICES:
        priced = waiting[:, :widest] + price * overload
        proposals.append(best_departures(priced, start, request.min_headway))
    best = min(proposals, key=score)
    least, trips = score(best), np.arange(request.trips)
    for _ in range(_SWEEPS):
        at_start = least
        for trip in trips[1:-1]:
            for moved in (best + (trips == trip), best - (trips == trip)):
                if (cost := score(moved)) < least:
                    best, least = moved, cost
                    break
        if least > at_start * (1 - 1e-4):
            break
    return best


def _overload(days: Days, widest: int, capacity: float) -> Array:
    """Return, as arc costs, passengers above capacity at the busiest stop, summed over days."""
    overload = np.zeros((days.arrived.shape[1], widest))
    for arrived, fraction in zip(days.arrived, days.alighting_fraction, strict=True):
        # Without capacity, loads add up: a bus carries the difference of two running totals.
        total = np.ascontiguousarray(carry(arrived, fraction, math.inf)[0].T)
        for headway in range(1, widest + 1):
            peak = (total[:, headway:] - total[:, :-headway]).max(axis=0)
            overload[headway:, headway - 1] += np.maximum(peak - capacity, 0)
    return overload
