"""Dispatch plans on fresh scenarios, run by a rule that a real bus can follow.

Copies of the first release's chapters import this. The score ends at the horizon, and so favours a
plan that leaves a queue, which that of `brt.studies.run_on` does not. Its intervals are for the
plans as given, and leave out the noise of the sample that they were made from.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.data.estimate import Estimate, ratio_estimate
from brt.data.limits import MAX_CELLS
from brt.data.line import Line
from brt.data.problem import Problem
from brt.data.scenarios import Scenarios
from brt.flow.boarding import first_refused
from brt.flow.timing import even_schedule

_RESAMPLES = 1_000


def run_to_horizon(line: Line, scenarios: Scenarios, dispatch: Array) -> pd.DataFrame:
    """Run one plan in every scenario: a bus leaves when ready, and queues behind its leader.

    A row has one scenario's passengers and passenger-minutes. Whoever the last bus leaves is
    counted as stranded and waits one nominal headway more.
    """
    step = max(MAX_CELLS // (line.buses * scenarios.stops), 1)
    batches = np.split(np.arange(len(scenarios)), range(step, len(scenarios), step))
    problems = (Problem(line, scenarios.take(batch), "two-stage", dispatch) for batch in batches)
    return pd.concat(map(_outcomes, problems), ignore_index=True)


def compare_plans(
    line: Line, scenarios: Scenarios, plans: Mapping[str, Array], seed: int
) -> dict[str, dict[str, Estimate]]:
    """Score plans on the same scenarios, with 95% intervals.

    Each measure also has a ``_change``: its paired difference from the first plan. Waits and costs
    are in minutes a passenger, and the rest are shares of passengers.
    """
    outcomes = {name: run_to_horizon(line, scenarios, plan) for name, plan in plans.items()}
    base = next(iter(outcomes.values()))
    resamples = np.random.default_rng(seed).integers(len(base), size=(_RESAMPLES, len(base)))
    scores: dict[str, dict[str, Estimate]] = {name: {} for name in plans}
    for name, outcome in outcomes.items():
        for measure in ("wait", "cost", "left_behind", "stranded"):
            scores[name] |= _paired_ratio(measure, outcome, base)
        tail, base_tail = _tail_wait(outcome, resamples), _tail_wait(base, resamples)
        scores[name] |= {"wait_95": _percentiles(tail)}
        scores[name] |= {"wait_95_change": _percentiles(tail - base_tail)}
        last = outcome.last_wait.to_numpy(), outcome.last_passengers.to_numpy()
        scores[name] |= {"last_wait": ratio_estimate(*last)}
    return scores


def _outcomes(problem: Problem) -> pd.DataFrame:
    # Given its dispatch times, the even schedule holds a bus only behind its leader.
    schedule = even_schedule(problem)
    arrivals, left = problem.rate * schedule.headways, schedule.left_behind
    stranded = left[:, -1].sum(axis=1)
    # Those who arrive in the last headway are the last in the queue.
    missed = np.minimum(left[:, -1], arrivals[:, -1])
    last_wait = arrivals[:, -1] * schedule.headways[:, -1] / 2 + missed * problem.line.headway
    return pd.DataFrame(
        {
            "passengers": arrivals.sum(axis=(1, 2)),
            "wait": schedule.waiting_cost + stranded * problem.line.headway,
            "cost": schedule.scenario_costs,
            "left_behind": first_refused(arrivals, left),
            "stranded": stranded,
            "last_passengers": arrivals[:, -1].sum(axis=1),
            "last_wait": last_wait.sum(axis=1),
        }
    )


def _paired_ratio(measure: str, outcome: pd.DataFrame, base: pd.DataFrame) -> dict[str, Estimate]:
    own, other = (
        ratio_estimate(o[measure].to_numpy(), o.passengers.to_numpy()) for o in (outcome, base)
    )
    # Each scenario's pull on a ratio, by the delta method. The same draws make most of it cancel.
    pulls = [
        estimate.value + (o[measure] - estimate.value * o.passengers) / o.passengers.mean()
        for estimate, o in ((own, outcome), (other, base))
    ]
    return {measure: own, f"{measure}_change": ratio_estimate((pulls[0] - pulls[1]).to_numpy())}


def _tail_wait(outcome: pd.DataFrame, resamples: np.ndarray) -> Array:
    """Return the 95th percentile of scenarios' mean waits, then the same for each resample."""
    waits = (outcome.wait / outcome.passengers).to_numpy()
    return np.append(np.quantile(waits, 0.95), np.quantile(waits[resamples], 0.95, axis=1))


def _percentiles(values: Array) -> Estimate:
    return Estimate(float(values[0]), *np.quantile(values[1:], [0.025, 0.975]).tolist())
