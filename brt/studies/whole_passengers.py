"""Whether equation (15), whole numbers of passengers, can hold at all."""

from fractions import Fraction

import numpy as np
import pyomo.core as pyo

from brt.data.problem import Problem
from brt.data.stop import Clock
from brt.formulations.printed import OutOfTime, build_model, variables_of
from brt.solvers.scip_model import ScipModel

_VERDICTS = {"infeasible": "infeasible", "optimal": "feasible", "sollimit": "feasible"}


def whole_passenger_status(problem: Problem, time_limit: float) -> str:
    """Ask SCIP for a schedule with whole counts: ``feasible``, ``infeasible`` or ``undecided``."""
    clock = Clock(time_limit)
    try:
        model = build_model(problem, clock)
        # Big M and the upper ranges rest on even headways being feasible, which they may not be.
        model.eq6.deactivate()
        for name in "dahybBD":
            for variable in variables_of(model, name, problem):
                variable.setub(None)
        for name in "bLAB":
            for variable in variables_of(model, name, problem):
                variable.domain = pyo.Integers
        for scenario in range(1, len(problem.scenarios) + 1):
            model.d[problem.line.buses, 1, scenario].setub(problem.line.horizon)
        solver = ScipModel(model, clock)
    except OutOfTime:
        return "undecided"
    for left, full in zip(*(variables_of(model, name, problem) for name in "bx"), strict=True):
        nobody_left = solver.variables[left] <= 0
        solver.scip.addConsIndicator(nobody_left, solver.variables[full], activeone=False)
    return _VERDICTS.get(solver.run(clock.left), "undecided")


def least_whole_loads(alighting_fraction: np.ndarray) -> list[int]:
    """Return for each fraction F the least positive load L that makes F × L whole."""
    return [Fraction(value).limit_denominator(10**6).denominator for value in alighting_fraction]
