"""Every call of every bus, in both directions and on many days, as flat arrays."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from brt.data.checks import Array
from brt.transit.simulation.draws import Chance
from brt.transit.simulation.passengers import People, Queues, destinations

SERVES, BOARDS, HOLDS, ENDS = 1, 2, 4, 8  # what a bus does at a call, as bits


class At(NamedTuple):
    """Some buses, at most one a day, with the calls that they are at."""

    bus: np.ndarray
    day: np.ndarray
    row: np.ndarray
    trip: np.ndarray
    place: np.ndarray
    call: np.ndarray

    def only(self, some: np.ndarray) -> "At":
        """Return those at some positions."""
        return At(*(each[some] for each in self))


class CallTable:
    """What is fixed before the buses set out.

    Stops are numbered through the directions as *rows*, with one more after each direction's last,
    where empty runs end. A *place* is a row on one day, and a *call* is a trip at a place. Arrays
    by call are flat views of the shape (rows, trips, days). Days are alike, so each step touches
    few parts of them, which stay in the processor's cache.

    Parameters
    ----------
    draws
        The same days in each direction.
    holds
        For each direction, whether each stop holds.
    """

    def __init__(self, draws: Sequence[Chance], holds: Sequence[np.ndarray]) -> None:
        self.draws, sizes = draws, [len(each.line.stops) + 1 for each in draws]
        self.days, self.trips = len(draws[0].days), max(each.trips for each in draws)
        self.shape = sum(sizes), self.trips, self.days
        self.next_stop = self.days * self.trips  # the step from a call to the trip's next
        self.first_row = np.cumsum([0, *sizes[:-1]])
        self.direction = np.repeat(np.arange(len(draws)), sizes)
        self.link = self.by_call(each.links() for each in draws)
        self.dwells = any(each.line.dwell.any() for each in draws)
        if self.dwells:
            self.dwell = self.by_call(map(d.dwell, range(len(d.line.stops))) for d in draws)
        self.slows = any(each.line.slowing.any() for each in draws)
        if self.slows:  # on the link after each call, and by place
            gaps = (map(each.usual_gap, range(len(each.line.stops))) for each in draws)
            slowing = np.concatenate([np.append(each.line.slowing[1:], [0, 0]) for each in draws])
            self.usual_gap, self.slowing = self.by_call(gaps), slowing.repeat(self.days)
        self.kind = self.by_call(map(_kinds, draws, holds), np.int8)
        self.kind.reshape(self.shape)[self.first_row + sizes - 1] = ENDS
        self.people = [
            [_people(each, stop) for stop in range(len(each.line.stops))] for each in draws
        ]
        self._join_the_queues()

    def by_call(
        self, directions: Iterable[Iterable[np.ndarray]], dtype: type = float
    ) -> np.ndarray:
        """Lay out arrays of the shape (days, trips), given for each direction and stop."""
        table: np.ndarray = np.zeros(self.shape, dtype)
        for first, stops in zip(self.first_row, directions, strict=True):
            for row, values in enumerate(stops, first):
                table[row, : values.shape[1]] = values.T
        return table.ravel()

    def at(self, values: np.ndarray, direction: int, stop: int) -> np.ndarray:
        """Return one stop's part of an array by call, shape (days, trips)."""
        row = self.first_row[direction] + stop
        return values.reshape(self.shape)[row, : self.draws[direction].trips].T.copy()

    def destinations(self) -> np.ndarray:
        """Return the row at which each passenger gets off, in the order of `queues`."""
        return np.concatenate(
            [
                (destinations(each.line, stop, queue.choice.ravel()) + first).astype(np.int16)
                for each, first, stops in zip(self.draws, self.first_row, self.people, strict=True)
                for stop, queue in enumerate(stops)
            ]
        )

    def _join_the_queues(self) -> None:
        total = sum(queue.times.size for stops in self.people for queue in stops)
        self.queues, start = Queues(np.empty(total), np.empty(total)), 0
        first, end = np.zeros((2, self.shape[0], self.days), np.intp)
        each: Array = np.zeros(first.shape)
        for first_row, stops in zip(self.first_row, self.people, strict=True):
            for row, queue in enumerate(stops, first_row):
                part = slice(start, start + queue.times.size)
                self.queues.times[part] = queue.times.ravel()
                self.queues.peaks[part] = queue.peaks(start)
                queue.times = self.queues.times[part].reshape(queue.times.shape)
                first[row], end[row], each[row] = queue.first + start, queue.end + start, queue.each
                start = part.stop
        self.first, self.end, self.each = first.ravel(), end.ravel(), each.ravel()


def _people(draws: Chance, stop: int) -> People:
    queue = draws.passengers(stop)
    assert isinstance(queue, People)
    return queue


def _kinds(draws: Chance, holds: np.ndarray) -> Iterable[np.ndarray]:
    for stop, held in enumerate(holds):
        boarding = np.int8(BOARDS + HOLDS * held) * draws.boards(stop)
        yield draws.served(stop) + boarding + np.int8(ENDS) * (draws.last_stop == stop)
