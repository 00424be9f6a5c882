"""What comes of simulating a line: its means, its headways, and some days in full."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.data.display import Displayed
from brt.data.estimate import Estimate
from brt.transit.records.records import Records
from brt.transit.simulation.holding import Holding
from brt.transit.simulation.measures import Headways, grade, over_days
from brt.transit.simulation.model import LineModel, Period, period_text


@dataclass(frozen=True, eq=False)
class Visits:
    """The first simulated days in full. Every array has the shape (days, trips, stops).

    Attributes
    ----------
    served
        Whether the trip exists on that day and serves that stop. Only then do the others count.
    arrival, departure, held
        Minutes after midnight, and the minutes of holding that the rule asked for.
    alighted, boarded, load
        Passengers. The load is as the bus leaves.
    """

    served: np.ndarray
    arrival: Array
    departure: Array
    held: Array
    alighted: Array
    boarded: Array
    load: Array


class Measured:
    """Means over a table of daily totals."""

    daily: pd.DataFrame

    def mean(self, name: str, per: str = "passengers") -> Estimate:
        """Return one column of `daily` over another, with a 95% interval over observed days."""
        return over_days(self.daily[name], self.daily[per], self.daily)

    @property
    def wait(self) -> float:
        """Mean minutes from coming to a stop until the bus leaves it."""
        return self.mean("wait").value

    @property
    def ride(self) -> float:
        """Mean minutes from then until the bus reaches the passenger's stop."""
        return self.mean("ride").value


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Measured, Displayed):
    """What happened on the simulated days. Made by `simulate`.

    Attributes
    ----------
    line, holding, period
        What was simulated, and the dispatch times between which passengers were measured.
    daily
        Each day's measured ``passengers``, their minutes of ``wait``, ``ride`` and
        ``held_aboard``, those ``left_behind`` by a full bus or ``stranded`` by the last, the
        ``trips`` with their ``holds`` and minutes ``held``, and the observed days that gave it
        departures (``source``) and delays (``noise``).
    wait_95
        Minutes that 95% of the waits do not exceed.
    headways
        Sums over the headways at each stop.
    visits
        The first days in full.
    """

    line: LineModel
    holding: Holding
    period: Period
    daily: pd.DataFrame
    wait_95: float
    headways: Headways
    visits: Visits

    def by_stop(self) -> pd.DataFrame:
        """Return each stop's mean headway in minutes, its spread and the spread's grade."""
        spread = self.headways.spread
        columns = {
            "stop_id": self.line.stops,
            "mean_headway_min": self.headways.mean,
            "spread": spread,
            "grade": [grade(each) for each in spread],
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, len(spread) + 1, name="stop_sequence"))

    def records(self) -> Records:
        """Return the days that were kept, as if they had been observed."""
        visits = self.visits
        day, trip = np.nonzero(visits.served.any(axis=2))
        times = np.concatenate([visits.departure[..., :-1], visits.arrival[..., -1:]], axis=2)
        dates = tuple(_dates(len(times)).tolist())
        arrays = (each[day, trip] for each in (times, visits.boarded, visits.alighted))
        report = {"trips_used": len(day), "days_used": len(dates)}
        times, boarded, alighted = arrays
        served = visits.served[day, trip]
        return Records(
            stops=self.line.stops,
            dates=dates,
            day=day,
            times=times,
            boardings=boarded,
            alightings=alighted,
            report=report,
            served=served,
            carried=(visits.load[day, trip] - boarded)[np.arange(len(day)), served.argmax(axis=1)],
        )

    def to_tides(self, after: Sequence[datetime.date] = ()) -> pd.DataFrame:
        """Return the days that were kept as a TIDES ``stop_visits`` table.

        Their dates follow those in `after`, on the same days of the week. By default they are
        Mondays to Fridays from the start of 2024.
        """
        visits = self.visits
        where = day, trip, stop = np.nonzero(visits.served)
        date = _dates(len(visits.served), after)[day]

        def stamps(minutes: Array) -> np.ndarray:
            return np.datetime_as_string(date + np.rint(60 * minutes[where]).astype("m8[s]"))

        def people(counts: Array) -> np.ndarray:
            return counts[where] if (counts % 1).any() else counts[where].astype(int)

        return pd.DataFrame(
            {
                "service_date": np.datetime_as_string(date),
                "trip_id_performed": trip + 1,
                "trip_stop_sequence": visits.served.cumsum(axis=2)[where],
                "stop_id": np.array(self.line.stops, dtype=object)[stop],
                "actual_arrival_time": stamps(visits.arrival),
                "actual_departure_time": stamps(visits.departure),
                "boarding_1": people(visits.boarded),
                "alighting_1": people(visits.alighted),
                "departure_load": people(visits.load),
            }
        )

    def _facts(self) -> Mapping[str, object]:
        spread = self.headways.spread[-1]
        return {
            "days": f"{len(self.daily):,}, measured from {period_text(self.period)}",
            "holding": self.holding.name,
            "wait": f"{self.wait:.2f} min, and {self.wait_95:.1f} at the 95th percentile",
            "on board": f"{self.ride:.2f} min",
            "left behind": f"{self.mean('left_behind').value:.2%}",
            "spread at the last stop": f"{spread:.2f}, grade {grade(spread)}",
        }


def _dates(count: int, after: Sequence[datetime.date] = ()) -> np.ndarray:
    weekdays = {date.weekday() for date in after} or range(5)
    first = np.datetime64(max(after, default="2023-12-31"), "D") + 1
    return np.busday_offset(first, range(count), "forward", [n in weekdays for n in range(7)])
