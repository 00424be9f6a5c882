"""Simulating many days of a line."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from brt.data.checks import check_number
from brt.data.limits import MAX_SEED
from brt.errors import InputError
from brt.transit.simulation.draws import Chance, batches
from brt.transit.simulation.engine import Calls, run
from brt.transit.simulation.holding import Holding, Rule
from brt.transit.simulation.measures import Tally
from brt.transit.simulation.model import Dispatch, LineModel, Period, period_text
from brt.transit.simulation.results import Simulation, Visits

MOST_DAYS = 1_000_000

_KEPT = ("served", "arrival", "departure", "held", "alighted", "boarded", "load")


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


def _keeping(stops: Iterable[Calls], visits: Visits, days: range) -> Iterator[Calls]:
    for calls in stops:
        for name in _KEPT:
            room = getattr(visits, name)[days.start : days.stop, :, calls.stop]
            room[:] = getattr(calls, name)[: len(room)]
        yield calls
