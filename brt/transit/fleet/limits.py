"""Which timetables a number of buses can run. This is exact, and needs no solver.

Once the buses are split between the terminals, every rule has the form "this trip leaves no earlier
than a rising function of that one". Delaying trips until none is too early therefore gives the
earliest timetable, or runs past the last departure and shows that there is none.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from brt.data.display import Displayed
from brt.transit.fleet.blocks import buses_needed


@dataclass(frozen=True, eq=False, repr=False)
class Limits(Displayed):
    """What every timetable must obey. Each direction leaves at minute 0 and at the last minute.

    Attributes
    ----------
    ready
        For each direction and minute of departure, the minute at which that bus can leave again.
    trips
        Departures in each direction.
    shortest, longest
        Headways, in whole minutes.
    """

    ready: np.ndarray
    trips: int
    shortest: int
    longest: int

    @property
    def span(self) -> int:
        """The last minute."""
        return self.ready.shape[1] - 1

    @property
    def last_back(self) -> np.ndarray:
        """For each terminal and minute, the last departure whose bus is ready there, or -1."""
        minutes = np.arange(self.span + 1)
        return np.array([np.searchsorted(row, minutes, "right") - 1 for row in self.ready[::-1]])

    def allow(self, departures: np.ndarray, fleet: int) -> bool:
        """Return whether `fleet` buses can run these departures, within the headway limits."""
        headways = np.diff(departures)
        return bool(
            (departures[:, [0, -1]] == (0, self.span)).all()
            and self.shortest <= headways.min() <= headways.max() <= self.longest
            and buses_needed(departures, self.ready) <= fleet
        )

    def near(self, wished: np.ndarray, fleet: int) -> Iterator[np.ndarray]:
        """Yield a timetable near the `wished` one for each split of the fleet that has any."""
        mirror = replace(self, ready=self.span - self.last_back[:, ::-1])
        for split in self._splits(fleet):
            backwards = mirror._delayed(np.zeros_like(wished), split[::-1])
            if backwards is not None:
                latest = self.span - backwards[:, ::-1]
                found = self._delayed(np.minimum(wished, latest), split)
                assert found is not None  # the latest timetable is at least as late
                yield found

    def possible(self, fleet: int) -> bool:
        """Return whether `fleet` buses can run any timetable."""
        zeros = np.zeros((len(self.ready), self.trips), int)
        return any(self._delayed(zeros, split) is not None for split in self._splits(fleet))

    def fewest_buses(self) -> int:
        """Return the fewest buses that can run any timetable."""
        most = 1
        while most < len(self.ready) * self.trips and not self.possible(most):
            most *= 2
        return bisect_left(range(most), True, most // 2, key=self.possible)

    def tightened(self, fleet: int) -> "Limits":
        """Return the narrowest headway limits that `fleet` buses can keep, the greatest first."""
        tops = [
            replace(self, longest=minutes) for minutes in range(self.shortest, self.longest + 1)
        ]
        top = tops[bisect_left(tops, True, key=lambda limits: limits.possible(fleet))]
        floors = [replace(top, shortest=n) for n in range(top.longest, self.shortest - 1, -1)]
        return floors[bisect_left(floors, True, key=lambda limits: limits.possible(fleet))]

    def most_trips(self, fleet: int) -> int | None:
        """Return the most trips, up to `trips`, that `fleet` buses can run in each direction."""
        # Without a greatest headway, fewer trips are always easier.
        loose = replace(self, longest=self.span)
        too_many = bisect_left(
            range(self.trips + 1),
            True,
            2,
            key=lambda n: not replace(loose, trips=n).possible(fleet),
        )
        counts = range(too_many - 1, -(-self.span // self.longest), -1)
        return next((n for n in counts if replace(self, trips=n).possible(fleet)), None)

    def _facts(self) -> dict[str, object]:
        turns = self.ready - np.arange(self.span + 1)
        return {
            "Trips": f"{self.trips}"
            f"{' each way' if len(self.ready) == 2 else ''} in {self.span} min",
            "Headways": f"{self.shortest} to {self.longest} min",
            "Ready again after": f"{turns.min()} to {turns.max()} min",
        }

    def _splits(self, fleet: int) -> list[tuple[int, ...]]:
        fleet = min(fleet, len(self.ready) * self.trips)
        if len(self.ready) == 1:
            return [(fleet,)] if fleet else []
        return [(here, fleet - here) for here in range(1, fleet)]

    def _delayed(self, departures: np.ndarray, split: tuple[int, ...]) -> np.ndarray | None:
        """Return the earliest timetable with no trip before its time in `departures`."""
        if not self.shortest <= self.span / (self.trips - 1) <= self.longest:
            return None
        closest, farthest = np.outer((self.shortest, self.longest), np.arange(self.trips))
        times = departures.copy()
        times[:, -1] = self.span
        while True:
            before = times
            times = np.maximum.accumulate(times - closest, axis=1) + closest
            times = np.maximum.accumulate((times - farthest)[:, ::-1], axis=1)[:, ::-1] + farthest
            if times[:, 0].any() or times.max() > self.span:
                return None
            back = np.take_along_axis(self.ready, times, axis=1)[::-1]
            for leaving, returned, buses in zip(times, back, split, strict=True):
                leaving[buses:] = np.maximum(leaving[buses:], returned[:-buses])
            if (times == before).all():
                return times
