"""Buses along the line: stop by stop, bus by bus in order of arrival, and all the days at once.

Buses overtake between stops. At a stop they are served one at a time, in order of arrival.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from brt.data.checks import Array
from brt.transit.simulation.draws import Chance
from brt.transit.simulation.holding import Holding, Situation
from brt.transit.simulation.lookout import Lookout
from brt.transit.simulation.model import NEVER, felt_gap
from brt.transit.simulation.passengers import Fluid, People


@dataclass(frozen=True, eq=False)
class Turns:
    """How the buses took turns at one stop. Arrays have the shape (days, trips), in that order.

    Attributes
    ----------
    order
        The trips, as positions in a flat array of that shape. Those that take nobody are last.
    leaving, held
        When they left, or `NEVER` for those, and the minutes of holding.
    counts
        The queue's count before the first of them and after each, so with one more column.
    """

    order: np.ndarray
    leaving: Array
    held: Array
    counts: np.ndarray

    def by_trip(self, values: np.ndarray) -> Array:
        """Put values that are in this order back in the order of the trips."""
        placed = np.empty(self.order.size)
        placed[self.order] = values
        return placed.reshape(self.order.shape)


@dataclass(frozen=True, eq=False)
class Calls:
    """All that happened at one stop. Arrays have the shape (days, trips).

    Attributes
    ----------
    stop, queue, turns
        Its position, those who came to it, and the buses that they could board.
    served, arrival, departure, held, alighted, boarded, load
        By trip, in minutes and passengers. `load` is as the bus leaves.
    """

    stop: int
    queue: People | Fluid
    turns: Turns
    served: np.ndarray
    arrival: Array
    departure: Array
    held: Array
    alighted: Array
    boarded: Array
    load: Array


# From a stop, its queue, and each trip's arrival and load, to what happened there.
Serve = Callable[[int, People | Fluid, Array, Array], Turns]


def run(draws: Chance, holding: Holding) -> Iterator[Calls]:
    """Yield each stop's calls in turn, with every trip setting out at its time."""
    line, holds = draws.line, holding.where(draws.line)
    lookout = Lookout(line, draws.planned) if holds.any() else None

    def serve(stop: int, queue: People | Fluid, arrival: Array, load: Array) -> Turns:
        boards = draws.boards(stop)
        turn = arrival if line.overtaking else np.maximum.accumulate(arrival, axis=1)
        turn = np.where(boards, turn, NEVER)
        order, control = in_order(turn), None
        if lookout and holds[stop]:
            lookout.watch(boards)
            control = _Control(holding, lookout, stop, order, draws.due(stop))
        by_rank = order.T.copy()
        buses = [each.take(by_rank) for each in (turn, draws.dwell(stop), load)]
        return Turns(order, *_board(queue, buses, line.capacity, control))

    queues = map(draws.passengers, range(len(line.stops)))
    for calls in along_the_line(draws, draws.setting_out, draws.links(), queues, serve):
        if lookout:
            lookout.record(calls.departure)
        yield calls


