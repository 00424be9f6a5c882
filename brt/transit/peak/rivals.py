"""Simpler ways to make a peak's timetable, each at its best within the same limits."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from brt.data.checks import Array
from brt.transit.peak.demand import Demand
from brt.transit.peak.outcome import run_timetable
from brt.transit.peak.planning import FINE, ROUGH, find_departures
from brt.transit.peak.rounding import PHASES, best_of
from brt.transit.peak.supply import Supply

MARGINS = tuple(step / 20 for step in range(11))

_WORSE_IN_A_ROW = 2  # margins, after which no greater one is tried


class Rivals(NamedTuple):
    """Departures by name, and the share of the places that the plan with a margin keeps free."""

    timetables: dict[str, np.ndarray]
    margin: float


def rival_timetables(demand: Demand, supply: Supply, *, bin_headways: float = FINE) -> Rivals:
    """Return the rivals' departures, in seconds after the first.

    ``even_headways`` are as even as the fleet allows. ``max_load_rule`` gives each bus the same
    mean load on its busiest link. ``mean_day`` is the plan for the mean of the days, and
    ``mean_day_with_margin`` that for smaller buses, with the margin that does best on these days,
    which may be none. ``ignoring_capacity`` is the plan for buses of any size. `bin_headways`
    is as for `find_departures`.
    """
    mean_day = demand.mean_day()

    @cache
    def planned(capacity: float | None, width: float) -> np.ndarray:
        return find_departures(mean_day, replace(supply, capacity=capacity), bin_headways=width)

    def wait(departures: np.ndarray) -> float:
        return float(run_timetable(demand, supply, departures).wait.sum())

    margin, plain = 0.0, planned(supply.capacity, bin_headways)
    with_margin = plain
    if supply.capacity is not None:
        waits: list[float] = []
        for each in MARGINS:
            waits.append(wait(planned(supply.capacity * (1 - each), ROUGH)))
            if len(waits) > _WORSE_IN_A_ROW and min(waits[-_WORSE_IN_A_ROW:]) > 1.01 * min(waits):
                break
        best = MARGINS[int(np.argmin(waits))]
        options = [planned(supply.capacity * (1 - best), width) for width in (bin_headways, ROUGH)]
        if best and min(map(wait, options)) < wait(plain):
            margin, with_margin = best, min(options, key=wait)
    timetables = {
        "even_headways": even_headways(supply),
        "max_load_rule": max_load_rule(demand, supply, bin_headways),
        "mean_day": plain,
        "mean_day_with_margin": with_margin,
        "ignoring_capacity": planned(None, bin_headways),
    }
    return Rivals(timetables, margin)


def even_headways(supply: Supply) -> np.ndarray:
    """Return even headways, or if the fleet cannot run them, the least sum of their squares."""
    even = np.arange(supply.trips) * supply.span // (supply.trips - 1)
    return even if supply.allows(even) else _in_proportion(np.ones(1), supply)


def max_load_rule(demand: Demand, supply: Supply, bin_headways: float = FINE) -> np.ndarray:
    """Return departures that give each bus the same mean load on its busiest link.

    Where a limit binds, they have the least sum of squares of those loads. Like the plan, the rule
    may move its trips by part of a headway, if that does better on these days.
    """
    times = np.linspace(supply.first, supply.last, -(-supply.span // 15) + 1)
    loads, trips = demand.busiest_link(times), np.arange(supply.trips)
    so_far = np.append(0, (loads + 1e-9).cumsum())
    equal = np.interp(trips / trips[-1], so_far / so_far[-1], 60 * (times - supply.first))
    found = [equal]
    if not supply.allows(equal.round()):
        found += [_in_proportion(loads, supply, width) for width in sorted({bin_headways, ROUGH})]
    wishes = [np.interp(trips + phase, trips, each) for each in found for phase in PHASES]
    return best_of(demand, supply, wishes)


def _in_proportion(loads: Array, supply: Supply, bin_headways: float = FINE) -> np.ndarray:
    """Return departures as frequent as `loads`, which are by equal periods, are high."""
    # Without a capacity, the best frequency goes with the square root of the demand.
    entries = np.outer(loads**2, [1, 0])[None]
    edges = np.linspace(supply.first, supply.last, len(loads) + 1)
    demand = Demand(entries, edges, np.zeros(2), np.zeros(2))
    return find_departures(demand, replace(supply, capacity=None), bin_headways=bin_headways)
