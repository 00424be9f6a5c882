"""From records and a request to a timetable and the evidence for it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.files.times import clock_text
from brt.timetable.days import Days, observed_days
from brt.timetable.fitting import fit_departures
from brt.timetable.judging import judge
from brt.timetable.records import Records
from brt.timetable.recursion import shortest_paths, waiting_costs
from brt.timetable.request import Request
from brt.timetable.service import Service, run_service


@dataclass(frozen=True, eq=False)
class Plan:
    """A timetable fitted to all the days, with a test of the method on unseen ones.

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
        By number of trips, the least mean wait in minutes on those days, without capacity or
        smoothing. It is exact on the grid of whole minutes, and so a bound.
    held_out
        Mean waits in minutes, with 95% intervals, when the method is fitted to the 1st, 3rd, ...
        day and scored on the others. None with too few days.
    """

    records: Records
    request: Request
    days: Days
    departures: np.ndarray
    bandwidth: float
    service: Service
    least_wait: pd.Series
    held_out: pd.DataFrame | None

    def per_passenger(self, daily: Array) -> float:
        """Return a quantity that is given for each day, over all the days' passengers."""
        return float(daily.sum() / self.days.passengers.sum())

    def timetable(self) -> pd.DataFrame:
        """Return each trip's time at each stop, from the mean running times at that time of day."""
        times = self.request.first + self.days.passing[:, self.departures].mean(axis=0)
        trip, stop = np.indices(times.shape).reshape(2, -1)
        return pd.DataFrame(
            {
                "trip": trip + 1,
                "stop_sequence": stop + 1,
                "stop_id": np.array(self.records.stops, dtype=object)[stop],
                "departure_time": [clock_text(minute, seconds=True) for minute in times.ravel()],
            }
        )


def plan(records: Records, request: Request) -> Plan:
    """Choose departures on whole minutes that minimise the expected waiting.

    Parameters
    ----------
    records
        Observed trips. Each day is one scenario.
    request
        The number of trips, the first and last departure, and any limits.

    Returns
    -------
    Plan
        With waits in minutes.
    """
    days = observed_days(records, request)
    costs = waiting_costs(days, request.longest)
    departures, bandwidth = fit_departures(days, costs, request)
    _, least = shortest_paths(costs, request.trips, request.min_headway)
    least_wait = pd.Series(least / days.passengers.sum(), range(2, request.trips + 1))
    return Plan(
        records,
        request,
        days,
        departures,
        bandwidth,
        run_service(days, departures, request.capacity),
        least_wait[np.isfinite(least)],
        judge(days, request),
    )
