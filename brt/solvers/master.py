"""The outer approximation's master problem (22): a Pyomo MILP, solved by HiGHS."""

from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from brt.data.checks import Array
from brt.data.result import Status
from brt.data.stop import Clock
from brt.formulations.matrices import MatrixForm
from brt.formulations.printed import OutOfTime, build_model, variables_of

_NEGLIGIBLE = 1e-8  # HiGHS drops smaller slopes itself, with a warning
_FAILURES = {
    TerminationCondition.maxTimeLimit: Status.TIME_LIMIT,
    TerminationCondition.provenInfeasible: Status.MASTER_INFEASIBLE,
    TerminationCondition.infeasibleOrUnbounded: Status.MASTER_INFEASIBLE,  # α ≥ 0 bounds it
}


@dataclass(frozen=True, eq=False)
class Proposal:
    """The master's optimum: its value, which buses are full, and the other variables."""

    value: float
    full: np.ndarray
    point: Array


class Master:
    """Minimises α above the cuts so far, subject to the printed constraints."""

    def __init__(self, form: MatrixForm, clock: Clock) -> None:
        self._form, self._clock = form, clock
        model = self._model = build_model(form.problem, clock=clock)
        self._families = {name: variables_of(model, name, form.problem) for name in "Lbdx"}
        model.del_component(model.cost)
        model.alpha = pyo.Var(bounds=(0, None))
        model.value_of_cuts = pyo.Objective(expr=model.alpha)
        model.cuts = pyo.ConstraintList()
        self._highs = self._load(model)

    def add_cut(self, point: Array) -> None:
        """Add (22b): α is at least the cost's tangent plane at `point`."""
        form = self._form
        gradient, rate = form.cost.gradient(point), form.problem.rate
        free = form.shift_columns >= 0
        # A dispatch time that scenarios share takes its slope once, in equal parts.
        uses = np.bincount(form.shift_columns[free], minlength=form.size).clip(1)
        slopes = {
            "L": gradient[form.load_columns],
            "b": gradient[form.backlog_columns] / np.where(rate > 0, rate, np.inf),
            "d": (gradient / uses)[form.shift_columns] * free,
        }
        values = {
            "L": form.load.at(point),
            "b": form.backlog.at(point) * rate,
            "d": form.departures.at(point),
        }
        slopes = {name: slope * (abs(slope) > _NEGLIGIBLE) for name, slope in slopes.items()}
        offset = form.cost.at(point) - sum((slopes[n] * values[n]).sum() for n in slopes)
        plane = pyo.quicksum(
            slope * variable
            for name in slopes
            for slope, variable in zip(
                slopes[name].ravel().tolist(), self._families[name], strict=True
            )
            if slope
        )
        self._highs.add_constraints([self._model.cuts.add(self._model.alpha >= plane + offset)])

    def solve(self) -> Proposal | Status:
        """Return the optimum, or the reason why there is none."""
        if not self._clock.left:
            return Status.TIME_LIMIT
        results = self._highs.solve(
            self._model,
            time_limit=self._clock.left,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
        if results.termination_condition != TerminationCondition.convergenceCriteriaSatisfied:
            return _FAILURES.get(results.termination_condition, Status.SOLVER_FAILURE)
        results.solution_loader.load_vars()
        problem = self._form.problem
        load, left, times, full = (
            np.array([variable.value or 0.0 for variable in family]).reshape(problem.shape)
            for family in self._families.values()
        )
        point = self._form.vector(load, left / np.where(problem.rate > 0, problem.rate, 1), times)
        # The dual value, so that HiGHS's own gap cannot lift the master above a schedule's cost.
        return Proposal(float(results.objective_bound), full > 0.5, point)

    def _load(self, model: pyo.ConcreteModel) -> Highs:
        """Copy the model to HiGHS in batches, between which the time limit is checked."""
        highs = Highs(threads=1)
        for option in highs.config.auto_updates:
            highs.config.auto_updates[option] = False
        constraints = list(model.component_data_objects(pyo.Constraint))
        for constraint in constraints:
            constraint.deactivate()
        highs.set_instance(model)
        for first in range(0, len(constraints), 2_000):
            if not self._clock.left:
                raise OutOfTime
            batch = constraints[first : first + 2_000]
            for constraint in batch:
                constraint.activate()
            highs.add_constraints(batch)
        return highs
