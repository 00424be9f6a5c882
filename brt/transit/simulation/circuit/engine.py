"""Buses that circulate: event by event in order of time, and all the days at once.

A trip's start depends on an earlier trip's end, so no stop can be finished for the whole day.
Each step therefore takes every day's next event, wherever it is. The times that come of it are
then handed to `along_the_line`, so that both engines are measured by the same code.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from brt.data.checks import Array
from brt.transit.simulation.circuit.calls import BOARDS, ENDS, HOLDS, SERVES, CallTable
from brt.transit.simulation.circuit.control import Control
from brt.transit.simulation.circuit.duties import EMPTY, Duties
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
        # By bus: its next event, and the call to which it comes or at which it stands.
        self._when, self._arrival = np.full(buses, np.inf), np.zeros(buses)
        self._call, self._job, self._load, self._stayed = np.zeros((4, buses), np.intp)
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
        return along_the_line(draws, starts, links, table.people[direction], serve)

    def _set_up_loads(self, draws: Sequence[Chance]) -> None:
        """Follow the loads only if a full bus or a rule can make them matter."""
        table, places = self._table, [int(each.line.capacity or 2**40) for each in draws]
        self._loads_matter = bool(self._control) or any(each.line.capacity for each in draws)
        if self._loads_matter:
            self._places = np.repeat(np.array(places)[table.direction], table.days)
            self._bound_for = table.by_call((each.carried_to() for each in draws), np.int32)
            self._rides = table.rides()

    def _set_up_jobs(self, draws: Sequence[Chance], duties: Sequence[Duties]) -> None:
        table, pattern = self._table, draws[0].pattern
        self._jobs = Duties(
            **{name: np.concatenate([vars(d)[name] for d in duties]) for name in vars(duties[0])}
        )
        pools, first = np.arange(self._jobs.pool.max() + 1), 0
        next_job, begins = [], np.full((len(duties), self._fleet), -1)
        for each, row in zip(duties, begins, strict=True):
            next_job.append(first + each.pool.searchsorted(pools))
            row[: len(each.buses)], first = each.buses, first + len(each.pool)
        self._next_job = np.array(next_job)[pattern]

        shape = len(draws), table.days, table.trips
        self.start, self.vehicle = np.full(shape, NEVER), np.zeros(shape, np.int32)
        self.empty_runs = np.zeros(table.days, int)
        self._first_stop, self._carried = np.zeros((2, *shape), np.intp)
        for direction, each in enumerate(draws):
            self._first_stop[direction, :, : each.trips] = each.first_stop
            self._carried[direction, :, : each.trips] = each.carried
        for bus, pool in enumerate(begins[pattern].T):
            days = np.flatnonzero(pool >= 0)
            self._take_a_job(days * self._fleet + bus, pool[days], np.full(len(days), -NEVER))

    def _run(self) -> None:
        by_day = self._when.reshape(-1, self._fleet)
        first_bus = self._fleet * np.arange(len(by_day))
        while True:
            bus = first_bus + by_day.argmin(axis=1)
            if not len(bus := bus[self._when[bus] < np.inf]):
                return
            if not self._control:
                self._arrive(bus)
                continue
            if len(bus := bus[~self._deciding[bus]]):
                self._arrive(bus)
            bus = first_bus + by_day.argmin(axis=1)
            if len(bus := bus[self._deciding[bus]]):
                self._decide(bus, self._control)

    def _arrive(self, bus: np.ndarray) -> None:
        table, call = self._table, self._call[bus]
        place, kind = call // table.trips, table.kind[call]
        boards = (kind & BOARDS) > 0
        if self._control and (behind := self._taken[place] & boards).any():
            # The bus ahead does not know yet when it will leave. It wakes these when it does.
            self._when[bus[behind]], self._queued[place[behind]] = np.inf, True
            bus, call, place, kind, boards = (a[~behind] for a in (bus, call, place, kind, boards))
        now, left, limit = self._arrival[bus], self._left[place], table.end[place]
        if self._loads_matter:
            load = self._stayed[bus] = self._load[bus] = self._load[bus] - self._alight(call, kind)
            limit = np.minimum(limit, self._count[place] + self._places[place] - load)
        gone, start = self._count[place], np.maximum(now, left) + table.dwell[call]
        count, ready = table.queues.board(start, gone, limit, table.each[place])
        if not boards.all():
            count, ready = np.where(boards, count, gone), np.where(boards, ready, now)
        self._board(bus, call, place, gone, count)
        if self._control:
            asks = (kind & HOLDS) > 0
            standing, until = bus[asks], ready[asks]
            self._deciding[standing] = self._taken[place[asks]] = True
            self._when[standing], self._ready[standing] = until + _TIE * table.trips, until
            if asks.all():
                return
            bus, call, place, ready, boards, left = (
                each[~asks] for each in (bus, call, place, ready, boards, left)
            )
        self._left[place] = np.where(boards, ready, left)
        self._leave(bus, call, ready, np.where(boards, ready - left, NEVER))

    def _alight(self, call: np.ndarray, kind: np.ndarray) -> np.ndarray:
        alighting, served = self._bound_for[call], kind & SERVES
        if not served.all():  # they ride on to the next stop that is served
            passed = (kind & (SERVES | ENDS)) == 0
            self._bound_for[call[passed] + self._table.next_stop] += alighting[passed]
        return alighting * served

    def _board(
        self, bus: np.ndarray, call: np.ndarray, place: np.ndarray, gone: np.ndarray, to: np.ndarray
    ) -> None:
        boarded, self._count[place] = to - gone, to
        self._boarded[call] += boarded
        if self._loads_matter:
            self._load[bus] += boarded
            rides = self._rides[places_between(gone, boarded)] * np.intp(self._table.next_stop)
            np.add.at(self._bound_for, call.repeat(boarded) + rides, np.int32(1))

    def _decide(self, bus: np.ndarray, control: Control) -> None:
        table, call, ready = self._table, self._call[bus], self._ready[bus]
        place = call // table.trips
        queued, left, load = self._queued[place], self._left[place], self._stayed[bus]
        ahead = np.where(left > -NEVER, ready - left, np.nan)
        known = ready, ahead, queued, load, self._boarded[call]
        held = self._held[call] = control.hold(bus, call, *known, self._departure)
        if len(stays := np.flatnonzero(held > 0)):
            at, staying = place[stays], bus[stays]
            gone = self._count[at]
            limit = np.minimum(table.end[at], gone + self._places[at] - self._load[staying])
            until = ready[stays] + held[stays]
            count, ready[stays] = table.queues.linger(until, gone, limit, table.each[at])
            self._board(staying, call[stays], at, gone, count)
        self._left[place], self._deciding[bus], self._taken[place] = ready, False, False
        self._leave(bus, call, ready, ready - left)
        if queued.any():
            self._queued[place] = False
            others = (bus[queued] // self._fleet * self._fleet)[:, None] + np.arange(self._fleet)
            woken = others[self._call[others] // table.trips == place[queued, None]]
            self._come(woken, self._call[woken], self._arrival[woken])

    def _leave(self, bus: np.ndarray, call: np.ndarray, time: Array, gap: Array) -> None:
        table, self._departure[call] = self._table, time
        if self._control:
            self._control.left(bus, call, time)
        if (ends := table.kind[call] >= ENDS).any():
            done = bus[ends]
            free = np.maximum(self._arrival[done] + self._layover, time[ends])
            self._take_a_job(done, self._jobs.next_pool[self._job[done]], free)
            bus, call, time, gap = (each[~ends] for each in (bus, call, time, gap))
        following = call + table.next_stop
        time = time + table.link[following]
        if table.slows:
            time += table.slowing[call // table.trips] * felt_gap(gap, table.usual_gap[call])
        self._come(bus, following, time)

    def _come(self, bus: np.ndarray, call: np.ndarray, time: Array) -> None:
        self._call[bus], self._arrival[bus] = call, time
        self._when[bus] = time + _TIE * (call % self._table.trips)

    def _take_a_job(self, bus: np.ndarray, pool: np.ndarray, free: Array) -> None:
        table, jobs, day = self._table, self._jobs, bus // self._fleet
        job = self._job[bus] = self._next_job[day, pool]
        start, real = np.maximum(jobs.time[job], free), jobs.trip[job] != EMPTY
        self._next_job[day, pool] += start < np.inf
        self.empty_runs[day] += ~real & (start < np.inf)
        trip = jobs.direction[job], day, jobs.trip[job] * real
        row = np.where(real, table.first_row[trip[0]] + self._first_stop[trip], table.shape[0] - 1)
        call = (row * table.days + day) * table.trips + trip[2]
        self._come(bus, call, start + jobs.minutes[job] * ~real)
        self._load[bus] = self._carried[trip] * real
        in_service = tuple(each[real] for each in trip)
        self.start[in_service], self.vehicle[in_service] = start[real], bus[real] % self._fleet
        if self._control:
            self._control.sets_out(bus, call, start, real, self._departure)
