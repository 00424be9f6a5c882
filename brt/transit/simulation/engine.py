"""Buses along the line: stop by stop, bus by bus in order of arrival, and all the days at once.

Buses overtake between stops. At a stop they are served one at a time, in order of arrival.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from brt.data.checks import Array
from brt.transit.simulation.draws import Chance
from brt.transit.simulation.holding import Holding, Situation
from brt.transit.simulation.lookout import Lookout
from brt.transit.simulation.model import NEVER
from brt.transit.simulation.passengers import Fluid, People


@dataclass(frozen=True, eq=False)
class Calls:
    """All that happened at one stop. Arrays have the shape (days, trips).

    Attributes
    ----------
    stop, queue
        Its position, and those who came to it.
    served, arrival, departure, held, alighted, boarded, load
        By trip, in minutes and passengers. `load` is as the bus leaves.
    order, leaving
        The trips in the order in which they could be boarded, and when those left, or `NEVER`.
    counts
        The queue's count before the first of them and after each, so with one more column.
    """

    stop: int
    queue: People | Fluid
    served: np.ndarray
    arrival: Array
    departure: Array
    held: Array
    alighted: Array
    boarded: Array
    load: Array
    order: np.ndarray
    leaving: Array
    counts: np.ndarray


def run(draws: Chance, holding: Holding) -> Iterator[Calls]:
    """Yield each stop's calls in turn."""
    line, stops = draws.line, len(draws.line.stops)
    holds = holding.where(line)
    lookout = Lookout(line, draws.planned) if holds.any() else None
    departure = _setting_out(draws)
    load, early, due_off = (np.zeros(departure.shape) for _ in range(3))
    bound_for = np.zeros((0 if draws.fluid else stops + 1, *departure.shape), np.int32)
    for stop in range(stops):
        # A link cannot take less than no time. What a bus would have gained, it gains on the next.
        link = np.where(draws.first_stop < stop, draws.running(stop) + early, 0)
        arrival, early = departure + np.maximum(link, 0), np.minimum(link, 0)

        served = draws.served(stop)
        ends = served & (draws.last_stop == stop) & (stop < stops - 1)
        due_off += (load - due_off) * line.alighting[stop] if draws.fluid else bound_for[stop]
        alighted = np.where(ends, load, due_off * served)
        load, due_off = load - alighted, due_off * ~served

        queue, boardable = draws.passengers(stop), served & ~ends
        turn = arrival if line.overtaking else np.maximum.accumulate(arrival, axis=1)
        turn = np.where(boardable, turn, NEVER)
        order = np.argsort(turn, axis=1, kind="stable")
        control = None
        if lookout and holds[stop]:
            lookout.watch(boardable)
            control = _Control(holding, lookout, stop, order, draws.due(stop))
        buses = [_in_order(each, order) for each in (turn, draws.dwell(stop), load)]
        counts, leaving, held = _serve(queue, buses, line.capacity, control)
        boarded = _by_trip(np.diff(counts), order)
        if isinstance(queue, People):
            queue.book(counts, order, bound_for)
        load = load + boarded
        departure = np.where(boardable, _by_trip(leaving, order), arrival)
        if lookout:
            lookout.record(departure)
        yield Calls(
            stop=stop,
            queue=queue,
            served=served,
            arrival=arrival,
            departure=departure,
            held=_by_trip(held, order),
            alighted=alighted,
            boarded=boarded,
            load=load,
            order=order,
            leaving=leaving,
            counts=counts,
        )


class _Control:
    """Asks a rule about each bus at one stop."""

    def __init__(
        self, holding: Holding, lookout: Lookout, stop: int, order: np.ndarray, due: Array
    ) -> None:
        self._holding, self._lookout, self._stop = holding, lookout, stop
        self._trip, self._due = order.T, _in_order(due, order)

    def hold(
        self, rank: int, now: Array, ahead: Array, queued: np.ndarray, load: Array, boarded: Array
    ) -> Array:
        behind, demand = self._lookout.forecast(rank, now, queued)
        known = self._trip[rank], now, ahead, behind, self._due[rank], load, boarded, demand
        # Masking also copies, so a rule can neither reach nor change the engine's arrays.
        hold, real = np.zeros(len(now)), now < NEVER
        hold[real] = self._holding.decide(Situation(self._stop, *(each[real] for each in known)))
        return hold


def _serve(
    queue: People | Fluid, buses: list[Array], capacity: float | None, control: _Control | None
) -> tuple[np.ndarray, Array, Array]:
    """Board buses, whose arrival, dwell and load have the shape (order of arrival, days)."""
    arrival, dwell, load = buses
    trips, days = arrival.shape
    room = np.where(arrival < NEVER, np.maximum((capacity or 1e12) - load, 0), 0)
    room = room.astype(queue.first.dtype)
    counts = np.tile(queue.first, (trips + 1, 1))
    leaving, held = np.full((trips, days), NEVER), np.zeros((trips, days))
    count, left = queue.first, np.full(days, -NEVER)
    for rank in range((arrival < NEVER).any(axis=1).sum()):
        gone, limit = count, count + room[rank]
        start = np.minimum(np.maximum(arrival[rank], left) + dwell[rank], NEVER)
        count, ready = queue.board(start, gone, limit)
        if control:
            ahead = ready - left if rank else np.full(days, np.nan)
            queued = (arrival[rank + 1] if rank + 1 < trips else np.inf) <= ready
            held[rank] = control.hold(rank, ready, ahead, queued, load[rank], count - gone)
            if (stays := held[rank] > 0).any():
                more, later = queue.linger(ready + held[rank], count, limit)
                count, ready = np.where(stays, more, count), np.where(stays, later, ready)
        counts[rank + 1], leaving[rank], left = count, ready, ready
    return np.maximum.accumulate(counts).T, leaving.T, held.T


def _setting_out(draws: Chance) -> Array:
    """Return when each trip comes to its first stop, so as to leave it at about its time."""
    line, times = draws.line, draws.times.copy()
    for stop in np.unique(draws.first_stop[draws.first_stop > 0]):
        late_start = draws.first_stop == stop
        dwell = np.interp(times[late_start], line.clock, line.usual_dwell[:, stop])
        times[late_start] = line.due(times[late_start], stop) - dwell
    return times


def _in_order(values: Array, order: np.ndarray) -> Array:
    return np.take_along_axis(values, order, axis=1).T.copy()


def _by_trip(values: np.ndarray, order: np.ndarray) -> Array:
    placed = np.empty(order.shape)
    np.put_along_axis(placed, order, values, axis=1)
    return placed
