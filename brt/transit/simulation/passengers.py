"""Those who come to one stop on many days at once, as whole people or as a fluid.

They board in order of arrival, so a queue's whole state is a count: how many have boarded so far.
Every array has the days on its first axis, or is one value a day.
"""

from functools import cached_property

import numpy as np

from brt.data.checks import Array
from brt.transit.simulation.model import NEVER, LineModel

_SLICES = (np.arange(8) + 0.5) / 8  # a fluid's waits are sampled here, for percentiles only
_WINDOW = np.arange(12)[:, None]  # places in a queue that are looked at in one step
_CELLS = 1024  # of the table that turns a random number into a destination


def expected_arrivals(line: LineModel, stop: int) -> Array:
    """Return the passengers who have come to a stop by each time of the line's clock."""
    rate = line.rate[:, stop]
    return np.append(0, (np.diff(line.clock) * (rate[1:] + rate[:-1]) / 2).cumsum())


def destinations(line: LineModel, stop: int, choice: Array) -> np.ndarray:
    """Turn random numbers into the stops to which passengers ride from a stop.

    One past the last stop stands for those who do not get off at all.
    """
    gone = -np.cumprod(1 - line.alighting[stop + 1 :])
    edges = stop + 1 + gone.searchsorted(-np.arange(_CELLS + 1) / _CELLS)
    # Most cells of the table lie within one destination, and only the others need a search.
    found = np.where(edges[1:] == edges[:-1], edges[1:], 0)[(choice * _CELLS).astype(np.intp)]
    unsure = np.flatnonzero(found == 0)
    found[unsure] = stop + 1 + gone.searchsorted(-choice[unsure])
    return found


