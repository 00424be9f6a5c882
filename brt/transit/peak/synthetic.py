"""A made-up trunk line, whose morning peak fills its buses."""

import numpy as np

from brt.data.checks import check_number
from brt.transit.peak.demand import Demand
from brt.transit.peak.supply import Supply

#: Limits from 06:00 to 09:00 under which the synthetic corridor's buses are scarce.
SYNTHETIC_SUPPLY = Supply(
    trips=100, first=360, last=540, capacity=100, fleet=28, cycle=40, min_headway=0.5, max_headway=6
)

_PEAK_LOAD = 68.0  # passengers a minute on the busiest link, at the height of a usual day
_ALIGHTING = 0.08


def synthetic_corridor(seed: int = 0, days: int = 20, stations: int = 6) -> Demand:
    """Return synthetic entries by quarter of an hour, from 05:45 until the last bus has passed.

    Stations are two minutes apart, and the first is the busiest. Days differ in their level and in
    the time of their peak, and counts are Poisson.
    """
    check_number("seed", seed, whole=True)
    check_number("days", days, 1, whole=True)
    check_number("stations", stations, 2, whole=True)
    rng = np.random.default_rng(seed)
    offsets = np.arange(0, 2 * stations, 2, dtype=float)
    edges = np.arange(345, 570 + offsets[-1], 15, dtype=float)
    fraction = np.r_[0, np.full(stations - 2, _ALIGHTING), 1]
    size = np.r_[3.0, np.ones(stations - 2), 0]
    size /= size[:-1] @ (1 - _ALIGHTING) ** np.arange(stations - 1)[::-1]
    level, peak = rng.lognormal(0, 0.1, (days, 1, 1)), rng.normal(430, 8, (days, 1, 1))
    middles = edges[:-1, None] + 7.5 - offsets
    shape = 0.3 + 0.7 * np.exp(-0.5 * ((middles - peak) / 28) ** 2)
    entries = rng.poisson(15 * _PEAK_LOAD * level * shape * size).astype(float)
    return Demand(entries, edges, offsets, fraction)
