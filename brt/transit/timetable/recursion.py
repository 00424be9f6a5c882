"""The arc costs of waiting, and the exact optimum over departures on whole minutes."""

import numpy as np

from brt.data.checks import Array
from brt.transit.fleet.paths import path_cost, shortest_paths
from brt.transit.timetable.days import Days


def waiting_costs(days: Days, longest: int) -> Array:
    """Return the passenger-minutes waited for each bus, summed over the days, without capacity."""
    minutes = days.passing.shape[1]
    # Between buses a and b: backlog[b] - backlog[a] - arrived[a] × (passing[b] - passing[a]).
    cross = np.zeros((minutes, minutes))
    for passing, arrived in zip(days.passing, days.arrived, strict=True):
        cross += passing @ arrived.T
    backlog = days.backlog.sum(axis=(0, 2))
    later = np.arange(minutes)[:, None]
    earlier = later - np.arange(1, longest + 1)
    exists, earlier = earlier >= 0, np.maximum(earlier, 0)
    costs = backlog[later] - backlog[earlier] - cross[later, earlier] + cross[earlier, earlier]
    return np.where(exists, np.maximum(costs, 0), np.inf)


def best_departures(costs: Array, known: np.ndarray, shortest: int) -> np.ndarray:
    """Return the best timetable with as many trips as the feasible one that is `known`."""
    ceiling = path_cost(costs, known)
    # A headway that alone costs more than the known timetable is in no better one.
    useful = np.flatnonzero(costs.min(axis=0) <= ceiling)[-1] + 1
    found, least = shortest_paths(costs[:, :useful], len(known), shortest)
    return found if least[-1] < ceiling * (1 - 1e-9) else known
