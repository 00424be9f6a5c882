"""What knowing the scenario, and planning for all of them, are worth."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from brt.data.checks import Array, check_choice
from brt.data.display import Displayed
from brt.data.estimate import Estimate
from brt.data.problem import Problem
from brt.data.result import Result
from brt.data.stop import SMALLEST_GAP, StoppingRule
from brt.errors import RunError
from brt.solvers.methods import solve
from brt.solvers.record import contradicts
from brt.studies.parallel import in_parallel


@dataclass(frozen=True, eq=False, repr=False)
class Information(Displayed):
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
    solves
        The solver's own results, before any is improved with another's schedule or bound: for
        RP, EEV and even headways, and then for each scenario alone.
    """

    rp: Estimate
    ws: Estimate
    eev: Estimate
    even: Estimate
    plan: Array
    mean_plan: Array
    passengers: float
    solves: tuple[Result, ...] = ()

    def _facts(self) -> dict[str, object]:
        shown = {"RP": self.rp, "WS": self.ws, "EEV": self.eev, "EVPI": self.evpi, "VSS": self.vss}
        return {"Unit": "passenger-minutes, with proven intervals"} | {
            name: f"{each.value:.6g} ({each.low:.6g} to {each.high:.6g})"
            for name, each in shown.items()
        }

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

    def columns(self) -> dict[str, float]:
        """Return EVPI, VSS and the saving, with their limits, in seconds a passenger."""
        row: dict[str, float] = {}
        for name in ("evpi", "vss", "saving"):
            row |= self.seconds_each(getattr(self, name)).columns(name)
        return row


def value_of_information(
    problem: Problem, stop: StoppingRule | None = None, method: str = "certified", workers: int = 1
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

    Raises
    ------
    RunError
        If one solve's bound lies above the cost of another's schedule, which a true bound cannot.

    Examples
    --------
    With a single scenario there is nothing to learn.

    >>> import brt
    >>> problem = brt.Problem(brt.Line(buses=3), brt.appendix_c().take(3).first_stops(4))
    >>> abs(brt.value_of_information(problem).evpi.value) < 0.01
    True
    """
    check_choice("method with a proven bound", method, ("certified", "scip"))
    problem = replace(problem, model="two-stage", dispatch=None)
    mean_plan = dispatch_plan(replace(problem, scenarios=problem.scenarios.mean()), stop, method)
    plans = {tuple(plan): plan for plan in (mean_plan, problem.line.even_dispatch)}  # often one
    fixed = [replace(problem, dispatch=plan) for plan in plans.values()]
    alone = [problem.only(index) for index in range(len(problem.scenarios))]
    calls = [(each, method, stop) for each in (problem, *fixed, *alone)]
    rp, *rest = results = in_parallel(solve, calls, workers)
    eev, even, certain = rest[0], rest[len(fixed) - 1], rest[len(fixed) :]
    if unbounded := sum(result.lower_bound is None for result in results):
        message = f"{unbounded} of {len(results)} solves proved no bound, so intervals are wider."
        warnings.warn(message, RuntimeWarning, stacklevel=2)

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
        solves=(rp, eev, even, *certain),
    )


def dispatch_plan(problem: Problem, stop: StoppingRule | None, method: str = "certified") -> Array:
    """Solve the two-stage model for its dispatch times.

    Parameters
    ----------
    problem
        Its line and scenarios are used, in the two-stage model whatever model it names.
    stop, method
        As in `solve`.

    Returns
    -------
    numpy.ndarray
        Minutes of departure from stop 1 in the best schedule found.
    """
    return solve(replace(problem, model="two-stage"), method, stop).schedule.departures[0, :, 0]


def sweep(problems: Mapping[float, Problem], stop: StoppingRule, workers: int) -> pd.DataFrame:
    """Find the value of information in each of several problems.

    Parameters
    ----------
    problems
        By the value of whatever is being varied.
    stop, workers
        As in `value_of_information`.

    Returns
    -------
    pandas.DataFrame
        A row for each problem: ``evpi``, ``vss`` and ``saving`` in seconds a passenger, each with
        its proven ``_low`` and ``_high``.
    """
    found = in_parallel(value_of_information, [(each, stop) for each in problems.values()], workers)
    return pd.DataFrame([each.columns() for each in found], index=list(problems)).sort_index()


def _between(bound: float, best: float) -> Estimate:
    if contradicts(bound, best):
        raise RunError(
            f"The solver failed: its bound of {bound:.9g} passenger-minutes lies above a "
            f"schedule that costs {best:.9g}."
        )
    return Estimate(best, bound, best)


def _excess(larger: Estimate, smaller: Estimate) -> Estimate:
    """Return the difference of two optima, of which theory says that it is not negative."""
    low = larger.low - smaller.high
    return Estimate(
        max(larger.value - smaller.value, 0),
        low if low > SMALLEST_GAP * larger.value else 0,  # rounding proves nothing
        max(larger.high - smaller.low, 0),
    )
