"""Judging ways to choose scenarios on one test sample, with the score cut off at the horizon.

Copies of the first release's chapters import this. Its intervals leave out the test sample's noise,
which those of `brt.studies.repeats` cover.
"""

import itertools
import math
from collections.abc import Sequence

import pandas as pd

from brt._legacy.horizon_scores import run_to_horizon
from brt.data.estimate import Estimate, ratio_estimate
from brt.data.line import Line
from brt.data.problem import Problem
from brt.data.scenarios import Scenarios
from brt.data.stop import StoppingRule
from brt.errors import InputError
from brt.generation.fits import Fits
from brt.generation.selection import SELECTIONS
from brt.studies.information import dispatch_plan
from brt.studies.parallel import in_parallel


def compare_selections(
    line: Line,
    fits: Fits,
    fresh: Scenarios,
    counts: Sequence[int],
    repeats: int,
    seed: int,
    stop: StoppingRule,
    workers: int = 1,
) -> pd.DataFrame:
    """Plan from each method, count and repeat, and score all plans on the `fresh` scenarios.

    ``change`` is the cost above even headways in seconds a passenger, or NaN where a method could
    not supply the scenarios.
    """
    # The largest first, so that no core is left with one at the end.
    cases = list(itertools.product(sorted(set(counts), reverse=True), SELECTIONS, range(repeats)))
    calls = [
        (line, fits, fresh, method, count, [seed, 1, count, repeat], stop)
        for count, method, repeat in cases
    ]
    even = _seconds_each(run_to_horizon(line, fresh, line.even_dispatch))
    runs = pd.DataFrame(cases, columns=["count", "method", "repeat"])
    return runs.assign(change=[cost - even for cost in in_parallel(_score, calls, workers)])


def mean_changes(runs: pd.DataFrame) -> dict[str, dict[int, Estimate]]:
    """Return each method's mean change by count, with a 95% interval over the repeats."""
    means: dict[str, dict[int, Estimate]] = {}
    for (method, count), group in runs.sort_values("count", kind="stable").groupby(
        ["method", "count"], sort=False
    ):
        if group.change.notna().all():
            means.setdefault(method, {})[count] = ratio_estimate(group.change.to_numpy())
    return means


def leads(runs: pd.DataFrame) -> tuple[str, dict[str, Estimate]]:
    """Return the method that is best over all counts, and how far each other one is behind it.

    The intervals are over repeats, each averaged over the counts.
    """
    table = runs.pivot(index=["repeat", "count"], columns="method", values="change").dropna(axis=1)
    by_repeat = table.groupby("repeat").mean()
    winner, *others = by_repeat.mean().sort_values(kind="stable").index
    behind = by_repeat.sub(by_repeat[winner], axis=0)
    return winner, {method: ratio_estimate(behind[method].to_numpy()) for method in others}


def _score(
    line: Line,
    fits: Fits,
    fresh: Scenarios,
    method: str,
    count: int,
    seed: list[int],
    stop: StoppingRule,
) -> float:
    try:
        chosen = SELECTIONS[method](fits, count, fresh.stops, seed)
    except InputError:  # the H-index band is empty on a short line
        return math.nan
    return _seconds_each(run_to_horizon(line, fresh, dispatch_plan(Problem(line, chosen), stop)))


def _seconds_each(outcome: pd.DataFrame) -> float:
    return float(60 * outcome.cost.sum() / outcome.passengers.sum())
