"""Simpler ways to make a peak's timetable, each at its best within the same limits."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from brt.data.checks import Array
from brt.transit.peak.demand import Demand, link_loads
from brt.transit.peak.outcome import run_timetable
from brt.transit.peak.planning import find_departures
from brt.transit.peak.supply import Supply

MARGINS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3)


class Rivals(NamedTuple):
    """Departures by name, and the share of the places that the plan with a margin keeps free."""

    timetables: dict[str, np.ndarray]
    margin: float


def rival_timetables(demand: Demand, supply: Supply) -> Rivals:
    """Return the rivals' departures, in seconds after the first.

    ``even_headways`` are as even as the fleet allows. ``max_load_rule`` gives each bus the same
    mean load on its busiest link. ``mean_day`` is the plan for the mean of the days, and
    ``mean_day_with_margin`` that for smaller buses, with the margin that does best on these days,
    which may be none. ``ignoring_capacity`` is the plan for buses of any size.
    """
    mean_day = demand.mean_day()
    unlimited = find_departures(mean_day, replace(supply, capacity=None))
    by_margin = {0.0: unlimited}
    if supply.capacity is not None:
        by_margin = {
            margin: find_departures(
                mean_day, replace(supply, capacity=supply.capacity * (1 - margin))
            )
            for margin in (0.0, *MARGINS)
        }
    margin = min(by_margin, key=lambda m: run_timetable(demand, supply, by_margin[m]).wait.sum())
    timetables = {
        "even_headways": even_headways(supply),
        "max_load_rule": max_load_rule(mean_day, supply),
        "mean_day": by_margin[0.0],
        "mean_day_with_margin": by_margin[margin],
        "ignoring_capacity": unlimited,
    }
    return Rivals(timetables, margin)


def even_headways(supply: Supply) -> np.ndarray:
    """Return even headways, or if the fleet cannot run them, the least sum of their squares."""
    even = np.arange(supply.trips) * supply.span // (supply.trips - 1)
    return even if supply.allows(even) else _in_proportion(np.ones(1), supply)


def max_load_rule(demand: Demand, supply: Supply) -> np.ndarray:
    """Return departures that give each bus the same mean load on its busiest link.

    Where a limit binds, they have the least sum of squares of those loads.
    """
    times = np.linspace(supply.first, supply.last, -(-supply.span // 15) + 1)
    loads = link_loads(np.diff(demand.arrived(times), axis=1), demand.staying)
    return _in_proportion(np.maximum(loads.mean(axis=0).max(axis=1), 0), supply)


def _in_proportion(loads: Array, supply: Supply) -> np.ndarray:
    """Return departures as frequent as `loads`, which are by equal periods, are high."""
    # Without a capacity, the best frequency goes with the square root of the demand.
    entries = np.outer(loads**2, [1, 0])[None]
    edges = np.linspace(supply.first, supply.last, len(loads) + 1)
    demand = Demand(entries, edges, np.zeros(2), np.zeros(2))
    return find_departures(demand, replace(supply, capacity=None))
