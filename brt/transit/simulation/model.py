"""A line as the simulator knows it.

Time of day is kept on one clock for all stops: a moment at a stop is named by the minute at which
the usual bus that passes then left the first stop. We call that *dispatch time*.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from brt.data.checks import Array, check_number, frozen_array
from brt.data.display import Displayed, few
from brt.data.limits import MAX_CAPACITY, MAX_MINUTES, MAX_RATE
from brt.errors import InputError
from brt.transit.inputs.times import clock_text

NEVER = 1e5  # minutes: the time of what does not happen. Finite, so that it can be subtracted

LONGEST_FELT = 3  # usual headways. A longer gap may hide a trip that is missing from the records

Period = tuple[float, float]

_FROM_THE_REST: Any = None


@dataclass(frozen=True, eq=False, repr=False)
class Dispatch(Displayed):
    """When one day's buses leave, and where they stop.

    Attributes
    ----------
    times
        Minutes after midnight at the first stop. For a trip that starts further on, when the usual
        bus would have left it.
    served
        Whether each trip serves each stop, shape (trips, stops).
    planned
        The times that are known in advance, and that a holding rule may use. None if none are.
    listed
        A timetable's minutes at every stop, shape (trips, stops), if there is one.
    span
        The dispatch times between which passengers are carried from each stop, shape (2, stops).
        By default the first and the last bus. Days that share it have the same passengers.
    picks_up
        False where a trip takes nobody on, in the shape of `served`. None if that is nowhere.
    blocks
        A label for each trip's bus, which is the same in both directions. None if there are none.
    own_bus
        Without blocks, True for a trip that needs no bus of the fleet. None if all need one.
    """

    times: Array
    served: np.ndarray
    planned: Array | None = None
    listed: Array | None = None
    span: Array = _FROM_THE_REST
    picks_up: np.ndarray | None = None
    blocks: np.ndarray | None = None
    own_bus: np.ndarray | None = None

    def __post_init__(self) -> None:
        times = np.array(self.times, dtype=float)
        if times.ndim != 1 or not len(times) or not (abs(times) < MAX_MINUTES).all():
            raise InputError("A day's departures must be a list of minutes after midnight.")
        object.__setattr__(self, "times", times)
        if self.span is None:
            buses = np.ma.array(np.broadcast_to(times[:, None], self.served.shape))
            buses = np.ma.masked_where(~self.boards, buses)
            ends = [buses.min(axis=0).filled(NEVER), buses.max(axis=0).filled(NEVER)]
            object.__setattr__(self, "span", np.array(ends))

    @cached_property
    def boards(self) -> np.ndarray:
        """The visits at which passengers can board. Headways are counted between these."""
        boards = boardable(self.served)
        if self.picks_up is not None:
            boards[:, :-1] &= self.picks_up[:, :-1]
        return boards

    def within(self, period: Period) -> np.ndarray:
        """Return which trips leave in a period."""
        return (self.times >= period[0]) & (self.times <= period[1])

    def _facts(self) -> Mapping[str, object]:
        return {
            "trips": len(self.times),
            "leaving": period_text((min(self.times), max(self.times))),
        }


@dataclass(frozen=True, eq=False)
class Day:
    """What one observed day had of its own.

    Attributes
    ----------
    dispatch
        Its departures.
    delays
        Minutes by which each trip, in order, took longer than usual to reach each stop from the one
        before, apart from boarding. Shape (trips, stops).
    demand
        Its passengers as a multiple of the usual.
    carried
        The riders who were aboard each trip already when it set out. None if there were none.
    """

    dispatch: Dispatch
    delays: Array
    demand: float = 1.0
    carried: Array | None = None


@dataclass(frozen=True, eq=False, repr=False)
class LineModel(Displayed):
    """One direction of a line. Made by `calibrate` from records, or by `steady_line`.

    Attributes
    ----------
    stops
        The stops' ids in route order.
    clock
        The dispatch times, in minutes after midnight, at which the next three are given.
    rate
        Passengers a minute who come to each stop, shape (clock, stops).
    running
        Mean minutes from the stop before, without boarding, in the same shape.
    headway
        The usual minutes between buses.
    alighting
        The share of those on board who get off at each stop.
    boarding_time
        Minutes that each passenger in the queue adds at each stop.
    days
        The observed days, from which departures, delays and demand are drawn.
    period
        The dispatch times between which passengers are measured by default.
    dwell
        Minutes at a stop that do not depend on the queue, in the shape of `rate` or as one number.
    capacity
        Passengers that a bus holds. None is no limit.
    notes
        What had to be assumed, in sentences.
    overtaking
        Whether a bus may pass another between stops.
    reaching
        The share of the trips that serve each stop, which short trips and express trips lower.
    slowing
        Minutes added to the link that ends at each stop, for each minute by which the gap to the
        bus ahead exceeds the usual one. A shorter gap takes time off.
    passing
        Minutes added to that link, usually fewer than none, if a bus passes either end of it.
    """

    stops: tuple[str, ...]
    clock: Array
    rate: Array
    running: Array
    headway: Array
    alighting: Array
    boarding_time: Array
    days: tuple[Day, ...]
    period: Period
    dwell: Array = field(default_factory=lambda: np.zeros(()))
    capacity: float | None = None
    notes: tuple[str, ...] = ()
    overtaking: bool = True
    reaching: Array = field(default_factory=lambda: np.ones(()))
    slowing: Array = field(default_factory=lambda: np.zeros(()))
    passing: Array = field(default_factory=lambda: np.zeros(()))

    def __post_init__(self) -> None:
        grid, stops = (len(self.clock), len(self.stops)), (len(self.stops),)
        for name, shape, most in (
            ("rate", grid, MAX_RATE),
            ("running", grid, MAX_MINUTES),
            ("dwell", grid, MAX_MINUTES),
            ("alighting", stops, 1),
            ("reaching", stops, 1),
            ("boarding_time", stops, 10),
            ("slowing", stops, 1),
        ):
            values = frozen_array(name, getattr(self, name), most)
            if values.ndim and values.shape not in (shape, stops):
                raise InputError(f"{name} must have the shape {shape}, not {values.shape}.")
            object.__setattr__(self, name, np.broadcast_to(values, shape))
        object.__setattr__(self, "passing", np.broadcast_to(self.passing, stops))
        if len(self.stops) < 2 or self.running[:, 0].any():
            raise InputError("A line needs two stops, and a running time of 0 to the first.")
        if self.capacity is not None:
            check_number("capacity", self.capacity, 0, MAX_CAPACITY, above=True)

    @cached_property
    def usual_dwell(self) -> Array:
        """Mean minutes at each stop, shape (clock, stops). A bus boards before its dispatch."""
        dwell = self.dwell + self.boarding_time * self.rate * self.headway[:, None] / self.reaching
        return dwell * (np.arange(len(self.stops)) > 0)

    @cached_property
    def elapsed(self) -> Array:
        """Mean minutes from dispatch to leaving each stop, shape (clock, stops)."""
        return steadied(self.clock, (self.running + self.usual_dwell).cumsum(axis=1))

    def due(self, dispatch: ArrayLike, stop: int) -> Array:
        """Return when buses that are dispatched at these minutes usually leave a stop."""
        times = np.asarray(dispatch, dtype=float)
        return times + np.interp(times, self.clock, self.elapsed[:, stop])

    def dispatch_time(self, times: Array, stop: int) -> Array:
        """Undo `due`."""
        return to_dispatch_time(times, self.clock, self.elapsed[:, stop])

    def setting_out(self, dispatch: Array, first_stop: np.ndarray) -> Array:
        """Return when trips should come to their first stops, to leave at about their time."""
        times = dispatch.copy()
        for stop in np.unique(first_stop[first_stop > 0]):
            further_on = first_stop == stop
            dwell = np.interp(times[further_on], self.clock, self.usual_dwell[:, stop])
            times[further_on] = self.due(times[further_on], stop) - dwell
        return times

    def usual_headway(self, dispatch: ArrayLike) -> Array:
        """Return the usual minutes between buses at these dispatch times."""
        return np.interp(np.asarray(dispatch, dtype=float), self.clock, self.headway)

    def with_bus_lane(self, shorter: float, steadier: float) -> "LineModel":
        """Return the line with running times, and their scatter within a day, cut by shares."""
        check_number("shorter", shorter, 0, 1)
        check_number("steadier", steadier, 0, 1)

        def in_lane(day: Day) -> Day:
            all_day = day.delays.mean(axis=0)
            delays = all_day * (1 - shorter) + (day.delays - all_day) * (1 - steadier)
            return replace(day, delays=delays)

        days = tuple(map(in_lane, self.days))
        running, passing = self.running * (1 - shorter), self.passing * (1 - shorter)
        return replace(self, running=running, passing=passing, days=days)

    def with_faster_boarding(self, share: float) -> "LineModel":
        """Return the line with the time that boarding takes cut by this share."""
        check_number("faster_boarding", share, 0, 1)
        return replace(
            self, boarding_time=self.boarding_time * (1 - share), dwell=self.dwell * (1 - share)
        )

    def _facts(self) -> Mapping[str, object]:
        trips = np.mean([len(day.dispatch.times) for day in self.days])
        return {
            "stops": few(self.stops),
            "days": f"{len(self.days):,}, of {trips:.0f} trips",
            "end to end": f"{np.interp(np.mean(self.period), self.clock, self.elapsed[:, -1]):.0f}"
            " min in the middle of the day",
            "a passenger in the queue adds": f"{60 * self.boarding_time.max():.1f} s",
            "measured": period_text(self.period),
        }


def steady_line(
    departures: ArrayLike,
    rate: ArrayLike,
    running: ArrayLike,
    alighting: ArrayLike,
    boarding_time: ArrayLike = 0.0,
    delays: ArrayLike | None = None,
    dwell: float = 0.0,
    capacity: float | None = None,
) -> LineModel:
    """Return a line whose demand and mean running times never change, and that keeps a timetable.

    Parameters
    ----------
    departures
        At least two rising minutes at the first stop. Passengers between them are measured.
    rate, running, alighting
        For each stop: passengers a minute, minutes from the stop before (0 at the first), and the
        share of those on board who get off.
    boarding_time, dwell
        Minutes for each passenger who boards, and for each stop.
    delays
        Minutes added to the running times, shape (days, trips, stops). By default none.
    capacity
        Passengers that a bus holds. By default no limit.
    """
    times, stops = frozen_array("departures", departures), np.size(running)
    if times.ndim != 1 or len(times) < 2 or np.diff(times).min() < 0 or not np.ptp(times):
        raise InputError("departures must be at least two rising minutes.")
    noise = np.zeros((1, len(times), stops)) if delays is None else np.asarray(delays, float)
    if noise.shape[1:] != (len(times), stops) or not np.isfinite(noise).all():
        raise InputError(f"delays must be finite, of the shape (days, {len(times)}, {stops}).")
    dispatch = Dispatch(times, np.ones((len(times), stops), bool), times)
    headway = np.diff(times).mean()
    return LineModel(
        stops=tuple(str(stop + 1) for stop in range(stops)),
        clock=np.array([times[0] - headway, times[-1]]),
        rate=np.asarray(rate),
        running=np.asarray(running),
        headway=np.full(2, headway),
        alighting=np.asarray(alighting),
        boarding_time=np.asarray(boarding_time),
        days=tuple(Day(dispatch, each) for each in noise),
        period=(float(times[0]), float(times[-1])),
        dwell=np.asarray(dwell),
        capacity=capacity,
    )


def boardable(served: np.ndarray) -> np.ndarray:
    """Return the visits at which a bus can be boarded: all but those at which a short trip ends."""
    goes_on = np.logical_or.accumulate(served[..., ::-1], axis=-1)[..., ::-1]
    return served & np.concatenate([goes_on[..., 1:], served[..., -1:]], axis=-1)


def passes(served: np.ndarray) -> np.ndarray:
    """Return the links at either end of which a trip passes a stop on its way."""
    reached = served.cumsum(axis=-1)
    passed = ~served & (reached > 0) & (reached < reached[..., -1:])
    return passed | np.roll(passed, 1, axis=-1)


def felt_gap(gap: Array, usual: Array) -> Array:
    """Return the minutes of a gap that slow a bus. With no bus ahead, it is the usual one."""
    return np.where(gap < NEVER / 2, np.minimum(gap, LONGEST_FELT * usual), usual)


def steadied(clock: Array, elapsed: Array) -> Array:
    """Raise mean times along the line just enough that a later dispatch never passes earlier."""
    slack = 0.9 * (clock - clock[0])[:, None]
    return np.maximum.accumulate(elapsed + slack, axis=0) - slack


def to_dispatch_time(times: Array, clock: Array, elapsed: Array) -> Array:
    """Return the dispatch times of moments at a stop that is `elapsed` minutes along the line."""
    return times - np.interp(times, clock + elapsed, elapsed)


def period_text(period: Period) -> str:
    """Return, for example, "06:00 to 22:00"."""
    return " to ".join(clock_text(minute % 1440 if minute < 0 else minute) for minute in period)
