"""Asking a holding rule about circulating buses, with the forecast that `Lookout` would give."""

from collections.abc import Sequence

import numpy as np

from brt.data.checks import Array
from brt.transit.simulation.circuit.calls import BOARDS, CallTable
from brt.transit.simulation.holding import Holding, Situation
from brt.transit.simulation.lookout import Forecast, Sighting
from brt.transit.simulation.model import NEVER

_ELSEWHERE = np.iinfo(np.int16).max  # the stop of a bus that is not on a trip


class Control:
    """Follows the buses. A departure is known before it happens, and is used only after.

    Parameters
    ----------
    table, holdings
        The calls, and the rule of each direction.
    fleet
        The most buses on any day.
    """

    def __init__(self, table: CallTable, holdings: Sequence[Holding], fleet: int) -> None:
        self._table, self._holding, self._fleet, draws = table, holdings[0], fleet, table.draws
        self._forecast = Forecast([each.line for each in draws])
        self._due = table.by_call(map(each.due, range(len(each.line.stops))) for each in draws)
        self._planned = np.full((len(draws), table.days, table.trips), np.nan)
        for planned, each in zip(self._planned, draws, strict=True):
            planned[:, : each.trips] = each.planned
        self._has_plan = ~np.isnan(self._planned).all(axis=2)
        self._boards = (table.kind & BOARDS).astype(bool).reshape(-1, table.trips)
        self._all_alike = all(day.boards.all() for each in draws for day in each.patterns)
        # By day and bus: its trip, its next stop, since when, and its next stop until then.
        self._trip = np.zeros((table.days, fleet), np.intp)
        self._next, self._until_then = np.full((2, table.days, fleet), _ELSEWHERE, np.int16)
        self._since = np.zeros((table.days, fleet))
        # By place: the buses that were asked, those that have passed, and when the last did.
        self._asked, self._passings = np.zeros((2, len(table.first)), np.intp)
        self._latest = np.full(len(table.first), -NEVER)

    def left(self, bus: np.ndarray, call: np.ndarray, time: Array) -> None:
        """Note when some buses leave their calls."""
        place, stop = call // self._table.trips, call // self._table.next_stop
        self._passings[place] += 1
        self._latest[place] = np.maximum(self._latest[place], time)
        self._next.ravel()[bus], self._until_then.ravel()[bus] = stop + 1, stop
        self._since.ravel()[bus] = time

    def sets_out(
        self, bus: np.ndarray, call: np.ndarray, time: Array, real: np.ndarray, departure: Array
    ) -> None:
        """Note some buses' next trips. A short one passes the stops before its first at once."""
        table, stop = self._table, call // self._table.next_stop
        first = table.first_row[table.direction[stop]]
        for skipped in range(1, (stop - first)[real].max(initial=0) + 1):
            some = real & (stop - first >= skipped)
            passed = call[some] - skipped * table.next_stop
            departure[passed] = time[some]
            self.left(bus[some], passed, time[some])
        self._next.ravel()[bus] = np.where(real, stop, _ELSEWHERE)
        self._until_then.ravel()[bus], self._since.ravel()[bus] = first, time
        self._trip.ravel()[bus] = call % table.trips

    def hold(
        self,
        bus: np.ndarray,
        call: np.ndarray,
        now: Array,
        ahead: Array,
        queued: np.ndarray,
        load: np.ndarray,
        boarded: np.ndarray,
        departure: Array,
    ) -> Array:
        """Return the minutes to hold buses that could leave `now`, given every `departure`."""
        table = self._table
        place, trip = np.divmod(call, table.trips)
        row, self._next.ravel()[bus] = place // table.days, _ELSEWHERE
        direction = table.direction[row]
        stop = row - table.first_row[direction]
        sighting = self._behind(place, stop, direction, now, queued, departure)
        behind, demand = self._forecast(row - direction, now, sighting)
        known = trip, now, ahead, behind, self._due[call], 1.0 * load, 1.0 * boarded, demand
        if isinstance(self._holding.rule, str):  # the named rules do not ask where they are
            return self._holding.decide(Situation(0, *known))
        held = np.zeros(len(bus))
        for each in np.unique(row):
            here = np.flatnonzero(row == each)
            where = int(stop[here[0]]), int(direction[here[0]])
            situation = Situation(where[0], *(part[here] for part in known), direction=where[1])
            held[here] = self._holding.decide(situation)
        return held

    def _behind(
        self,
        place: np.ndarray,
        stop: np.ndarray,
        direction: np.ndarray,
        now: Array,
        queued: np.ndarray,
        departure: Array,
    ) -> Sighting:
        table = self._table
        row, day = np.divmod(place, table.days)
        heading = self._next.take(day, axis=0)
        coming = heading <= row.astype(np.int16)[:, None]
        if not self._all_alike:
            coming &= self._boards[place[:, None], self._trip.take(day, axis=0)]
        gone = self._since.take(day, axis=0) <= now[:, None]
        heading = np.where(gone, heading, self._until_then.take(day, axis=0)) * coming
        passed = np.maximum(np.ascontiguousarray(heading.T).max(axis=0) - (row - stop), 0)

        # As buses overtake, what counts is when one more than have come here left that stop.
        asked = self._asked[place] = self._asked[place] + 1
        there = place - table.days * (stop - np.maximum(passed - 1, 0))
        seen, nth = self._latest[there], asked + (passed > 0)
        if len(some := np.flatnonzero((self._passings[there] != nth) & (stop > 0))):
            times = departure.reshape(-1, table.trips)[there[some]]
            seen[some] = _nth(times, self._boards[place[some]], nth[some])
        planned, has_plan = np.full(len(day), np.nan), self._has_plan[direction, day]
        if len(some := np.flatnonzero(has_plan & (passed == 0))):
            times = self._planned[direction[some], day[some]]
            planned[some] = _nth(times, self._boards[place[some]], asked[some] + 1)
        return Sighting(passed, seen, queued, planned, has_plan, np.where(stop > 0, seen, now))


def _nth(times: Array, counted: np.ndarray, nth: np.ndarray) -> Array:
    """Return each row's nth smallest of the times that count, from 1, or NaN if it has fewer."""
    times = np.sort(np.where(counted, times, np.inf))
    found = times[np.arange(len(nth)), np.minimum(nth, times.shape[1]) - 1]
    return np.where((found < np.inf) & (nth <= times.shape[1]), found, np.nan)
