"""The one rule by which passengers board, ride and are left behind."""

import math

import numpy as np

from brt.data.checks import Array


def carry(arrivals: Array, alighting_fraction: Array, capacity: float) -> tuple[Array, Array]:
    """Fill buses that start empty and serve every stop in the same order.

    Parameters
    ----------
    arrivals
        Passengers who reached the stop since the bus before, shape (..., buses, stops).
    alighting_fraction
        Share of those on board who get off. Broadcast against `arrivals`.
    capacity
        Passengers that a bus holds. May be infinite.

    Returns
    -------
    load, left_behind
        Passengers on board and still at the stop as each bus leaves it.
    """
    staying = np.broadcast_to(1 - alighting_fraction, arrivals.shape)
    load, left_behind = np.zeros(arrivals.shape), np.zeros(arrivals.shape)
    on_board = np.zeros(arrivals.shape[:-1])
    for stop in range(arrivals.shape[-1]):
        on_board = staying[..., stop] * on_board + arrivals[..., stop]
        if math.isfinite(capacity) and (on_board > capacity).any():
            # Lindley's recursion b[i] = max(0, b[i-1] + excess[i]), for all buses at once.
            excess = np.cumsum(on_board - capacity, axis=-1)
            queue = excess - np.minimum(np.minimum.accumulate(excess, axis=-1), 0)
            on_board[..., 1:] += queue[..., :-1]
            on_board = np.minimum(on_board, capacity)
            left_behind[..., stop] = queue
        load[..., stop] = on_board
    return load, left_behind


def first_refused(arrivals: Array, left_behind: Array) -> Array:
    """Return passengers who miss the first bus that comes, summed over buses and stops.

    Those who came first board first, so nobody is counted twice.
    """
    return np.minimum(left_behind, arrivals).sum(axis=(-2, -1))
