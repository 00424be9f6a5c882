"""From a flow of buses to departures on whole seconds, chosen by the forward pass."""

import time

import numpy as np

from brt.data.checks import Array
from brt.transit.peak.demand import Demand
from brt.transit.peak.outcome import total_waits
from brt.transit.peak.supply import Supply

PHASES = (0, -0.3, -0.15, 0.15, 0.3)  # of a headway, by which the inner trips are moved
_STEP = 10  # seconds, over which the load is taken as level
_FEW_TRIPS = 40  # above which a flow is so close that moving single trips gains little
_SWEEPS = 60


def spread(demand: Demand, supply: Supply, edges: Array, buses: Array) -> list[Array]:
    """Return some departures, in seconds, that have about these `buses` between the `edges`.

    Within a bin they are spread evenly over time, or over the load.
    """
    so_far, trips = np.append(0, buses.cumsum()), np.arange(supply.trips, dtype=float)
    so_far *= trips[-1] / so_far[-1]
    times = np.union1d(np.arange(0, supply.span, _STEP) / 60, edges)
    loads = demand.mean_day().busiest_link(supply.first + times) + 1e-9 * np.diff(times)
    carried = np.append(0, loads.cumsum())
    by_load = np.interp(carried, np.interp(edges, times, carried), so_far)
    wishes = [np.interp(trips, so_far, edges)]
    wishes += [np.interp(trips + phase, by_load, times) for phase in PHASES]
    return [np.r_[0, 60 * wish[1:-1], supply.span].clip(0, supply.span) for wish in wishes]


def best_of(demand: Demand, supply: Supply, wishes: list[np.ndarray]) -> np.ndarray:
    """Move each wish within the limits, and return the first of those with the least waiting."""
    timetables = [supply.nearest(wish) for wish in wishes]
    waits = [total_waits(demand, supply, each[None])[0] for each in timetables]
    return timetables[int(np.argmin(waits))]


def polished(demand: Demand, supply: Supply, best: np.ndarray, deadline: float) -> np.ndarray:
    """Move one or two of a few trips at a time, by ever fewer seconds, while that helps."""
    if not 2 < supply.trips <= _FEW_TRIPS:
        return best
    single = np.eye(supply.trips, dtype=int)[1:-1]
    moves = np.vstack([single, single[1:] + single[:-1]])
    moves = np.vstack([moves, -moves])
    step, least = -(-supply.span // (4 * supply.trips)), total_waits(demand, supply, best[None])[0]
    for _ in range(_SWEEPS):
        if not step or time.monotonic() >= deadline:
            break
        options = np.array([best, *filter(supply.allows, best + step * moves)])
        waits = total_waits(demand, supply, options)
        start, before = best, least
        for option in np.argsort(waits, kind="stable")[: (waits < least * (1 - 1e-12)).sum()]:
            moved = best + options[option] - start
            if supply.allows(moved) and (wait := total_waits(demand, supply, moved[None])) < least:
                best, least = moved, wait[0]
        if least > before * (1 - 1e-5):
            step //= 2
    return best
