"""One repeat of each study that ``brt study`` stores. The chapters write out the same steps."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from brt.data.line import Line
from brt.data.problem import Problem
from brt.data.stop import StoppingRule
from brt.generation.source import ScenarioSource
from brt.studies.information import dispatch_plan, value_of_information
from brt.studies.repeats import EVEN, score_plans
from brt.studies.run_on import plan_with_run_on


def plans_trial(
    repeat: int,
    *,
    line: Line,
    source: ScenarioSource,
    stop: StoppingRule,
    training_scenarios: int,
    test_scenarios: int,
    run_on: int,
    run_ons: Sequence[int],
) -> pd.DataFrame:
    """Make each kind of plan from one training sample, and score them on fresh scenarios."""
    training = source.training(training_scenarios, repeat)
    larger = source.training(5 * training_scenarios, repeat)
    plans = {
        "Mean-scenario plan": dispatch_plan(Problem(line, training.mean()), stop),
        "Stochastic plan": dispatch_plan(Problem(line, training), stop),
        "Run-on plan": plan_with_run_on(line, training, run_on),
        "Run-on plan, 5 × the sample": plan_with_run_on(line, larger, run_on),
    }
    return score_plans(line, source.fresh(test_scenarios, repeat), plans, run_ons)


def selection_trial(
    repeat: int,
    *,
    line: Line,
    source: ScenarioSource,
    stop: StoppingRule,
    comparison_counts: Sequence[int],
    test_scenarios: int,
    run_on: int,
    run_ons: Sequence[int],
) -> pd.DataFrame:
    """Plan from each way and number of scenarios, and score all on the same fresh ones."""
    fresh, rows = source.fresh(test_scenarios, repeat), []
    for size in comparison_counts:
        for method, chosen in source.chosen(size, repeat).items():
            plans = {
                "Stochastic plan": dispatch_plan(Problem(line, chosen), stop),
                "Run-on plan": plan_with_run_on(line, chosen, run_on),
            }
            scores = score_plans(line, fresh, plans, run_ons)
            rows.append(scores[scores.plan != EVEN].assign(method=method, size=size))
    return pd.concat(rows)


def correlation_trial(
    repeat: int,
    *,
    line: Line,
    source: ScenarioSource,
    stop: StoppingRule,
    training_scenarios: int,
    correlations: Sequence[float],
) -> pd.DataFrame:
    """Find EVPI and VSS at each correlation, from the same random numbers."""
    rows = []
    for correlation in correlations:
        drawn = replace(source, correlation=correlation).training(training_scenarios, repeat)
        value = value_of_information(Problem(line, drawn), stop)
        rows.append({"correlation": correlation} | value.columns())
    return pd.DataFrame(rows)
