"""The trips, buses and headways that a peak's timetable must keep to."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from brt.data.checks import check_number
from brt.data.limits import MAX_CAPACITY
from brt.errors import InfeasibleError, InputError
from brt.transit.inputs.times import DAY, clock_text

_ROUNDING = 1e-6  # seconds, so that 0.2 minutes are 12 seconds and not a little more


@dataclass(frozen=True)
class Supply:
    """The limits on a timetable, whose departures are whole seconds after the first.

    Parameters
    ----------
    trips
        Departures from the first station.
    first, last
        The first and the last of them, in minutes after midnight.
    capacity
        Passengers that a bus holds. Unlimited by default.
    fleet, cycle
        The most buses, and the minutes from a bus's departure until it can leave again.
    min_headway, max_headway
        Minutes between departures.
    tail
        Minutes of waiting charged for each passenger whom the last bus leaves.

    Raises
    ------
    InfeasibleError
        If no timetable keeps the limits. The message says what would do.
    """

    trips: int
    first: float
    last: float
    capacity: float | None = None
    fleet: int | None = None
    cycle: float | None = None
    min_headway: float = 1 / 60
    max_headway: float | None = None
    tail: float = 30.0

    def __post_init__(self) -> None:
        check_number("trips", self.trips, 2, whole=True)
        check_number("first", self.first)
        check_number("last", self.last)
        check_number("min_headway", self.min_headway, 0, DAY, above=True)
        check_number("tail", self.tail, 0, DAY)
        if self.max_headway is not None:
            check_number("max_headway", self.max_headway, self.min_headway)
        if self.capacity is not None:
            check_number("capacity", self.capacity, 0, MAX_CAPACITY, above=True)
        if self.cycle is not None:
            check_number("cycle", self.cycle, above=True)
        if self.fleet is not None:
            check_number("fleet", self.fleet, 1, whole=True)
            if self.cycle is None:
                raise InputError("A fleet needs a cycle: the minutes until a bus can leave again.")
        if not 0 < self.span <= 60 * DAY:
            raise InputError("The last departure must be 1 second to 24 hours after the first.")
        self._check_room()

    @property
    def span(self) -> int:
        """Seconds from the first departure to the last."""
        return round(60 * (self.last - self.first))

    @property
    def shortest(self) -> int:
        """The least headway, in whole seconds."""
        return max(math.ceil(60 * self.min_headway - _ROUNDING), 1)

    @property
    def longest(self) -> int:
        """The greatest headway, in whole seconds."""
        return min(math.floor(60 * (self.max_headway or DAY) + _ROUNDING), self.span)

    @property
    def turn(self) -> int:
        """The cycle, rounded up to whole seconds, or 0 without one."""
        return math.ceil(60 * (self.cycle or 0) - _ROUNDING)

    @property
    def scarce_fleet(self) -> int:
        """The fleet if it can rule out a timetable, and otherwise 0."""
        fleet = self.fleet or self.trips
        return fleet if fleet < self.trips and fleet * self.shortest < self.turn else 0

    def allows(self, departures: np.ndarray) -> bool:
        """Return whether these departures, in seconds after the first, keep every limit."""
        departures = np.asarray(departures)
        if departures.shape != (self.trips,) or (departures % 1).any():
            return False
        headways = np.diff(departures)
        return bool(
            (departures[0], departures[-1]) == (0, self.span)
            and self.shortest <= headways.min() <= headways.max() <= self.longest
            and self.buses_needed(departures) <= (self.fleet or self.trips)
        )

    def buses_needed(self, departures: np.ndarray) -> int:
        """Return the most departures within any one cycle."""
        back = np.searchsorted(departures, np.asarray(departures) + max(self.turn, 1))
        return int((back - np.arange(len(back))).max())

    def fewest_buses(self) -> int:
        """Return the fewest buses that can run the trips within the headway limits."""
        return bisect_left(range(self.trips), True, 1, key=lambda n: self._runs(self.trips, n))

    def fewest_trips(self) -> int:
        """Return the fewest trips that keep to the greatest headway."""
        return -(-self.span // self.longest) + 1

    def most_trips(self) -> int | None:
        """Return the most trips that the fleet and the headway limits allow, if they allow any."""
        counts = range(self.fewest_trips(), self.span // self.shortest + 2)
        fit = bisect_left(counts, True, key=lambda n: not self._runs(n, self.fleet or n))
        return counts[fit - 1] if fit else None

    def nearest(self, wished: np.ndarray) -> np.ndarray:
        """Round departures, in seconds after the first, and move them within the limits."""
        return self._delayed(np.minimum(np.floor(wished + 0.5).astype(int), self.latest()))

    def latest(self) -> np.ndarray:
        """Return the timetable in which every trip leaves as late as it can."""
        return self.span - self._delayed(np.zeros(self.trips, int))[::-1]

    def _delayed(self, departures: np.ndarray) -> np.ndarray:
        """Return the earliest timetable with no trip before its time in `departures`."""
        closest, farthest = np.outer((self.shortest, self.longest), np.arange(self.trips))
        times, fleet = np.maximum(departures, 0), self.scarce_fleet
        times[-1] = self.span
        while True:
            before = times
            times = np.maximum.accumulate(times - closest) + closest
            times = np.maximum.accumulate((times - farthest)[::-1])[::-1] + farthest
            if fleet:
                times[fleet:] = np.maximum(times[fleet:], times[:-fleet] + self.turn)
            if (times == before).all():
                return times

    def _runs(self, trips: int, fleet: int) -> bool:
        """Return whether a fleet can run a number of trips that the headway limits allow."""
        if fleet >= trips:
            return True
        # The last trip follows the first by whole turns, and shortest headways on or longest back.
        turns, rest = divmod(trips - 1, fleet)
        on = turns * self.turn + rest * self.shortest
        back = (turns + 1) * self.turn - (fleet - rest) * self.longest
        return fleet * self.longest >= self.turn and max(on, back) <= self.span

    def _check_room(self) -> None:
        hours = f"from {clock_text(self.first)} to {clock_text(self.last)}"
        if self.longest < self.shortest:
            raise InfeasibleError(
                f"No headway of whole seconds fits: it must be at least {self.shortest} s, and "
                f"at most {self.longest} s. Change min_headway or max_headway."
            )
        least, most = self.fewest_trips(), self.span // self.shortest + 1
        if not least <= self.trips <= most:
            room = f"from {least:,} to {most:,} trips" if least <= most else "no timetable"
            raise InfeasibleError(
                f"{self.trips:,} trips do not fit {hours}: headways of {self.shortest:,} to "
                f"{self.longest:,} seconds allow {room}."
            )
        if self.fleet is not None and not self._runs(self.trips, self.fleet):
            fit = self.most_trips()
            instead = f"at most {fit:,} trips" if fit else "no timetable within the headway limits"
            raise InfeasibleError(
                f"The fleet is too small. With a cycle of {self.turn / 60:.1f} minutes, "
                f"{self.trips:,} trips {hours} need at least {self.fewest_buses():,} buses, and a "
                f"fleet of {self.fleet:,} can run {instead}."
            )
