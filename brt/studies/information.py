"""What knowing the scenario, and planning for all of them, are worth."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from brt.data.checks import Array, check_choice
from brt.data.estimate import Estimate
from brt.data.problem import Problem
from brt.data.stop import Stop
from brt.solvers.methods import solve
from brt.studies.parallel import in_parallel


@dataclass(frozen=True, eq=False)
class Information:
    """Expected passenger-minutes: each a best value, in the interval that proven bounds give.

    Attributes
    ----------
    rp
        With the best dispatch plan that all scenarios share.
    ws
        With the best plan for each scenario, were it known beforehand.
    eev
        With `mean_plan`, the best plan found for the mean scenario.
    even
        With even headways at stop 1. In all four, holding is chosen in each scenario.
    plan, mean_plan
        Minutes of departure from stop 1.
    passengers
        Expected number, for costs a passenger.
    """

    rp: Estimate
    ws: Estimate
    eev: Estimate
    even: Estimate
    plan: Array
    mean_plan: Array
    passengers: float

    @property
    def evpi(self) -> Estimate:
        """The expected value of perfect information, RP - WS."""
        return _excess(self.rp, self.ws)

    @property
    def vss(self) -> Estimate:
        """The value of the stochastic solution, EEV - RP."""
        return _excess(self.eev, self.rp)

    @property
    def saving(self) -> Estimate:
        """What the best shared plan saves over even headways."""
        return _excess(self.even, self.rp)

    def seconds_each(self, cost: Estimate) -> Estimate:
        """Return passenger-minutes as seconds a passenger."""
        return cost.scaled(60 / (self.passengers or 1))


def value_of_information(
    problem: Problem, stop: Stop | None = None, method: str = "certified", workers: int = 1
) -> Information:
    """Solve for RP, WS and EEV in the two-stage model.

    Parameters
    ----------
    problem
        Its line and scenarios are used, in the two-stage model whatever model it names.
    stop
        Applies to each solve.
    method
        ``"certified"`` or ``"scip"``.
    workers
        Solves to run at once.

    Returns
    -------
    Information
        In passenger-minutes.
    """
    check_choice("method with a proven bound", method, ("certified", "scip"))
    problem = replace(problem, model="two-stage", dispatch=None)
    mean_plan = dispatch_plan(replace(problem, scenarios=problem.scenarios.mean()), stop, method)
    fixed = [replace(problem, dispatch=plan) for plan in (mean_plan, problem.line.even_dispatch)]
    alone = [problem.only(index) for index in range(len(problem.scenarios))]
    calls = [(each, method, stop) for each in (problem, *fixed, *alone)]
    rp, eev, even, *certain = in_parallel(solve, calls, workers)

    # A fixed plan's schedule is also one for RP, and RP's is also one for each scenario alone.
    best = min(rp, eev, even, key=lambda result: result.objective).schedule
    probability = problem.scenarios.probability
    own_costs = np.minimum([result.objective for result in certain], best.scenario_costs)
    ws_low = float(probability @ [result.lower_bound or 0 for result in certain])
    rp_low = max(rp.lower_bound or 0, ws_low)
    return Information(
        rp=_between(rp_low, best.cost),
        ws=_between(ws_low, float(probability @ own_costs)),
        eev=_between(max(eev.lower_bound or 0, rp_low), eev.objective),
        even=_between(max(even.lower_bound or 0, rp_low), even.objective),
        plan=best.departures[0, :, 0],
        mean_plan=mean_plan,
        passengers=problem.passengers,
    )


def dispatch_plan(problem: Problem, stop: Stop | None, method: str = "certified") -> Array:
    """Return the minutes of departure from stop 1 of the best two-stage schedule found."""
    return solve(replace(problem, model="two-stage"), method, stop).schedule.departures[0, :, 0]


def sweep(problems: Mapping[float, Problem], stop: Stop, workers: int) -> pd.DataFrame:
    """Return EVPI, VSS and the saving over even headways for each problem, in seconds each."""
    found = in_parallel(value_of_information, [(each, stop) for each in problems.values()], workers)
    rows = [
        each.seconds_each(each.evpi).columns("evpi")
        | each.seconds_each(each.vss).columns("vss")
        | each.seconds_each(each.saving).columns("saving")
        for each in found
    ]
    return pd.DataFrame(rows, index=list(problems)).sort_index()


def _between(bound: float, best: float) -> Estimate:
    return Estimate(best, min(bound, best), best)


def _excess(larger: Estimate, smaller: Estimate) -> Estimate:
    low = larger.low - smaller.high
    return Estimate(
        max(larger.value - smaller.value, 0),
        low if low > 1e-9 * larger.value else 0,  # rounding proves nothing
        max(larger.high - smaller.low, 0),
    )
