"""Buses that circulate: event by event in order of time, and all the days at once.

A trip's start depends on an earlier trip's end, so no stop can be finished for the whole day.
Each step therefore takes every day's next event, wherever it is. The times that come of it are
then handed to `along_the_line`, so that both engines are measured by the same code.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from brt.data.checks import Array
from brt.transit.circuit.calls import BOARDS, ENDS, HOLDS, SERVES, At, CallTable
from brt.transit.circuit.control import Control
from brt.transit.circuit.duties import EMPTY, Duties
from brt.transit.simulation.draws import Chance
from brt.transit.simulation.engine import Calls, Turns, along_the_line, in_order
from brt.transit.simulation.holding import Holding
from brt.transit.simulation.model import NEVER, felt_gap
from brt.transit.simulation.passengers import Fluid, People, places_between

_TIE = 1e-11  # minutes for each trip: of buses that come together, the earlier trip is first


class Circulation:
    """A batch of days, run to their end.

    Parameters
    ----------
    draws, holdings
        For each direction.
    duties
        For each of the draws' patterns of departures.
    layover
        The least minutes between a bus's arrival and its next start.

    Attributes
    ----------
    start, vehicle
        When each trip set out and on which bus, shape (directions, days, trips).
    empty_runs
        Their number on each day.
    """

    def __init__(
        self,
        draws: Sequence[Chance],
        holdings: Sequence[Holding],
        duties: Sequence[Duties],
        layover: float,
    ) -> None:
        holds = [rule.where(each.line) for rule, each in zip(holdings, draws, strict=True)]
        self._table = table = CallTable(draws, holds)
        self._layover, self._fleet = layover, max(len(each.buses) for each in duties)
        buses, calls = table.days * self._fleet, len(table.kind)
        self._control = Control(table, holdings, self._fleet) if any(map(np.any, holds)) else None
        # By bus: its next event, and the row and the trip of the call that it is heading for.
        self._when, self._arrival, self._tie = np.full(buses, np.inf), *np.zeros((2, buses))
        self._row, self._trip, self._job, self._load, self._stayed = np.zeros((5, buses), np.intp)
        self._deciding, self._ready = np.zeros(buses, bool), np.zeros(buses)
        # By place, and by call.
        self._count, self._left = table.first.copy(), np.full(len(table.first), -NEVER)
        self._taken, self._queued = np.zeros((2, len(table.first)), bool)
        self._departure, self._boarded = np.full(calls, NEVER), np.zeros(calls, np.int32)
        self._held = np.zeros(calls)
        self._set_up_loads(draws)
        self._set_up_jobs(draws, duties)
        self._run()

    def calls(self, direction: int) -> Iterator[Calls]:
        """Yield a direction's calls, stop by stop."""
        table, draws = self._table, self._table.draws[direction]

        def serve(stop: int, queue: People | Fluid, arrival: Array, load: Array) -> Turns:
            boards = draws.boards(stop)
            order = in_order(np.where(boards, arrival, NEVER))
            left, held, boarded = (
                table.at(each, direction, stop)
                for each in (self._departure, self._held, self._boarded)
            )
            counts = np.column_stack([queue.first, boarded.take(order)]).cumsum(axis=1)
            return Turns(order, np.where(boards, left, NEVER).take(order), held.take(order), counts)

        links = (table.at(table.link, direction, stop) for stop in range(len(draws.line.stops)))
        starts = self.start[direction, :, : draws.trips]
        off = None
        if self._loads_matter:
            rows = self._alighted.reshape(table.shape)[table.direction == direction]
            off = rows[:, : draws.trips].transpose(0, 2, 1)
        return along_the_line(draws, starts, links, table.people[direction], serve, off)

    def _set_up_loads(self, draws: Sequence[Chance]) -> None:
        """Follow the loads only if a full bus or a rule can make them matter."""
        table, places = self._table, [int(each.line.capacity or 2**40) for each in draws]
        self._loads_matter = bool(self._control) or any(each.line.capacity for each in draws)
        if self._loads_matter:
            self._places = np.repeat(np.array(places)[table.direction], table.days)
            self._destinations = table.destinations()
            self._alighted = np.zeros(len(table.kind), np.int32)  # by call
            # By bus and row: those aboard who get off there.
            self._bound_for = np.zeros(table.days * self._fleet * table.shape[0], np.int32)
        carrying = self._loads_matter and any(each.carried.any() for each in draws)
        to = table.by_call((each.carried_to() for each in draws), np.int32) if carrying else None
        self._carried_to = None if to is None else to.reshape(table.shape)

    def _set_up_jobs(self, draws: Sequence[Chance], duties: Sequence[Duties]) -> None:
        table, pattern = self._table, draws[0].pattern
        self._jobs = Duties(
            **{name: np.concatenate([vars(d)[name] for d in duties]) for name in vars(duties[0])}
        )
        pools, first = np.arange(self._jobs.pool.max() + 1), 0
        next_job, begins = [], np.full((len(duties), self._fleet), -1)
        for day, row in zip(duties, begins, strict=True):
            next_job.append(first + day.pool.searchsorted(pools))
            row[: len(day.buses)], first = day.buses, first + len(day.pool)
        self._next_job = np.array(next_job)[pattern]

        shape = len(draws), table.days, table.trips
        self.start, self.vehicle = np.full(shape, NEVER), np.zeros(shape, np.int32)
        self.empty_runs = np.zeros(table.days, int)
        self._first_row = np.zeros(shape, np.intp)
        for direction, each in enumerate(draws):
            first_row = table.first_row[direction] + each.first_stop
            self._first_row[direction, :, : each.trips] = first_row
        for bus, pool in enumerate(begins[pattern].T):
            days = np.flatnonzero(pool >= 0)
            self._take_a_job(days * self._fleet + bus, pool[days], np.full(len(days), -NEVER))

    def _run(self) -> None:
        by_day = self._when.reshape(-1, self._fleet)
        first_bus = self._fleet * np.arange(len(by_day))
        while True:
            bus = first_bus + by_day.argmin(axis=1)
            if not len(day := (self._when[bus] < np.inf).nonzero()[0]):
                return
            if not self._control:
                self._arrive(self._at(bus, day))
                continue
            if len(day := day[~self._deciding[bus[day]]]):
                self._arrive(self._at(bus, day))
            bus = first_bus + by_day.argmin(axis=1)
            if len(day := self._deciding[bus].nonzero()[0]):
                self._decide(self._at(bus, day), self._control)

    def _at(self, next_bus: np.ndarray, day: np.ndarray) -> At:
        bus, table = next_bus[day], self._table
        row, trip = self._row[bus], self._trip[bus]
        place, call = row * table.days + day, (row * table.trips + trip) * table.days + day
        return At(bus, day, row, trip, place, call)

    def _arrive(self, at: At) -> None:
        table = self._table
        kind = table.kind[at.call]
        if self._control and (behind := self._taken[at.place] & (kind & BOARDS > 0)).any():
            # The bus ahead does not know yet when it will leave. It wakes these when it does.
            self._when[at.bus[behind]], self._queued[at.place[behind]] = np.inf, True
            at, kind = at.only(~behind), kind[~behind]
        bus, place, boards = at.bus, at.place, kind & BOARDS > 0
        now, left = self._arrival[bus], self._left[place]
        gone, limit, start = self._count[place], table.end[place], np.maximum(now, left)
        if self._loads_matter:
            load = self._stayed[bus] = self._load[bus] = self._load[bus] - self._alight(at, kind)
            limit = np.minimum(limit, gone + self._places[place] - load)
        if table.dwells:
            start += table.dwell[at.call]
        count, ready = table.queues.board(start, gone, limit, table.each[place])
        if len(by := (~boards).nonzero()[0]):
            count[by], ready[by] = gone[by], now[by]
        self._board(at, gone, count)
        if self._control:
            asks = self._deciding[bus] = kind & HOLDS > 0
            self._taken[place] |= asks
            self._when[bus], self._ready[bus] = ready + _TIE * table.trips, ready
            if not len(go := (~asks).nonzero()[0]):
                return
            at, ready, boards, left = at.only(go), ready[go], boards[go], left[go]
        gap, latest = ready - left, ready
        if not boards.all():
            gap, latest = np.where(boards, gap, NEVER), np.where(boards, ready, left)
        self._left[at.place] = latest
        self._leave(at, ready, gap)

    def _alight(self, at: At, kind: np.ndarray) -> np.ndarray:
        cell = at.bus * self._table.shape[0] + at.row
        alighting, served = self._bound_for[cell], kind & SERVES
        if not served.all():  # they ride on to the next stop that is served
            passed = (kind & (SERVES | ENDS)) == 0
            self._bound_for[cell[passed] + 1] += alighting[passed]
            alighting *= served
        self._alighted[at.call] = alighting
        return alighting

    def _board(self, at: At, gone: np.ndarray, count: np.ndarray) -> None:
        boarded, self._count[at.place] = count - gone, count
        self._boarded[at.call] += boarded
        if self._loads_matter:
            self._load[at.bus] += boarded
            cells = (at.bus * self._table.shape[0]).repeat(boarded)
            cells += self._destinations[places_between(gone, boarded)]
            np.add.at(self._bound_for, cells, np.int32(1))

    def _decide(self, at: At, control: Control) -> None:
        table, bus, place = self._table, at.bus, at.place
        queued, left, ready = self._queued[place], self._left[place], self._ready[bus]
        ahead = np.where(left > -NEVER, ready - left, np.nan)
        known = ready, ahead, queued, self._stayed[bus], self._boarded[at.call]
        held = self._held[at.call] = control.hold(at, *known, self._departure)
        if len(stays := (held > 0).nonzero()[0]):
            some = at.only(stays)
            gone, room = self._count[some.place], self._places[some.place] - self._load[some.bus]
            limit, until = np.minimum(table.end[some.place], gone + room), (ready + held)[stays]
            count, ready[stays] = table.queues.linger(until, gone, limit, table.each[some.place])
            self._board(some, gone, count)
        self._left[place], self._deciding[bus], self._taken[place] = ready, False, False
        self._leave(at, ready, ready - left)
        if queued.any():
            self._queued[place] = False
            others = (at.day[queued] * self._fleet)[:, None] + np.arange(self._fleet)
            woken = others[self._row[others] == at.row[queued, None]]
            self._come(woken, self._arrival[woken])

    def _leave(self, at: At, time: Array, gap: Array) -> None:
        table, self._departure[at.call] = self._table, time
        if self._control:
            self._control.left(at, time)
        # A bus whose trip ends here is sent on like the others, and then gets its next job.
        ends = (table.kind[at.call] >= ENDS).nonzero()[0]
        done = at.bus[ends]
        free = np.maximum(self._arrival[done] + self._layover, time[ends])
        time = time + table.link.take(at.call + table.next_stop, mode="clip")
        if table.slows:
            time += table.slowing[at.place] * felt_gap(gap, table.usual_gap[at.call])
        self._row[at.bus] = at.row + 1
        self._come(at.bus, time)
        if len(done):
            self._take_a_job(done, self._jobs.next_pool[self._job[done]], free)

    def _come(self, bus: np.ndarray, time: Array) -> None:
        self._arrival[bus], self._when[bus] = time, time + self._tie[bus]

    def _take_a_job(self, bus: np.ndarray, pool: np.ndarray, free: Array) -> None:
        table, jobs, day = self._table, self._jobs, bus // self._fleet
        job = self._job[bus] = self._next_job[day, pool]
        start, trip = np.maximum(jobs.time[job], free), jobs.trip[job]
        self._next_job[day, pool] += start < np.inf
        if not (real := trip != EMPTY).all():
            idle, end = ~real, (start + jobs.minutes[job])[~real]
            self.empty_runs[day[idle]] += end < np.inf
            self._row[bus[idle]], self._trip[bus[idle]] = table.shape[0] - 1, 0
            self._come(bus[idle], end)
            if self._control:
                self._control.leaves_the_line(bus[idle])
            bus, day, job, start, trip = (each[real] for each in (bus, day, job, start, trip))
        direction = jobs.direction[job]
        row = self._first_row[direction, day, trip]
        self._row[bus], self._trip[bus], self._tie[bus] = row, trip, _TIE * trip
        self._come(bus, start)
        self.start[direction, day, trip] = start
        self.vehicle[direction, day, trip] = bus - day * self._fleet
        if self._loads_matter:
            self._load_up(bus, direction, trip, day)
        if self._control:
            call = (row * table.trips + trip) * table.days + day
            at = At(bus, day, row, trip, row * table.days + day, call)
            self._control.sets_out(at, start, self._departure)

    def _load_up(
        self, bus: np.ndarray, direction: np.ndarray, trip: np.ndarray, day: np.ndarray
    ) -> None:
        """Empty some buses, and put aboard those who ride their next trips from the start."""
        bound_for = self._bound_for.reshape(-1, self._table.shape[0])
        bound_for[bus], self._load[bus] = 0, 0
        if self._carried_to is not None:
            riders = self._carried_to[:, trip, day].T * (
                self._table.direction == direction[:, None]
            )
            bound_for[bus], self._load[bus] = riders, riders.sum(axis=1)