def places_between(first: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return `sizes` successive whole numbers from each of `first`, all in one array."""
    ends = sizes.cumsum()
    return (first - ends + sizes).repeat(sizes) + np.arange(ends[-1] if len(ends) else 0)


class Queues:
    """Many queues end to end in one array, so that one step boards a bus at each.

    A count is a place in that array: that of the first passenger who has not boarded. Boarding is
    a queue with one server. Started at s with n gone, it first falls idle before the first
    passenger i with times[i] - each * i > s - each * n, where `each` is the minutes a boarding.

    Parameters
    ----------
    times, peaks
        When each passenger comes, and the running maximum of times[i] - each * i in each queue.
    """

    def __init__(self, times: Array, peaks: Array) -> None:
        self.times, self.peaks = times, peaks

    def board(
        self, start: Array, gone: np.ndarray, limit: np.ndarray, each: Array | float
    ) -> tuple[np.ndarray, Array]:
        """Board until nobody waits or the count reaches `limit`. Return the count and the time."""
        count = _first_above(self.peaks, start - each * gone, gone, limit)
        return count, start + each * (count - gone)

    def linger(
        self, until: Array, gone: np.ndarray, limit: np.ndarray, each: Array | float
    ) -> tuple[np.ndarray, Array]:
        """Keep the doors open until a time, and then as `board`."""
        count = _first_above(self.times, until, gone, limit)
        busy = each * count + self.peaks[count - 1]
        return self.board(np.maximum(until, busy), count, limit, each)


class People:
    """Whole passengers who come at random, each with a destination. Counts are as in `Queues`.

    Parameters
    ----------
    line, stop
        Where they wait.
    demand
        Each day's multiple of the usual rate.
    opens, closes
        Each day's dispatch times between which they come.
    uniform
        Random numbers, shape (days, 2, more than the passengers of any day).
    """

    def __init__(
        self, line: LineModel, stop: int, demand: Array, opens: Array, closes: Array, uniform: Array
    ) -> None:
        curve, passing = expected_arrivals(line, stop), line.due(line.clock, stop)
        points = np.log(1 - uniform[:, 0]).cumsum(axis=1)
        points /= -np.maximum(demand, 1e-9)[:, None]
        early, late = (np.interp(t, line.clock, curve)[:, None] for t in (opens, closes))
        width = min((points.min(axis=0) <= late.max()).sum() + 1, points.shape[1] - 1)
        points, days = points[:, :width], len(points)
        # Each row begins with people who count as gone, and ends with people who never come.
        self.times = np.full((days, width + len(_WINDOW)), 2 * NEVER)
        np.copyto(self.times[:, :width], np.interp(points, curve, passing), where=points <= late)
        gone = points <= early
        gone[:, 0] = True
        self.times[:, :width][gone] = -NEVER
        self._row = self.times.shape[1] * np.arange(days)
        self.first, self.end = self._row + np.count_nonzero(gone, axis=1), self._row + width
        self.choice = np.zeros(self.times.shape)
        self.choice[:, :width] = uniform[:, 1, :width]
        self.each = float(line.boarding_time[stop]) * (stop > 0)
        self._line, self._stop = line, stop

    @cached_property
    def queues(self) -> Queues:
        """The days' queues."""
        return Queues(self.times.ravel(), self.peaks(0))

    def peaks(self, start: int) -> Array:
        """Return `Queues.peaks`, for an array in which these queues begin at the place `start`."""
        places = np.arange(start, start + self.times.size, dtype=float).reshape(self.times.shape)
        return np.maximum.accumulate(self.times - self.each * places, axis=1).ravel()

    def arrived(self, times: Array, days: np.ndarray) -> np.ndarray:
        """Return the count that has come by these minutes of these days."""
        return self._in_one_line.searchsorted(times + 4 * NEVER * days, "right")

    def board(self, start: Array, gone: np.ndarray, limit: np.ndarray) -> tuple[np.ndarray, Array]:
        """Board until nobody waits or the count reaches `limit`. Return the count and the time."""
        return self.queues.board(start, gone, limit, self.each)

    def linger(
        self, until: Array, gone: np.ndarray, limit: np.ndarray, days: np.ndarray
    ) -> tuple[np.ndarray, Array]:
        """Keep the doors open until a time on some days, and then as `board`."""
        return self.queues.linger(until, gone, limit, self.each)

    def waits(self, counts: np.ndarray, leaving: Array) -> tuple[Array, Array, None]:
        """Return each day's total wait, and every wait, of those between successive `counts`."""
        sizes = counts[:, -1] - counts[:, 0]
        came = self.times.take(places_between(counts[:, 0], sizes))
        waits = leaving.ravel().repeat(np.diff(counts).ravel()) - came
        totals = np.zeros(len(sizes))
        totals[sizes > 0] = np.add.reduceat(waits, (sizes.cumsum() - sizes)[sizes > 0])
        return totals, waits, None

    def book(self, counts: np.ndarray, order: np.ndarray, bound_for: np.ndarray) -> None:
        """Add those who boarded to `bound_for`, shape (stops + 1, days, trips).

        `order` has the buses as positions in a flat array of the shape (days, trips).
        """
        choice = self.choice.take(places_between(counts[:, 0], counts[:, -1] - counts[:, 0]))
        bus = order.ravel().repeat(np.diff(counts).ravel())
        places = destinations(self._line, self._stop, choice) * order.size + bus
        np.add.at(bound_for.ravel(), places, bound_for.dtype.type(1))

    @cached_property
    def _in_one_line(self) -> Array:
        """The times, with each day shifted past the one before so that one search serves all."""
        return (self.times + 4 * NEVER * np.arange(len(self.times))[:, None]).ravel()


class Fluid:
    """Passengers who flow in at exactly the expected rate. The parameters are those of `People`."""

    def __init__(
        self, line: LineModel, stop: int, demand: Array, opens: Array, closes: Array
    ) -> None:
        self._curve, self._passing = expected_arrivals(line, stop), line.due(line.clock, stop)
        self._opens, self._closes = line.due(opens, stop), line.due(closes, stop)
        self._demand, self._each = demand, float(line.boarding_time[stop]) * (stop > 0)
        self._days = np.arange(len(demand))
        self.first, self.end = (self.arrived(t, self._days) for t in (self._opens, self._closes))

    def arrived(self, times: Array, days: np.ndarray) -> Array:
        """Return the amount that has come by these minutes of these days."""
        times = np.clip(times, self._opens[days], self._closes[days])
        return self._demand[days] * np.interp(times, self._passing, self._curve)

    def board(self, start: Array, gone: Array, limit: Array) -> tuple[Array, Array]:
        """Board until nobody waits or the amount reaches `limit`. Return it and the time."""
        ready = start
        while True:  # each round is the time to board those who came in the one before
            count = np.clip(self.arrived(ready, self._days), gone, limit)
            before, ready = ready, start + self._each * (count - gone)
            if (ready - before).max() < 1e-11:
                return count, ready

    def linger(
        self, until: Array, gone: Array, limit: Array, days: np.ndarray
    ) -> tuple[Array, Array]:
        """Keep the doors open until a time on some days. A fluid boards as it comes."""
        return np.clip(self.arrived(until, days), gone, limit), until

    def waits(self, counts: Array, leaving: Array) -> tuple[Array, Array, Array]:
        """Return each day's total wait of those between successive `counts`, and a sample.

        The sample is waits and their weights.
        """
        demand, curve, passing = np.maximum(self._demand, 1e-9)[:, None], self._curve, self._passing
        place, amount = counts / demand, np.diff(counts)
        area = np.append(0, (np.diff(curve) * (passing[1:] + passing[:-1]) / 2).cumsum())
        knot = np.maximum(np.searchsorted(curve, place, "right") - 1, 0)
        mean_time = (passing[knot] + np.interp(place, curve, passing)) / 2
        came = np.diff(demand * (area[knot] + (place - curve[knot]) * mean_time))
        sample = place[:, :-1, None] + np.diff(place)[..., None] * _SLICES
        waits = (leaving[..., None] - np.interp(sample, curve, passing))[amount > 0]
        weights = (amount[amount > 0] / len(_SLICES)).repeat(len(_SLICES))
        return (amount * leaving - came).sum(axis=1), waits.ravel(), weights


def _first_above(values: Array, level: Array, start: np.ndarray, limit: np.ndarray) -> np.ndarray:
    """Return the first place from `start` at which rising values pass a level, or else `limit`.

    Few board at once, so looking at the next places is much faster than a search of the array.
    """
    below = values.take(start + _WINDOW) <= level
    found = start + np.add.reduce(below.view(np.int8), axis=0, dtype=np.int8)
    further, size = below[-1].nonzero()[0], len(_WINDOW)
    while len(further) and len(further := further[found[further] < limit[further]]):
        size *= 4
        places = np.minimum(found[further, None] + np.arange(size), limit[further, None])
        below = values.take(places) <= level[further, None]
        found[further] += below.sum(axis=1)
        further = further[below[:, -1]]
    return np.minimum(found, limit)
