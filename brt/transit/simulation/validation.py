"""The simulator's test of itself, on days that it has not seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from brt.data.display import Displayed
from brt.transit.records.records import Records
from brt.transit.simulation.calibration import calibrate, observed_dispatch
from brt.transit.simulation.days import alternate_days, in_passing_order, trips_by_day, whole_days
from brt.transit.simulation.measures import Headways
from brt.transit.simulation.model import Dispatch, LineModel, Period, boardable
from brt.transit.simulation.results import Simulation
from brt.transit.simulation.running import simulate

LEAST_DAYS = 4  # two to calibrate on and two to predict
_LEAST_HEADWAYS = 10  # at a stop, over all the unseen days
WAIT_TOLERANCE, SPREAD_TOLERANCE = 0.05, 0.1


@dataclass(frozen=True, eq=False, repr=False)
class Validation(Displayed):
    """Unseen days beside two predictions of them. Made by `validate`.

    Attributes
    ----------
    days
        The numbers of days calibrated on and predicted.
    wait
        Minutes a passenger: ``observed``, ``simulated``, and ``naive``, for which headways stay as
        dispatched. In all three the same passengers come, at the calibrated rates.
    counted_wait
        The ``observed`` and the ``simulated`` wait when each headway counts for those who boarded
        after it. This also tests that boardings grow with the headway, as random arrivals imply.
    spread
        The standard deviation of headways over their mean, with those columns and a row a stop.
        NaN where fewer than ten headways were observed.
    """

    days: tuple[int, int]
    wait: pd.Series
    counted_wait: pd.Series
    spread: pd.DataFrame

    @property
    def last_spread(self) -> pd.Series:
        """The spreads at the last stop that had enough buses on the unseen days."""
        known = self.spread.dropna()
        return (known if len(known) else self.spread).iloc[-1]

    def errors(self, prediction: str = "simulated") -> tuple[float, float]:
        """Return a prediction's error in the wait, as a share, and in the last stop's spread."""
        wait, spread = self.wait, self.last_spread
        return wait[prediction] / wait.observed - 1, spread[prediction] - spread.observed

    @property
    def passed(self) -> bool:
        """Whether the wait is within 5%, and the last stop's spread within 0.1."""
        wait, spread = self.errors()
        return bool(abs(wait) <= WAIT_TOLERANCE and abs(spread) <= SPREAD_TOLERANCE)

    def _facts(self) -> Mapping[str, object]:
        def compared(values: pd.Series) -> str:
            return ", ".join(f"{value:.2f} {name}" for name, value in values.items())

        return {
            "days": f"{self.days[0]} to calibrate, {self.days[1]} to predict",
            "wait (min)": compared(self.wait),
            "spread at the last stop": compared(self.last_spread),
            "test": "passed" if self.passed else "missed",
        }


def validate(
    records: Records,
    capacity: float | None = None,
    days: int = 200,
    seed: int = 0,
    period: Period | None = None,
    *,
    slowing: bool = True,
) -> Validation | None:
    """Calibrate on the 1st, 3rd, ... day, and predict the others from their departures alone.

    Parameters
    ----------
    records, capacity, slowing
        As for `calibrate`.
    days, seed, period
        As for `simulate`. The days are rounded up so that each unseen one runs equally often.

    Returns
    -------
    Validation or None
        None with fewer than four days of records.
    """
    records = whole_days(records)
    if len(records.dates) < LEAST_DAYS:
        return None
    line = calibrate(alternate_days(records, 0), capacity, slowing=slowing)
    unseen = alternate_days(records, 1)
    period, dispatch = period or line.period, observed_dispatch(unseen, line)
    days += -days % len(dispatch)
    found = simulate(line, dispatch, "none", days, seed, period=period, keep=0)
    return compared(unseen, dispatch, found)


def compared(unseen: Records, dispatch: Sequence[Dispatch], simulated: Simulation) -> Validation:
    """Set unseen days beside the simulation of their departures."""
    line, period = simulated.line, simulated.period
    found = {
        "observed": observed_headways(unseen, line, period),
        "simulated": simulated.headways,
        "naive": _as_dispatched(dispatch, line, period),
    }
    stops = pd.RangeIndex(1, len(line.stops) + 1, name="stop_sequence")
    spread = pd.DataFrame({name: each.spread for name, each in found.items()}, stops)
    spread.loc[found["observed"].count < _LEAST_HEADWAYS] = np.nan
    return Validation(
        (len(line.days), len(dispatch)),
        pd.Series({name: each.wait for name, each in found.items()}),
        pd.Series({name: found[name].counted_wait for name in ("observed", "simulated")}),
        spread,
    )


def observed_headways(
    records: Records, line: LineModel, period: Period, demand: Sequence[float] = ()
) -> Headways:
    """Measure records as a simulation is measured. `demand` is each day's multiple of the usual."""
    found, can_board = Headways(line, period), boardable(records.served)
    for day, rows in enumerate(trips_by_day(records)):
        for stop in range(len(line.stops)):
            buses = in_passing_order(records, rows[can_board[rows, stop]], stop)[None]
            boarded = records.boardings[buses, stop] * (stop < len(line.stops) - 1)
            found.add(stop, records.times[buses, stop], boarded, demand[day] if demand else 1)
    return found


def _as_dispatched(dispatch: Sequence[Dispatch], line: LineModel, period: Period) -> Headways:
    found = Headways(line, period)
    for day in dispatch:
        for stop, buses in enumerate(boardable(day.served).T):
            leaving = line.due(day.times[None, buses], stop)
            found.add(stop, leaving, np.zeros(leaving.shape))
    return found