def along_the_line(
    draws: Chance,
    starts: Array,
    links: Iterable[Array],
    queues: Iterable[People | Fluid],
    serve: Serve,
    getting_off: np.ndarray | None = None,
) -> Iterator[Calls]:
    """Move the buses and their loads from stop to stop, from when they come to their first.

    `getting_off`, shape (stops, days, trips), saves working that out again where it is known.
    """
    line, stops, departure = draws.line, len(draws.line.stops), starts
    load, due_off = np.zeros(starts.shape), np.zeros(starts.shape)
    turns: Turns | None = None
    booking, any_carried = getting_off is None and not draws.fluid, draws.carried.any()
    bound_for = draws.carried_to() if booking else getting_off
    for stop, (link, queue) in enumerate(zip(links, queues, strict=True)):
        arrival, served = departure + link, draws.served(stop)
        if turns and line.slowing[stop]:
            gap = turns.by_trip(np.diff(turns.leaving, prepend=-NEVER))
            gap = np.where(draws.boards(stop - 1), gap, NEVER)
            arrival += line.slowing[stop] * felt_gap(gap, draws.usual_gap(stop - 1))
        due_off += (load - due_off) * line.alighting[stop] if bound_for is None else bound_for[stop]
        ends = (draws.last_stop == stop) & (stop < stops - 1)
        alighted = np.where(ends, load, due_off) * served
        load, due_off = load - alighted, due_off * ~served
        if any_carried:
            load += draws.carried * (draws.first_stop == stop)

        turns = serve(stop, queue, arrival, load)
        boarded = turns.by_trip(np.diff(turns.counts))
        if booking and isinstance(queue, People) and bound_for is not None:
            queue.book(turns.counts, turns.order, bound_for)
        load += boarded
        departure = np.where(draws.boards(stop), turns.by_trip(turns.leaving), arrival)
        yield Calls(
            stop=stop,
            queue=queue,
            turns=turns,
            served=served,
            arrival=arrival,
            departure=departure,
            held=turns.by_trip(turns.held),
            alighted=alighted,
            boarded=boarded,
            load=load,
        )


def in_order(turn: np.ndarray) -> np.ndarray:
    """Return `Turns.order` for values that say whose turn comes first."""
    days, trips = turn.shape
    return np.argsort(turn, axis=1, kind="stable") + trips * np.arange(days)[:, None]


class _Control:
    """Asks a rule about each bus at one stop."""

    def __init__(
        self, holding: Holding, lookout: Lookout, stop: int, order: np.ndarray, due: Array
    ) -> None:
        self._holding, self._lookout, self._stop = holding, lookout, stop
        self._trip, self._due = order.T - order.min(axis=1), due.take(order.T)

    def hold(
        self, rank: int, now: Array, ahead: Array, queued: np.ndarray, load: Array, boarded: Array
    ) -> Array:
        behind, demand = self._lookout.forecast(rank, now, queued)
        known = self._trip[rank], now, ahead, behind, self._due[rank], load, boarded, demand
        real = now < NEVER
        if isinstance(self._holding.rule, str):  # the named rules change nothing
            return self._holding.decide(Situation(self._stop, *known)) * real
        # Masking also copies, so a rule can neither reach nor change the engine's arrays.
        hold = np.zeros(len(now))
        copies: list[Any] = [each[real] for each in known]
        hold[real] = self._holding.decide(Situation(self._stop, *copies))
        return hold


def _board(
    queue: People | Fluid, buses: list[Array], capacity: float | None, control: _Control | None
) -> tuple[Array, Array, np.ndarray]:
    """Board buses, whose arrival, dwell and load have the shape (order of arrival, days)."""
    arrival, dwell, load = buses
    trips, days = arrival.shape
    room = np.maximum((capacity or 1e12) - load, 0) * (arrival < NEVER)
    room = room.astype(queue.first.dtype)
    counts = np.empty((trips + 1, days), queue.first.dtype)
    leaving, held = np.full((trips, days), NEVER), np.zeros((trips, days))
    count, left = queue.first, np.full(days, -NEVER)
    boarding = (arrival < NEVER).any(axis=1).sum()
    for rank in range(boarding):
        gone = counts[rank] = count
        limit = np.minimum(gone + room[rank], queue.end)
        start = np.minimum(np.maximum(arrival[rank], left) + dwell[rank], NEVER)
        count, ready = queue.board(start, gone, limit)
        if control:
            ahead = ready - left if rank else np.full(days, np.nan)
            queued = (arrival[rank + 1] if rank + 1 < trips else np.inf) <= ready
            held[rank] = control.hold(rank, ready, ahead, queued, load[rank], count - gone)
            if len(stays := (held[rank] > 0).nonzero()[0]):
                until = ready[stays] + held[rank, stays]
                count[stays], ready[stays] = queue.linger(until, count[stays], limit[stays], stays)
        leaving[rank] = left = ready
    counts[boarding:] = count
    return leaving.T.copy(), held.T.copy(), counts.T.copy()
