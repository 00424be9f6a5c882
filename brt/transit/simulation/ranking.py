"""Interventions side by side, on the same passengers and the same delays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from brt.data.checks import check_number
from brt.data.display import Displayed
from brt.data.estimate import Estimate
from brt.errors import InputError
from brt.transit.simulation.interventions import Intervention
from brt.transit.simulation.measures import over_days
from brt.transit.simulation.model import LineModel, Period
from brt.transit.simulation.results import Measured
from brt.transit.simulation.running import simulate


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Displayed):
    """What each intervention saves against the line as it ran. Made by `rank`.

    Attributes
    ----------
    baseline
        The simulation of the line as it ran, without holding.
    table
        A row for each intervention, best first: its ``label``, its ``trips`` a day, and the seconds
        a passenger of ``wait_saved_s``, ``ride_saved_s`` and ``total_saved_s``. Each of those has
        a 95% interval over observed days, in columns that end in ``_low`` and ``_high``.
    """

    baseline: Measured
    table: pd.DataFrame

    def saved(self, name: str, part: str = "total") -> Estimate:
        """Return an intervention's seconds saved of ``"wait"``, ``"ride"`` or ``"total"``."""
        return Estimate.from_columns(self.table.loc[name], f"{part}_saved_s")

    def _facts(self) -> Mapping[str, object]:
        return {row.label: f"{row.total_saved_s:+.0f} s" for row in self.table.itertuples()}


def rank(
    line: LineModel,
    candidates: Mapping[str, Intervention],
    days: int = 200,
    seed: int = 0,
    period: Period | None = None,
    progress: Callable[[int], object] | None = None,
) -> Ranking:
    """Rank interventions by the waiting plus riding that they save.

    Parameters
    ----------
    line
        The line as it ran.
    candidates
        From `interventions`, or your own.
    days, seed, period, progress
        As for `simulate`. The days are rounded up so that each observed one runs equally often.

    Returns
    -------
    Ranking
        In seconds a passenger. A negative saving is harm.
    """
    check_number("days", days, 1, whole=True)
    days += -days % len(line.days)
    same: dict[str, Any] = {"period": period, "keep": 0, "progress": progress}
    baseline, rows = simulate(line, None, "none", days, seed, **same), {}
    for name, each in candidates.items():
        after = simulate(each.line, each.dispatch, each.holding, days, seed, **same)
        rows[name] = savings(each.label, baseline.daily, after.daily)
    return ranked(baseline, rows)


def savings(label: str, before: pd.DataFrame, after: pd.DataFrame) -> dict[str, Any]:
    """Return a row of the ranking, from the daily totals without a change and with it."""
    if abs(after.passengers - before.passengers).sum() > 1e-4 * before.passengers.sum():
        raise InputError(
            f"{label} does not carry the same passengers as the line as it ran. Give it "
            "the line's own demand, and departures that keep each observed day's span."
        )
    saved = before[["wait", "ride"]] - after[["wait", "ride"]]
    saved["total"] = saved.wait + saved.ride
    row = {"label": label, "trips": after.trips.mean()}
    for part, minutes in saved.items():
        row |= over_days(minutes, before.passengers, before).scaled(60).columns(f"{part}_saved_s")
    return row


def ranked(baseline: Measured, rows: Mapping[str, Mapping[str, Any]]) -> Ranking:
    """Return the rows of `savings`, best first."""
    table = pd.DataFrame.from_dict(dict(rows), orient="index")
    return Ranking(baseline, table.sort_values("total_saved_s", ascending=False, kind="stable"))
