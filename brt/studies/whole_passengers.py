"""Whether equation (15), whole numbers of passengers, can hold at all."""

from fractions import Fraction

import numpy as np
import pyomo.core as pyo

from brt.data.problem import Problem
from brt.data.schedule import Schedule
from brt.data.stop import Clock
from brt.formulations.printed import OutOfTime, build_model, variables_of
from brt.solvers.scip_model import ScipModel

_VERDICTS = {"infeasible": "infeasible", "optimal": "feasible", "sollimit": "feasible"}


def whole_passenger_status(problem: Problem, time_limit: float) -> str:
    """Ask SCIP for any schedule in which all counts of passengers are whole.

    Parameters
    ----------
    problem
        The line and scenarios.
    time_limit
        Seconds.

    Returns
    -------
    str
        ``"feasible"``, ``"infeasible"`` or ``"undecided"``.
    """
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


def has_whole_counts(schedule: Schedule) -> bool:
    """Whether a schedule's counts, once rounded, meet (3) to (9), (12) and (15) exactly.

    The check is in rational arithmetic, with the data and headways read to 12 figures.
    """
    problem = schedule.problem
    load, left = _exact(schedule.load.round()), _exact(schedule.left_behind.round())
    upstream = np.insert(load[..., :-1], 0, 0, axis=2)
    alighting = _exact(problem.fraction) * upstream
    waiting = _exact(problem.rate) * _exact(schedule.headways) + np.insert(left[:, :-1], 0, 0, 1)
    demand = upstream - alighting + waiting
    return bool(
        (alighting % 1 == 0).all()
        and (load + left == demand).all()
        and (load == np.minimum(demand, problem.line.capacity)).all()
    )


def least_whole_loads(alighting_fraction: np.ndarray) -> list[int]:
    """Return for each fraction F the least positive load L that makes F × L whole."""
    return [Fraction(value).limit_denominator(10**6).denominator for value in alighting_fraction]


def _exact(values: np.ndarray) -> np.ndarray:
    return np.frompyfunc(lambda value: Fraction(f"{value:.12g}"), 1, 1)(values)
