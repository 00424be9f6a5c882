"""Those who come to one stop on many days at once, as whole people or as a fluid.

They board in order of arrival, so a queue's whole state is a count: how many have boarded so far.
Every array has the days on its first axis, or is one value a day.
"""

import numpy as np

from brt.data.checks import Array
from brt.transit.simulation.model import NEVER, LineModel

_SLICES = (np.arange(8) + 0.5) / 8  # a fluid's waits are sampled here, for percentiles only


def expected_arrivals(line: LineModel, stop: int) -> Array:
    """Return the passengers who have come to a stop by each time of the line's clock."""
    rate = line.rate[:, stop]
    return np.append(0, (np.diff(line.clock) * (rate[1:] + rate[:-1]) / 2).cumsum())


class People:
    """Whole passengers who come at random, each with a destination.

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
        days, _, width = uniform.shape
        curve, passing = expected_arrivals(line, stop), line.due(line.clock, stop)
        points = -np.log1p(-uniform[:, 0]).cumsum(axis=1)
        early, late = (
            demand[:, None] * np.interp(t, line.clock, curve)[:, None] for t in (opens, closes)
        )
        self.times = np.interp(points / np.maximum(demand, 1e-9)[:, None], curve, passing)
        # Each row begins with people who count as gone, and ends with people who never come.
        self.times[points > late] = 2 * NEVER
        self.times[points <= early] = -NEVER
        self.times[:, 0], self.times[:, -1] = -NEVER, 2 * NEVER
        self.first = (self.times == -NEVER).sum(axis=1)
        self._choice, self._each = uniform[:, 1], float(line.boarding_time[stop]) * (stop > 0)
        self._staying, self._stop = np.cumprod(1 - line.alighting[stop + 1 :]), stop

        # Boarding is a queue with one server. Started at s with n gone, it first falls idle before
        # the first passenger i with times[i] - each * i > s - each * n: one search in this array.
        self._peak = np.maximum.accumulate(self.times - self._each * np.arange(width), axis=1)
        # Shifting each day past the one before lets one sorted array serve them all.
        self._shift, self._row = 4 * NEVER * np.arange(days), width * np.arange(days)
        self._all_peaks = (self._peak + self._shift[:, None]).ravel()
        self._all_times = (self.times + self._shift[:, None]).ravel()

    def arrived(self, times: Array) -> np.ndarray:
        """Return the count that has come by these minutes, which have the days last."""
        return self._all_times.searchsorted(times + self._shift, "right") - self._row

    def board(self, start: Array, gone: np.ndarray, limit: np.ndarray) -> tuple[np.ndarray, Array]:
        """Board until nobody waits or the count reaches `limit`. Return the count and the time."""
        reach = start - self._each * gone + self._shift
        count = self._all_peaks.searchsorted(reach, "right") - self._row
        count = np.minimum(np.maximum(count, gone), limit)
        return count, start + self._each * (count - gone)

    def linger(self, until: Array, gone: np.ndarray, limit: np.ndarray) -> tuple[np.ndarray, Array]:
        """Keep the doors open until a time, and then as `board`."""
        count = np.minimum(np.maximum(self.arrived(until), gone), limit)
        busy = self._each * count + self._peak.ravel()[self._row + count - 1]
        return self.board(np.maximum(until, busy), count, limit)

    def waits(self, counts: np.ndarray, leaving: Array) -> tuple[Array, Array, None]:
        """Return each day's total wait, and every wait, of those between successive `counts`."""
        edges = np.pad(counts, [(0, 0), (1, 1)], constant_values=(0, self.times.shape[1]))
        until = np.pad(leaving, [(0, 0), (1, 1)], constant_values=np.nan)
        waits = until.ravel().repeat(np.diff(edges).ravel()).reshape(self.times.shape) - self.times
        counted = ~np.isnan(waits)
        return waits.sum(axis=1, where=counted), waits[counted], None

    def book(self, counts: np.ndarray, order: np.ndarray, bound_for: np.ndarray) -> None:
        """Add those who boarded to `bound_for`, shape (stops + 1, days, trips)."""
        days, trips = order.shape
        places = np.arange(self.times.shape[1])
        choice = self._choice[(places >= counts[:, :1]) & (places < counts[:, -1:])]
        destination = self._stop + 1 + np.searchsorted(-self._staying, -choice)
        bus = (order + trips * np.arange(days)[:, None]).ravel().repeat(np.diff(counts).ravel())
        np.add.at(bound_for.ravel(), destination * (days * trips) + bus, bound_for.dtype.type(1))


class Fluid:
    """Passengers who flow in at exactly the expected rate. The parameters are those of `People`."""

    def __init__(
        self, line: LineModel, stop: int, demand: Array, opens: Array, closes: Array
    ) -> None:
        self._curve, self._passing = expected_arrivals(line, stop), line.due(line.clock, stop)
        self._open = line.due(opens, stop), line.due(closes, stop)
        self._demand, self._each = demand, float(line.boarding_time[stop]) * (stop > 0)
        self.first = self.arrived(self._open[0])

    def arrived(self, times: Array) -> Array:
        """Return the amount that has come by these minutes, which have the days last."""
        return self._demand * np.interp(np.clip(times, *self._open), self._passing, self._curve)

    def board(self, start: Array, gone: Array, limit: Array) -> tuple[Array, Array]:
        """Board until nobody waits or the amount reaches `limit`. Return it and the time."""
        ready = start
        while True:  # each round is the time to board those who came in the one before
            count = np.clip(self.arrived(ready), gone, limit)
            before, ready = ready, start + self._each * (count - gone)
            if (ready - before).max() < 1e-11:
                return count, ready

    def linger(self, until: Array, gone: Array, limit: Array) -> tuple[Array, Array]:
        """Keep the doors open until a time. A fluid boards as it comes."""
        return np.clip(self.arrived(until), gone, limit), until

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
