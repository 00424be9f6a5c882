"""A plan: the departures of each direction, the buses that run them, and the evidence."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.data.display import Displayed
from brt.transit.fleet.blocks import buses_needed
from brt.transit.fleet.limits import Limits
from brt.transit.fleet.search import Solution
from brt.transit.inputs.times import clock_text
from brt.transit.records.day_kinds import DayKinds, record_day_kinds
from brt.transit.records.ledger import Ledger
from brt.transit.records.records import Records
from brt.transit.timetable.days import Days
from brt.transit.timetable.judging import Comparison
from brt.transit.timetable.request import Request
from brt.transit.timetable.rosters import Roster, blocks_for
from brt.transit.timetable.rules import shifted_even_headways
from brt.transit.timetable.sample import Sample, all_dates
from brt.transit.timetable.service import Service, run_service
from brt.transit.timetable.turning import limits_by_percentile, printed_times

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
        Mean waits in minutes over all directions, with every trip on time and with late turns,
        when the method is fitted to the 1st, 3rd, ... day and scored on the others. It has 95%
        intervals, buses, and the share of turns made in time. None with too few days.
    back
        The second direction, if there is one.
    limits
        Its ``ready[d, t]`` is when a bus that leaves in direction d at minute t can leave again.
    solution
        With a fleet: the smoothed cost and its bound in passenger-minutes, the gap and the status.
        With only a capacity, the same for the waiting without smoothing.
    even_within_fleet
        The most evenly spaced departures that the fleet can run, if even headways need more.
    curve
        As `held_out`, with a row for each fleet size. With too few days it is scored on the days
        that it was fitted to, and has no intervals.
    timed_out, judged_in_time
        Whether the time limit was reached, and whether all but the curve was done before it.
    percentile
        Of the running time, which `limits` allows each trip.
    percentiles_tried
        If it was chosen: for each one tried, the mean wait with late turns on the fitted days.
    allowances
        The limits at each percentile that the request leaves open.
    comparison
        The plan beside even headways with the same buses, on which the verdict rests.
    rival
        The even timetable to run if the comparison favours it, made from all the days.
    fell_back
        Whether the plan is that timetable, as no other clearly beat it on the fitted days.
    """

    held_out: pd.DataFrame | None
    back: Direction | None = None
    limits: Limits = _FROM_THE_REST
    solution: Solution | None = None
    even_within_fleet: np.ndarray | None = None
    curve: pd.DataFrame | None = None
    timed_out: bool = False
    judged_in_time: bool = True
    percentile: float = _FROM_THE_REST
    percentiles_tried: Mapping[float, float] = field(default_factory=dict)
    allowances: Mapping[float, Limits] = _FROM_THE_REST
    comparison: Comparison | None = None
    rival: Roster | None = None
    fell_back: bool = False

    def __post_init__(self) -> None:
        if self.percentile is None:
            object.__setattr__(self, "percentile", self.request.usual_percentile)
        if self.limits is None:
            limits = limits_by_percentile(self.samples, self.request)[self.percentile]
            object.__setattr__(self, "limits", limits)
        if self.allowances is None:
            object.__setattr__(self, "allowances", {self.request.usual_percentile: self.limits})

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

    @cached_property
    def day_kinds(self) -> DayKinds:
        """Which of the days are clearly unlike the others."""
        return record_day_kinds([each.records for each in self.directions])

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
        return shifted_even_headways(self.request, self._usual_ready)

    @property
    def buses(self) -> int:
        """The buses that the plan needs."""
        return buses_needed(self.all_departures, self.limits.ready)

    @property
    def even_buses(self) -> int:
        """The buses that even headways need, at the request's percentile or else at 85."""
        return buses_needed(self.even_departures, self._usual_ready)

    @property
    def fewest_buses(self) -> int:
        """The fewest buses that can run these trips, under the shortest of the `allowances`."""
        return self.allowances[min(self.allowances)].fewest_buses()

    @property
    def _usual_ready(self) -> np.ndarray:
        return self.allowances[self.request.usual_percentile].ready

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
            "block": blocks_for(departures, ready, self.request).ravel(),
            "departure_min": first + departures.ravel(),
            "arrival_min": np.concatenate([each.stop_times()[:, -1] for each in self.directions]),
            "ready_min": first + np.take_along_axis(ready, departures, axis=1).ravel(),
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, departures.size + 1, name="trip"))

    def timetable(self) -> pd.DataFrame:
        """Return each trip's time at each stop, from the mean running times at that time of day."""
        return self._timetable(self.all_departures, self.blocks().block.to_numpy())

    def even_timetable(self) -> pd.DataFrame:
        """Return the even headways that the same buses can run, in the form of `timetable`."""
        if self.rival is not None:
            return self._timetable(self.rival.departures, self.rival.blocks)
        even = self.even_departures
        return self._timetable(even, blocks_for(even, self._usual_ready, self.request))

    def _timetable(self, departures: np.ndarray, blocks: np.ndarray) -> pd.DataFrame:
        tables = []
        for number, each in enumerate(self.directions):
            times = self.request.first + printed_times(each.days, departures[number])
            trip, stop = np.indices(times.shape).reshape(2, -1)
            clock = [clock_text(minute, seconds=True) for minute in times.ravel()]
            columns = {
                "trip": number * self.request.trips + trip + 1,
                "stop_sequence": stop + 1,
                "stop_id": np.array(each.records.stops, dtype=object)[stop],
                "departure_time": clock,
                "arrival_time": clock,
                "direction": self.labels[number],
                "block": blocks.reshape(departures.shape)[number, trip],
            }
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables, ignore_index=True)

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
        elif (like := self.comparison) is not None:
            facts[f"Mean wait on unseen days, with late turns and a fleet of {like.buses}"] = (
                f"{like.plan_wait:.2f} min (even headways {like.rival_wait:.2f})"
            )
        if self.solution is not None and self.solution.gap is not None:
            status = self.solution.status.replace("_", " ")
            facts["Gap on smoothed waiting" if request.fleet else "Gap"] = (
                f"{self.solution.gap:.2%} ({status})"
            )
        return facts
