"""Where the bus behind is, as far as anyone can know at the time.

The engine finishes a stop for the whole day before it starts the next, so it holds the future of
every bus upstream. This is the only place that reads those times for a rule, and it uses a time
only after comparing it with the present. Even which bus comes next is not known, as buses overtake:
we ask instead how far along the line one more bus has passed than has come here.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brt.data.checks import Array
from brt.transit.simulation.model import NEVER, LineModel

_CELLS = 2048  # into which the day is cut, to look up the time of day


@dataclass(frozen=True, eq=False)
class Sighting:
    """What has been seen of the bus behind, with one value for each bus that asks.

    Attributes
    ----------
    passed, seen
        How many stops it has left, and when it left the last of them, if any.
    queued
        Whether it has come to this stop already.
    planned, has_plan
        When it is planned to set out, or NaN, and whether there is a plan at all.
    before
        When the last of the buses that have come here set out.
    """

    passed: np.ndarray
    seen: Array
    queued: np.ndarray
    planned: Array
    has_plan: np.ndarray
    before: Array


class Forecast:
    """Forecasts from the mean times of some directions, whose stops are numbered through."""

    def __init__(self, lines: Sequence[LineModel]) -> None:
        def joined(tables: Sequence[Array]) -> Array:
            return np.concatenate([table.ravel() for table in tables])

        self._elapsed = joined([line.elapsed for line in lines])
        self._dwell = joined([line.dwell for line in lines])
        self._demand = joined([line.rate[:, ::-1].cumsum(axis=1)[:, ::-1] for line in lines])
        self._headway = joined([line.headway.repeat(len(line.stops)) for line in lines])
        self._closes = joined([np.full(len(line.stops), line.period[1]) for line in lines])
        self.position = np.concatenate([np.arange(len(line.stops)) for line in lines])

        self._opens = joined([np.full(len(line.stops), line.clock[0]) for line in lines])
        self._cell = joined([np.full(len(line.stops), _cell(line)) for line in lines])
        rows, start = [], 0
        for line in lines:
            middles = line.clock[0] + _cell(line) * (np.arange(_CELLS) + 0.5)
            for elapsed in line.elapsed.T:
                knot = np.rint(np.interp(middles, line.clock + elapsed, range(len(line.clock))))
                rows.append(start + len(line.stops) * knot.astype(np.intp))
            start += line.elapsed.size
        # For each stop and time, where the tables' row for that time of day begins.
        self._row = np.concatenate(rows)

    def __call__(self, stop: int | np.ndarray, now: Array, bus: Sighting) -> tuple[Array, Array]:
        """Return the minutes until the bus behind leaves a stop, and the demand from there on."""
        cell = np.minimum(np.maximum((now - self._opens[stop]) / self._cell[stop], 0), _CELLS - 1)
        row = self._row[_CELLS * stop + cell.astype(np.intp)]
        here, ahead = row + self.position[stop], row + bus.passed
        reached = self._elapsed[ahead]
        on_the_way = bus.seen + reached - self._elapsed[ahead - 1]

        # A bus that has not set out leaves as planned, or else a usual headway after the last.
        usual = bus.before + self._headway[row]
        usual[usual > self._closes[stop]] = np.nan
        setting_out = np.where(bus.has_plan, bus.planned, usual)

        next_seen = np.maximum(np.where(bus.passed > 0, on_the_way, setting_out) - now, 0)
        behind = np.where(bus.queued, self._dwell[here], next_seen + self._elapsed[here] - reached)
        return behind, self._demand[here]


def _cell(line: LineModel) -> float:
    return float(np.ptp(line.clock) + line.elapsed.max()) / (_CELLS - 1)


def planned_in_turn(planned: Array, serving: np.ndarray) -> Array:
    """Return the planned times of the serving trips in rising order, with one more NaN."""
    times = np.sort(np.where(serving, planned, np.nan))
    return np.pad(times, [(0, 0), (0, 1)], constant_values=np.nan)


class Lookout:
    """The departures from the stops so far, on many days.

    Parameters
    ----------
    line
        Its mean times make the forecasts.
    planned
        The dispatch times that are known in advance, shape (days, trips), or NaN.
    """

    def __init__(self, line: LineModel, planned: Array) -> None:
        days, trips = planned.shape
        self._planned, self._days, self._forecast = planned, np.arange(days), Forecast([line])
        self._by_trip: list[Array] = []
        # By the order of passing, among the buses that serve the present stop.
        self._by_rank = np.full((trips + 1, len(line.stops), days), NEVER)
        self._serving = np.ones((days, trips), bool)
        self._plan = planned_in_turn(planned, self._serving).T.copy()

    def record(self, departure: Array) -> None:
        """Note when each trip left the present stop, and move on to the next."""
        in_turn = np.sort(np.where(self._serving, departure, NEVER))
        self._by_rank[:-1, len(self._by_trip)] = in_turn.T
        self._by_trip.append(departure)

    def watch(self, serving: np.ndarray) -> None:
        """Follow only the trips that can be boarded at the present stop."""
        changed = np.flatnonzero((serving != self._serving).any(axis=1))
        self._serving, serving = serving, serving[changed]
        if len(changed):
            for stop, departure in enumerate(self._by_trip):
                in_turn = np.sort(np.where(serving, departure[changed], NEVER))
                self._by_rank[:-1, stop, changed] = in_turn.T
            self._plan[:, changed] = planned_in_turn(self._planned[changed], serving).T

    def forecast(self, rank: int, now: Array, queued: np.ndarray) -> tuple[Array, Array]:
        """Return the minutes until the bus after the one of this rank leaves, and the demand.

        `queued` says where that bus has already come.
        """
        stop, times = len(self._by_trip), self._by_rank[rank + 1]
        passed = (times[:stop] <= now).sum(axis=0, dtype=np.int16)
        bus = Sighting(
            passed=passed,
            seen=times[passed - 1, self._days],
            queued=queued,
            planned=self._plan[rank + 1],
            has_plan=~np.isnan(self._plan[0]),
            before=self._by_rank[rank, 0] if stop else now,
        )
        return self._forecast(stop, now, bus)
