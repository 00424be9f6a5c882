"""How many buses a timetable needs, and which bus runs which trip.

`departures` has a row of rising minutes for each direction. ``ready[d, t]`` is the minute at which
a bus that leaves in direction d at minute t can leave again: in the other direction if there are
two, and otherwise in the same. It never falls as t rises. No bus runs empty to another terminal.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np


def starting_buses(departures: np.ndarray, ready: np.ndarray) -> np.ndarray:
    """Return the buses that must start at each terminal: its greatest deficit over the day."""
    back = np.take_along_axis(ready, departures, axis=1)[::-1]
    left = np.arange(1, departures.shape[1] + 1)
    return np.array(
        [
            (left - np.searchsorted(returned, leaving, side="right")).max()
            for leaving, returned in zip(departures, back, strict=True)
        ]
    )


def buses_needed(departures: np.ndarray, ready: np.ndarray) -> int:
    """Return the fewest buses that can run the timetable.

    Parameters
    ----------
    departures
        Rising whole minutes after the first departure, with a row for each direction.
    ready
        For each direction and minute, the minute at which a bus that leaves then can leave again.
    """
    return int(starting_buses(departures, ready).sum())


def assign_blocks(
    departures: np.ndarray, ready: np.ndarray, standing: Sequence[int] = (0, 0)
) -> np.ndarray:
    """Return each trip's bus, from 1: the one that has waited longest, or else a new one.

    `standing` buses wait at each terminal from the start, and so take its first trips.
    """
    blocks, buses = np.zeros_like(departures), 0
    queues: list[deque[tuple[int, int]]] = [deque() for _ in departures]
    for minute, direction, trip in sorted((t, *at) for at, t in np.ndenumerate(departures)):
        queue = queues[direction]
        if trip >= standing[direction] and queue and queue[0][0] <= minute:
            bus = queue.popleft()[1]
        else:
            bus = buses = buses + 1
        blocks[direction, trip] = bus
        queues[-1 - direction].append((ready[direction, minute], bus))
    return blocks


def next_departures(departures: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """Return when each trip's bus leaves again, or NaN after its last trip."""
    minutes, buses = departures.ravel(), blocks.ravel()
    order = np.lexsort((minutes, buses))
    following = np.full(minutes.shape, np.nan)
    following[order[:-1]] = np.where(np.diff(buses[order]) == 0, minutes[order[1:]], np.nan)
    return following.reshape(departures.shape)
