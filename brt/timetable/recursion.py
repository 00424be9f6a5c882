"""The exact shortest-path recursion over departures on whole minutes, and its arc costs.

A table of arc costs has a row for each minute at which a bus leaves, and a column for each headway
before it, from 1 minute. It is infinite where the bus before would leave ahead of the first.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from brt.data.checks import Array
from brt.timetable.days import Days


def before(values: Array, longest: int, fill: float = 0.0) -> Array:
    """Return ``values[minute - headway]`` for every minute and headway, without a copy."""
    padded = np.concatenate([np.full(longest, fill), values[:-1]])
    return sliding_window_view(padded, longest)[:, ::-1]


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


def path_cost(costs: Array, departures: np.ndarray) -> float:
    """Return the sum of the arcs' costs between consecutive departures."""
    return float(costs[departures[1:], np.diff(departures) - 1].sum())


def shortest_paths(costs: Array, trips: int, shortest: int) -> tuple[np.ndarray, Array]:
    """Return the best departures, and the least cost of 2, 3, ... `trips` of them.

    The first is at minute 0 and the last at the last row. No headway is below `shortest`.
    """
    minutes, longest = costs.shape
    rows, allowed = np.arange(minutes), costs[:, shortest - 1 :]
    value = np.where(rows == 0, 0, np.inf)
    headways, least = [], []
    for _ in range(trips - 1):
        options = allowed + before(value, longest, np.inf)[:, shortest - 1 :]
        choice = options.argmin(axis=1)
        value = options[rows, choice]
        headways.append(choice + shortest)
        least.append(value[-1])
    departures = [minutes - 1]
    for headway in reversed(headways):
        departures.append(departures[-1] - headway[departures[-1]])
    return np.array(departures[::-1]), np.array(least)


def best_departures(costs: Array, known: np.ndarray, shortest: int) -> np.ndarray:
    """Return the best timetable with as many trips as the feasible one that is `known`."""
    ceiling = path_cost(costs, known)
    # A headway that alone costs more than the known timetable is in no better one.
    useful = np.flatnonzero(costs.min(axis=0) <= ceiling)[-1] + 1
    found, least = shortest_paths(costs[:, :useful], len(known), shortest)
    return found if least[-1] < ceiling * (1 - 1e-9) else known
