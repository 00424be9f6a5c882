"""The planner's question."""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from brt.data.checks import Array, check_number
from brt.data.limits import MAX_CAPACITY
from brt.errors import InfeasibleError, InputError
from brt.transit.inputs.times import DAY, parse_moment

MAX_FLEET = 10_000
USUAL_PERCENTILE = 85.0


def clock_minutes(name: str, text: object) -> int:
    """Return a time such as ``"06:00"`` or ``"25:30"`` in minutes after midnight."""
    with contextlib.suppress(ValueError):
        if isinstance(text, str) and (":" in text or "h" in text):
            day, minute, _ = parse_moment(text.strip())
            if math.isnan(day) and minute % 1 == 0:
                return int(minute)
    raise InputError(f'{name} must be a time on a whole minute, such as "06:00", not {text!r}.')


@dataclass(frozen=True)
class Request:
    """How many trips to run, between which times, and within which limits.

    Parameters
    ----------
    trips
        Departures from the first stop, in each direction.
    start, end
        The first and the last, as HH:MM. An end before the start is after midnight.
    min_headway, max_headway
        Whole minutes between departures from the first stop.
    capacity
        Passengers that a bus holds. Unlimited by default.
    fleet
        The most buses that the timetable may need. Unlimited by default.
    layover
        Minutes that a bus rests after each trip.
    percentile
        Of the running time at that time of day, from 0 to 100, which is allowed before the layover.
        With None, a plan for a fleet takes the one that gives the least waiting when its days are
        replayed with late turns, and without a capacity keeps even headways unless it clearly
        beats them there. Buses are otherwise counted at 85.
    return_time
        Minutes for the way back, when one direction is planned and is no loop. By default as long
        as the way out.
    time_limit
        Seconds after which the best timetable so far is returned. By default 100. With one
        direction and no fleet, those start once the plan itself is made.
    """

    trips: int
    start: str = "06:00"
    end: str = "22:00"
    min_headway: int = 1
    max_headway: int | None = None
    capacity: float | None = None
    fleet: int | None = None
    layover: float = 3.0
    percentile: float | None = USUAL_PERCENTILE
    return_time: float | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        check_number("trips", self.trips, 2, whole=True)
        check_number("min_headway", self.min_headway, 1, whole=True)
        if self.max_headway is not None:
            check_number("max_headway", self.max_headway, self.min_headway, whole=True)
        if self.capacity is not None:
            check_number("capacity", self.capacity, 0, MAX_CAPACITY, above=True)
        if self.fleet is not None:
            check_number("fleet", self.fleet, 1, MAX_FLEET, whole=True)
        check_number("layover", self.layover, 0, DAY)
        if self.percentile is not None:
            check_number("percentile", self.percentile, 0, 100)
        if self.return_time is not None:
            check_number("return_time", self.return_time, 0, DAY)
        if self.time_limit is not None:
            check_number("time_limit", self.time_limit, 0, 10**7, above=True)
        if not 0 < self.span <= DAY:
            raise InputError(f"end ({self.end}) must be 1 minute to 24 hours after start.")
        least, most = -(-self.span // self.longest) + 1, self.span // self.min_headway + 1
        if not least <= self.trips <= most:
            room = f"from {least} to {most} trips" if least <= most else "no timetable"
            raise InfeasibleError(
                f"{self.trips} trips do not fit between {self.start} and {self.end}: headways of "
                f"{self.min_headway} to {self.longest} minutes allow {room}."
            )

    @property
    def first(self) -> int:
        """The first departure, in minutes after midnight."""
        return clock_minutes("start", self.start)

    @property
    def span(self) -> int:
        """Minutes from the first departure to the last."""
        minutes = clock_minutes("end", self.end) - self.first
        return minutes + DAY * (minutes < 0)

    @property
    def longest(self) -> int:
        """The greatest headway allowed, in minutes."""
        return min(self.max_headway or self.span, self.span)

    @property
    def usual_percentile(self) -> float:
        """The percentile at which buses are counted where there is no fleet to choose one for."""
        return USUAL_PERCENTILE if self.percentile is None else self.percentile

    def nearest_allowed(self, wished: Array) -> np.ndarray:
        """Round departures, in minutes after the first, and move them into the headway limits."""
        span, shortest, longest = self.span, self.min_headway, self.longest
        times = [0]
        for trip in range(1, self.trips):
            left = self.trips - 1 - trip
            earliest = max(times[-1] + shortest, span - left * longest)
            latest = min(times[-1] + longest, span - left * shortest)
            times.append(min(max(round(wished[trip]), earliest), latest))
        return np.array(times)
