"""One repeat of each study that ``brt study`` stores. The chapters write out the same steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from brt.data.line import Line
from brt.data.problem import Problem
from brt.data.stop import StoppingRule
from brt.generation.source import ScenarioSource
from brt.studies.information import dispatch_plan, value_of_information
from brt.studies.repeats import EVEN, score_plans
from brt.studies.run_on import plan_with_run_on


@dataclass(frozen=True)
class Trials:
    """The studies of one line. The sizes are the chapters' parameters of the same names."""

    line: Line
    source: ScenarioSource
    stop: StoppingRule
    training_scenarios: int = 0
    test_scenarios: int = 0
    run_on: int = 0
    run_ons: Sequence[int] = ()
    comparison_counts: Sequence[int] = ()
    correlations: Sequence[float] = ()

    def plans(self, repeat: int) -> pd.DataFrame:
        """Make each kind of plan from one sample, and score them on unseen days."""
        line, training = self.line, self.source.training(self.training_scenarios, repeat)
        larger = self.source.training(5 * self.training_scenarios, repeat)
        plans = {
            "Mean-scenario plan": dispatch_plan(Problem(line, training.mean()), self.stop),
            "Stochastic plan": dispatch_plan(Problem(line, training), self.stop),
            "Run-on plan": plan_with_run_on(line, training, self.run_on),
            "Run-on plan, 5 × the sample": plan_with_run_on(line, larger, self.run_on),
        }
        unseen = self.source.fresh(self.test_scenarios, repeat)
        return score_plans(line, unseen, plans, self.run_ons)

    def selection(self, repeat: int) -> pd.DataFrame:
        """Plan from each way and number of scenarios, and score all on the same unseen days."""
        unseen, rows = self.source.fresh(self.test_scenarios, repeat), []
        for size in self.comparison_counts:
            for method, chosen in self.source.chosen(size, repeat).items():
                plans = {
                    "Stochastic plan": dispatch_plan(Problem(self.line, chosen), self.stop),
                    "Run-on plan": plan_with_run_on(self.line, chosen, self.run_on),
                }
                scores = score_plans(self.line, unseen, plans, self.run_ons)
                rows.append(scores[scores.plan != EVEN].assign(method=method, size=size))
        return pd.concat(rows)

    def correlation(self, repeat: int) -> pd.DataFrame:
        """Find EVPI and VSS at each correlation, from the same random numbers."""
        rows = []
        for rho in self.correlations:
            drawn = replace(self.source, correlation=rho).training(self.training_scenarios, repeat)
            value = value_of_information(Problem(self.line, drawn), self.stop)
            rows.append({"correlation": rho} | value.columns())
        return pd.DataFrame(rows)
