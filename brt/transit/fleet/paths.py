"""A day's departures as a shortest path through its minutes.

A table of arc costs has a row for each minute at which a bus leaves, and a column for each headway
before it, from 1 minute. It is infinite where the bus before would leave ahead of the first.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from brt.data.checks import Array


def path_cost(costs: Array, departures: np.ndarray) -> float:
    """Return the sum of the arcs' costs between consecutive departures."""
    return float(costs[departures[1:], np.diff(departures) - 1].sum())


def shortest_paths(costs: Array, trips: int, shortest: int) -> tuple[np.ndarray, Array]:
    """Return the best departures, and the least cost of 2, 3, ... `trips` of them.

    The first is at minute 0 and the last at the last row. No headway is below `shortest`.
    """
    least = _least_costs(costs, trips, shortest)
    departures = [len(costs) - 1]
    for earlier in least[-2::-1]:
        minute = departures[-1]
        before = earlier[:minute][::-1][: costs.shape[1]]
        options = costs[minute, : len(before)] + before
        departures.append(minute - shortest - options[shortest - 1 :].argmin())
    return np.array(departures[::-1]), least[1:, -1]


def costs_through(costs: Array, trips: int, shortest: int) -> Array:
    """Return, for each arc, the least cost of `trips` departures among which it is a headway."""
    minutes, longest = costs.shape
    later, column = np.indices(costs.shape)
    mirrored = np.where(later > column, costs[(column - later) % minutes, column], np.inf)
    until = _least_costs(costs, trips - 1, shortest)
    after = _least_costs(mirrored, trips - 1, shortest)[::-1, ::-1]
    rest = np.full(costs.shape, np.inf)
    for head, tail in zip(until, after, strict=True):
        np.minimum(rest, _before(head, longest) + tail[:, None], out=rest)
    rest[:, : shortest - 1] = np.inf
    return costs + rest


def _least_costs(costs: Array, trips: int, shortest: int) -> Array:
    """Return the least cost of 1, 2, ... `trips` departures that end at each minute."""
    longest = costs.shape[1]
    padded = np.full((trips, longest + len(costs)), np.inf)
    least = padded[:, longest:]
    # A view, as from `_before`, which so shows each row once it has been filled.
    earlier = sliding_window_view(padded[:, :-1], longest, axis=1)[..., ::-1]
    least[0, 0] = 0
    # With a row for each headway, both the sum and the minimum run along memory.
    by_headway = np.ascontiguousarray(costs.T[shortest - 1 :])
    sums = np.empty(by_headway.shape)
    for trip in range(1, trips):
        np.add(by_headway, earlier[trip - 1].T[shortest - 1 :], out=sums)
        sums.min(axis=0, out=least[trip])
    return least


def _before(values: Array, longest: int) -> Array:
    """Return ``values[minute - headway]`` for every minute and headway, without a copy."""
    padded = np.concatenate([np.full(longest, np.inf), values[:-1]])
    return sliding_window_view(padded, longest)[:, ::-1]
