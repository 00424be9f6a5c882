"""Asking a holding rule about circulating buses, with the forecast that `Lookout` would give."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from brt.data.checks import Array
from brt.transit.circuit.calls import BOARDS, At, CallTable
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
        self._in_turn = np.pad(
            np.sort(self._planned), [(0, 0), (0, 0), (0, 1)], constant_values=np.nan
        )
        self._boards = (table.kind & BOARDS).astype(bool).reshape(table.shape)
        self._all_alike = all(day.boards.all() for each in draws for day in each.patterns)
        # By day and bus: its trip, its next row, since when, and its next row until then.
        self._trip = np.zeros((table.days, fleet), np.intp)
        self._next, self._until_then = np.full((2, table.days, fleet), _ELSEWHERE, np.int16)
        self._since = np.zeros((table.days, fleet))
        # By place: the buses that were asked, those that have passed, and when the last did.
        self._asked, self._passings = np.zeros((2, len(table.first)), np.intp)
        self._latest = np.full(len(table.first), -NEVER)

    def left(self, at: At, time: Array) -> None:
        """Note when some buses leave their calls."""
        self._passings[at.place] += 1
        self._latest[at.place] = np.maximum(self._latest[at.place], time)
        self._next.ravel()[at.bus], self._until_then.ravel()[at.bus] = at.row + 1, at.row
        self._since.ravel()[at.bus] = time

    def leaves_the_line(self, bus: np.ndarray) -> None:
        """Note that some buses run empty, or have ended their day."""
        self._next.ravel()[bus] = _ELSEWHERE

    def sets_out(self, at: At, time: Array, departure: Array) -> None:
        """Note some buses' next trips. A short one passes the stops before its first at once."""
        table = self._table
        first = table.first_row[table.direction[at.row]]
        for back in range(1, (at.row - first).max(initial=0) + 1):
            some = at.row - first >= back
            passed = at._replace(
                place=at.place - back * table.days, call=at.call - back * table.next_stop
            ).only(some)
            departure[passed.call] = time[some]
            self.left(passed, time[some])
        self._next.ravel()[at.bus], self._until_then.ravel()[at.bus] = at.row, first
        self._since.ravel()[at.bus], self._trip.ravel()[at.bus] = time, at.trip

    def hold(
        self,
        at: At,
        now: Array,
        ahead: Array,
        queued: np.ndarray,
        load: np.ndarray,
        boarded: np.ndarray,
        departure: Array,
    ) -> Array:
        """Return the minutes to hold buses that could leave `now`, given every `departure`."""
        table, self._next.ravel()[at.bus] = self._table, _ELSEWHERE
        direction = table.direction[at.row]
        stop = at.row - table.first_row[direction]
        sighting = self._behind(at, stop, direction, now, queued, departure)
        behind, demand = self._forecast(at.row - direction, now, sighting)
        known = at.trip, now, ahead, behind, self._due[at.call], 1.0 * load, 1.0 * boarded, demand
        if isinstance(self._holding.rule, str):  # the named rules do not ask where they are
            return self._holding.decide(Situation(0, *known))
        held = np.zeros(len(now))
        for each in np.unique(at.row):
            here = np.flatnonzero(at.row == each)
            own: list[Any] = [*(part[here] for part in known), int(direction[here[0]])]
            held[here] = self._holding.decide(Situation(int(stop[here[0]]), *own))
        return held

    def _behind(
        self,
        at: At,
        stop: np.ndarray,
        direction: np.ndarray,
        now: Array,
        queued: np.ndarray,
        departure: Array,
    ) -> Sighting:
        table, row, day = self._table, at.row, at.day
        heading = self._next.take(day, axis=0)
        heading *= heading <= row.astype(np.int16)[:, None]
        if not self._all_alike:
            heading *= self._boards[row[:, None], self._trip.take(day, axis=0), day[:, None]]
        # The nearest bus is as far as it seems, unless its departure is still to come.
        nearest = heading.argmax(axis=1)
        reached = heading[np.arange(len(day)), nearest]
        if len(some := (self._since[day, nearest] > now).nonzero()[0]):
            gone = self._since[day[some]] <= now[some, None]
            before = self._until_then[day[some]] * (heading[some] > 0)
            reached[some] = np.where(gone, heading[some], before).max(axis=1)
        passed = np.maximum(reached - (row - stop), 0)

        # As buses overtake, what counts is when one more than have come here left that stop.
        asked = self._asked[at.place] = self._asked[at.place] + 1
        back = stop - np.maximum(passed - 1, 0)
        there = at.place - table.days * back
        seen, nth = self._latest[there], asked + (passed > 0)
        if len(some := ((self._passings[there] != nth) & (stop > 0)).nonzero()[0]):
            times = departure.reshape(table.shape)[(row - back)[some], :, day[some]]
            counted = True if self._all_alike else self._boards[row[some], :, day[some]]
            seen[some] = _nth(times, counted, nth[some])
        planned, has_plan = np.full(len(day), np.nan), self._has_plan[direction, day]
        if len(some := (has_plan & (passed == 0)).nonzero()[0]):
            own = direction[some], day[some]
            if self._all_alike:
                planned[some] = self._in_turn[*own, asked[some]]
            else:
                counted = self._boards[row[some], :, day[some]]
                planned[some] = _nth(self._planned[own], counted, asked[some] + 1)
        return Sighting(passed, seen, queued, planned, has_plan, np.where(stop > 0, seen, now))


def _nth(times: Array, counted: np.ndarray | bool, nth: np.ndarray) -> Array:
    """Return each row's nth smallest of the times that count, from 1, or NaN if it has fewer."""
    times = np.sort(np.where(counted, times, np.inf))
    found = times[np.arange(len(nth)), np.minimum(nth, times.shape[1]) - 1]
    return np.where((found < np.inf) & (nth <= times.shape[1]), found, np.nan)
