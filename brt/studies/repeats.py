"""Repeating a trial on independent samples, and what may be concluded from the repeats.

Each repeat draws its own training and test scenarios. So the repeats are independent, and their
spread holds the noise of both.
"""

import itertools
import math
from collections.abc import Callable, Hashable, Mapping, Sequence

import numpy as np
import pandas as pd

from brt.data.checks import Array, check_number
from brt.data.estimate import Estimate, ratio_estimate
from brt.data.line import Line
from brt.data.scenarios import Scenarios
from brt.errors import InputError
from brt.studies.parallel import in_parallel
from brt.studies.run_on import simulate_run_on

EVEN = "Even headways"
_ROUNDING = 1e-6  # in the column's unit: a lead below it is none


def score_plans(
    line: Line, scenarios: Scenarios, plans: Mapping[str, Array], run_ons: Sequence[int]
) -> pd.DataFrame:
    """Score dispatch plans, and even headways, on the same passengers with `simulate_run_on`.

    Parameters
    ----------
    line, scenarios
        The service, and the scenarios to score on.
    plans
        Minutes of departure from stop 1, by name.
    run_ons
        Lengths of the run-on, in nominal headways.

    Returns
    -------
    pandas.DataFrame
        A row for each ``plan`` and ``run_on``. In seconds a passenger: ``wait``, ``cost`` (waiting
        and riding), ``wait_95`` (the 95th percentile of the scenarios' mean waits) and ``change``
        (the cost above even headways). ``left_behind`` is the per cent who miss a full bus, and
        ``last_headway`` is in minutes.
    """
    if EVEN in plans and not np.array_equal(plans[EVEN], line.even_dispatch):
        raise InputError(f"The name {EVEN!r} is kept for the line's even dispatch.")
    rows = []
    for run_on in dict.fromkeys(run_ons):
        scores = {
            name: _score(line, scenarios, plan, run_on)
            for name, plan in {EVEN: line.even_dispatch, **plans}.items()
        }
        rows += [
            {"plan": name, "run_on": run_on, "change": score["cost"] - scores[EVEN]["cost"]} | score
            for name, score in scores.items()
        ]
    return pd.DataFrame(rows)


def repeated(trial: Callable[[int], pd.DataFrame], repeats: int, workers: int = 1) -> pd.DataFrame:
    """Run ``trial(0)``, ``trial(1)`` and so on, and join their rows.

    Parameters
    ----------
    trial
        Takes the number of the repeat, and returns a table.
    repeats, workers
        How many to run in all, and at once. The result does not depend on `workers`.

    Returns
    -------
    pandas.DataFrame
        With the column ``repeat`` added.
    """
    check_number("repeats", repeats, 2, whole=True)
    found = in_parallel(trial, [(repeat,) for repeat in range(repeats)], workers)
    return pd.concat(
        [rows.assign(repeat=repeat) for repeat, rows in enumerate(found)], ignore_index=True
    )


def over_repeats(rows: pd.DataFrame, column: str, by: str | Sequence[str]) -> pd.DataFrame:
    """Return a column's mean in each group, with a 95% Student interval over the repeats.

    Parameters
    ----------
    rows
        As from `repeated`. A group's rows of one repeat are averaged first, since they share
        scenarios. A group with fewer rows than another is left out, as its mean would be over
        other cases.
    column, by
        The column to average, and those that make the groups.

    Returns
    -------
    pandas.DataFrame
        ``value``, ``low`` and ``high`` for each group.
    """
    table = _by_repeat(rows, column, by)
    found = [vars(ratio_estimate(values)) for values in table.to_numpy().T]
    return pd.DataFrame(found, table.columns, ["value", "low", "high"])


def differences(rows: pd.DataFrame, column: str, by: str) -> dict[tuple, Estimate]:
    """Return the mean of a less that of b, for every two groups (a, b), paired by repeat.

    The arguments are those of `over_repeats`. The intervals hold all together with at least 95%
    confidence, by Bonferroni's rule, so the best group may be picked after seeing them.
    """
    table = _by_repeat(rows, column, by)
    level = 1 - 0.05 / max(math.comb(table.shape[1], 2), 1)
    return {
        (a, b): ratio_estimate((table[a] - table[b]).to_numpy(), level=level)
        for a, b in itertools.permutations(table.columns, 2)
    }


def clear_winner(rows: pd.DataFrame, column: str, by: str) -> Hashable | None:
    """Return the group that `differences` puts below every other, or None if there is none."""
    found = differences(rows, column, by)
    beaten = {a for (a, _), lead in found.items() if not lead.high < -_ROUNDING}
    return next((a for a, _ in found if a not in beaten), None)


def _by_repeat(rows: pd.DataFrame, column: str, by: str | Sequence[str]) -> pd.DataFrame:
    if rows.repeat.nunique() < 2:
        raise InputError("An interval over repeats needs at least two of them.")
    groups = rows.dropna(subset=column).groupby(by, sort=False)
    most = groups.size().max()
    means = {key: g.groupby("repeat")[column].mean() for key, g in groups if len(g) == most}
    return pd.DataFrame(means).dropna(axis=1).rename_axis(columns=by)


def _score(line: Line, scenarios: Scenarios, plan: Array, run_on: int) -> dict[str, float]:
    outcome, weights = simulate_run_on(line, scenarios, plan, run_on), scenarios.probability
    each = weights @ outcome / (weights @ outcome.passengers or 1)
    waits = (outcome.wait / outcome.passengers).fillna(0)
    return {
        "cost": 60 * each.cost,
        "wait": 60 * each.wait,
        "wait_95": 60 * float(np.quantile(waits, 0.95, weights=weights, method="inverted_cdf")),
        "left_behind": 100 * each.left_behind,
        "last_headway": float(np.diff(plan, prepend=0)[-1]),
    }
