"""Simulating many days of a line, and what comes of it."""

import datetime
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from brt.data.checks import Array, check_number
from brt.data.display import Displayed
from brt.data.estimate import Estimate
from brt.data.limits import MAX_SEED
from brt.errors import InputError
from brt.transit.records.records import Records
from brt.transit.simulation.draws import Chance, batches
from brt.transit.simulation.engine import Calls, run
from brt.transit.simulation.holding import Holding, Rule
from brt.transit.simulation.measures import Headways, Tally, grade, over_days
from brt.transit.simulation.model import Dispatch, LineModel, Period, period_text

MOST_DAYS = 1_000_000

_KEPT = ("served", "arrival", "departure", "held", "alighted", "boarded", "load")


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


def simulate(
    line: LineModel,
    dispatch: Sequence[Dispatch] | None = None,
    holding: Holding | str | Rule = "none",
    days: int = 200,
    seed: int = 0,
    *,
    period: Period | None = None,
    fluid: bool = False,
    keep: int = 50,
    progress: Callable[[int], object] | None = None,
) -> Simulation:
    """Run a line for many days.

    Parameters
    ----------
    line
        From `calibrate` or `steady_line`.
    dispatch
        Days of departures, taken in turn, such as from `timetabled` or `regular`. By default those
        that were observed.
    holding
        A rule's name, a rule of your own, or a `Holding` that also says where and for how long.
    days
        How many to simulate.
    seed
        Runs with one seed have the same passengers and delays, whatever else differs.
    period
        The minutes after midnight, at the first stop, between which passengers are measured. By
        default the line's. The whole day is simulated in any case.
    fluid
        Whether passengers flow in at exactly their rate, and not one by one at random.
    keep
        The days to keep in full.
    progress
        Called with the number of days after each batch of them.

    Returns
    -------
    Simulation
        With times in minutes.

    Examples
    --------
    With a bus every ten minutes and no delays, the mean wait is half the headway.

    >>> import brt
    >>> from brt.transit.simulation.model import steady_line
    >>> line = steady_line(range(0, 70, 10), rate=[2, 0], running=[0, 5], alighting=[0, 1])
    >>> round(brt.simulate(line, days=2, fluid=True).wait, 2)
    5.0
    """
    check_run(days, seed, keep)
    holding = holding if isinstance(holding, Holding) else Holding(holding)
    found = Collector(line, dispatch, holding, period, keep=min(keep, days), fluid=fluid)
    for draws in batches(line, found.dispatch, days, seed, fluid):
        found.add(draws, run(draws, holding))
        if progress:
            progress(len(draws.days))
    return found.result()


def check_run(days: int, seed: int, keep: int) -> None:
    """Refuse arguments of `simulate` that are out of range."""
    check_number("days", days, 1, MOST_DAYS, whole=True)
    check_number("seed", seed, 0, MAX_SEED, whole=True)
    check_number("keep", keep, 0, whole=True)


class Collector:
    """Gathers one direction's batches into a `Simulation`. The arguments are as for `simulate`."""

    def __init__(
        self,
        line: LineModel,
        dispatch: Sequence[Dispatch] | None,
        holding: Holding,
        period: Period | None,
        *,
        keep: int,
        fluid: bool,
    ) -> None:
        dispatch = [day.dispatch for day in line.days] if dispatch is None else dispatch
        fits = [isinstance(d, Dispatch) and d.served.shape[1] == len(line.stops) for d in dispatch]
        if not fits or not all(fits):
            raise InputError(
                "dispatch must be days of this line, such as timetabled(line, minutes)."
            )
        if line.capacity is not None and line.capacity < 1 and not fluid:
            raise InputError(f"capacity must be at least 1 passenger, not {line.capacity:g}.")
        self.line, self.dispatch, self.holding = line, dispatch, holding
        self.period = period or line.period
        self.tally = Tally(line, self.period)
        shape = keep, max(len(each.times) for each in dispatch), len(line.stops)
        self._visits = Visits(np.zeros(shape, bool), *(np.zeros(shape) for _ in _KEPT[1:]))

    def add(self, draws: Chance, stops: Iterable[Calls]) -> None:
        """Add a batch of days."""
        self.tally.add(draws, _keeping(stops, self._visits, draws.days))

    def result(self) -> Simulation:
        """Return all that was added."""
        daily = self.tally.daily
        if not daily.passengers.any():
            raise InputError(f"No passenger comes while buses run from {period_text(self.period)}.")
        return Simulation(
            line=self.line,
            holding=self.holding,
            period=self.period,
            daily=daily,
            wait_95=self.tally.wait_percentile(95),
            headways=self.tally.headways,
            visits=self._visits,
        )


def _dates(count: int, after: Sequence[datetime.date] = ()) -> np.ndarray:
    weekdays = {date.weekday() for date in after} or range(5)
    first = np.datetime64(max(after, default="2023-12-31"), "D") + 1
    return np.busday_offset(first, range(count), "forward", [n in weekdays for n in range(7)])


def _keeping(stops: Iterable[Calls], visits: Visits, days: range) -> Iterator[Calls]:
    for calls in stops:
        for name in _KEPT:
            room = getattr(visits, name)[days.start : days.stop, :, calls.stop]
            room[:] = getattr(calls, name)[: len(room)]
        yield calls
