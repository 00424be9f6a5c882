"""A plan: the departures of each direction, the buses that run them, and the evidence."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.data.display import Displayed
from brt.transit.fleet.blocks import assign_blocks, buses_needed
from brt.transit.fleet.limits import Limits
from brt.transit.fleet.search import Solution
from brt.transit.inputs.times import clock_text
from brt.transit.records.ledger import Ledger
from brt.transit.records.records import Records
from brt.transit.timetable.days import Days
from brt.transit.timetable.request import Request
from brt.transit.timetable.rules import shifted_even_headways
from brt.transit.timetable.sample import Sample, all_dates
from brt.transit.timetable.service import Service, run_service
from brt.transit.timetable.turning import limits_of, printed_times

_FROM_THE_REST: Any = None  # a default that `__post_init__` works out


@dataclass(frozen=True, eq=False, repr=False)
class Direction(Displayed):
    """One direction of a plan.

    Attributes
    ----------
    records, request, days
        What it was made from.
    departures
        Whole minutes after the first departure.
    bandwidth
        Minutes of smoothing, chosen by cross-validation. Infinite for even headways.
    service
        The timetable run on the days that it was fitted to.
    least_wait
        By number of trips, the least mean wait in minutes on those days, without capacity, fleet
        or smoothing. It is exact on the grid of whole minutes, and so a bound.
    """

    records: Records
    request: Request
    days: Days
    departures: np.ndarray
    bandwidth: float
    service: Service
    least_wait: pd.Series

    def per_passenger(self, daily: Array) -> float:
        """Return a quantity that is given for each day, over all the days' passengers."""
        return float(daily.sum() / self.days.passengers.sum())

    def stop_times(self) -> Array:
        """Return each trip's mean time at each stop, in minutes after midnight."""
        return self.request.first + printed_times(self.days, self.departures)

    def _facts(self) -> dict[str, object]:
        request, headways = self.request, np.diff(self.departures)
        return {
            "Trips": f"{request.trips}, from {request.start} to {request.end}",
            "Headways": f"{headways.min()} to {headways.max()} min",
        }


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Direction):
    """A timetable fitted to all the days, with a test of the method on unseen ones.

    The attributes of `Direction` describe the first direction, and `directions` holds each.

    Attributes
    ----------
    held_out
        Mean waits in minutes over all directions, with 95% intervals, buses, and the share of
        turns made in time, when the method is fitted to the 1st, 3rd, ... day and scored on the
        others. None with too few days.
    back
        The second direction, if there is one.
    limits
        Its ``ready[d, t]`` is when a bus that leaves in direction d at minute t can leave again.
    solution
        With a fleet: the smoothed cost and its bound in passenger-minutes, the gap and the status.
    even_within_fleet
        The most evenly spaced departures that the fleet can run, if even headways need more.
    curve
        As `held_out`, with a row for each fleet size. With too few days it is scored on the days
        that it was fitted to, and has no intervals.
    timed_out, judged_in_time
        Whether the time limit was reached, and whether all but the curve was done before it.
    """

    held_out: pd.DataFrame | None
    back: Direction | None = None
    limits: Limits = _FROM_THE_REST
    solution: Solution | None = None
    even_within_fleet: np.ndarray | None = None
    curve: pd.DataFrame | None = None
    timed_out: bool = False
    judged_in_time: bool = True

    def __post_init__(self) -> None:
        if self.limits is None:
            object.__setattr__(self, "limits", limits_of(self.samples, self.request))

    @property
    def directions(self) -> tuple[Direction, ...]:
        """The one direction, or the two."""
        return (self,) if self.back is None else (self, self.back)

    @property
    def samples(self) -> list[Sample]:
        """Each direction's records and days."""
        return [Sample(each.records, each.days) for each in self.directions]

    @property
    def ledger(self) -> Ledger:
        """What became of the passengers, over all directions."""
        return sum((each.records.ledger for each in self.directions), Ledger(0, 0))

    @property
    def labels(self) -> list[str]:
        """Each direction's value in the file. Without one, blank for one and 0 and 1 for two."""
        own = [each.records.direction or "" for each in self.directions]
        return own if len(own) == 1 or len({"", *own}) == 3 else ["0", "1"]

    @property
    def all_departures(self) -> np.ndarray:
        """Whole minutes after the first departure, with a row for each direction."""
        return np.array([each.departures for each in self.directions])

    @cached_property
    def even_departures(self) -> np.ndarray:
        """Even headways in the same form, with the offset that needs the fewest buses."""
        return shifted_even_headways(self.request, self.limits.ready)

    @property
    def buses(self) -> int:
        """The buses that the plan needs."""
        return buses_needed(self.all_departures, self.limits.ready)

    @property
    def even_buses(self) -> int:
        """The buses that even headways need."""
        return buses_needed(self.even_departures, self.limits.ready)

    @property
    def unseen_days(self) -> int:
        """On how many days `held_out` is scored."""
        return 0 if self.held_out is None else len(all_dates(self.samples)) // 2

    def mean_wait(self, departures: np.ndarray | None = None) -> float:
        """Return the minutes waited on the fitted days, for the plan or for other `departures`."""
        rows = self.all_departures if departures is None else departures
        waited = sum(
            run_service(each.days, row, self.request.capacity).wait.sum()
            for each, row in zip(self.directions, rows, strict=True)
        )
        return float(waited / sum(each.days.passengers.sum() for each in self.directions))

    def blocks(self) -> pd.DataFrame:
        """Return a row for each trip, with its bus and its times in minutes after midnight.

        The columns are ``direction``, ``block``, ``departure_min``, ``arrival_min``, and
        ``ready_min``, from which the bus can leave again.
        """
        departures, ready, first = self.all_departures, self.limits.ready, self.request.first
        columns = {
            "direction": np.repeat(np.array(self.labels, dtype=object), self.request.trips),
            "block": assign_blocks(departures, ready).ravel(),
            "departure_min": first + departures.ravel(),
            "arrival_min": np.concatenate([each.stop_times()[:, -1] for each in self.directions]),
            "ready_min": first + np.take_along_axis(ready, departures, axis=1).ravel(),
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, departures.size + 1, name="trip"))

    def timetable(self) -> pd.DataFrame:
        """Return each trip's time at each stop, from the mean running times at that time of day."""
        tables = []
        for number, each in enumerate(self.directions):
            times = each.stop_times()
            trip, stop = np.indices(times.shape).reshape(2, -1)
            clock = [clock_text(minute, seconds=True) for minute in times.ravel()]
            columns = {
                "trip": number * self.request.trips + trip + 1,
                "stop_sequence": stop + 1,
                "stop_id": np.array(each.records.stops, dtype=object)[stop],
                "departure_time": clock,
                "arrival_time": clock,
            }
            tables.append(pd.DataFrame(columns))
        table = pd.concat(tables, ignore_index=True)
        return table.join(self.blocks()[["direction", "block"]], on="trip")

    def _facts(self) -> dict[str, object]:
        request, headways = self.request, np.diff(self.all_departures)
        each_way = " each way" if self.back is not None else ""
        facts: dict[str, object] = {
            "Trips": f"{request.trips}{each_way}, from {request.start} to {request.end}",
            "Headways": f"{headways.min()} to {headways.max()} min",
            "Buses": f"{self.buses} (even headways {self.even_buses})",
        }
        if any(each.records.ledger.withheld for each in self.directions):
            facts["Mean wait"] = "not judged, as the records are too incomplete"
        elif self.held_out is None:
            facts["Mean wait on fitted days"] = f"{self.mean_wait():.2f} min"
        else:
            ours, even = self.held_out.mean_wait_min[["plan", "even_headways"]]
            facts["Mean wait on unseen days"] = f"{ours:.2f} min (even headways {even:.2f})"
        if self.solution is not None and self.solution.gap is not None:
            status = self.solution.status.replace("_", " ")
            facts["Gap on smoothed waiting"] = f"{self.solution.gap:.2%} ({status})"
        return facts
