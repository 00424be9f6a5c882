"""Assembling the equations into a Pyomo model with ranges and boundary conditions."""

import itertools
from collections.abc import Iterator
from types import SimpleNamespace

import numpy as np
import pyomo.core as pyo

from brt.data.checks import Array
from brt.data.problem import Problem
from brt.data.schedule import Schedule
from brt.data.stop import Clock
from brt.formulations import equations
from brt.formulations.ranges import Ranges, derive_ranges

_CONSTRAINTS = (*(f"eq{number}" for number in range(2, 13)), "headway", "shared", "boarding")


class OutOfTime(Exception):
    """The time limit passed while a model was being built."""


def build_model(
    problem: Problem, clock: Clock | None = None, by_boarding: bool = False
) -> pyo.ConcreteModel:
    """Return the mixed-integer nonlinear program, indexed [bus, stop, scenario] from 1.

    Parameters
    ----------
    problem
        The line, scenarios and model.
    clock
        If given, `OutOfTime` is raised when it runs out.
    by_boarding
        Whether the objective counts waiting by who boards. Every schedule costs the same.

    Returns
    -------
    pyomo.core.ConcreteModel
        Its objective ``cost`` is in expected passenger-minutes.
    """
    ranges = derive_ranges(problem)
    data = _data(problem, ranges)
    model = _variables(problem, ranges, clock, by_boarding)
    for name in _CONSTRAINTS:
        model.add_component(name, pyo.Constraint(pyo.Any))
    rules = [equations.timing, equations.passengers, equations.capacity]
    costs = [equations.cost]
    if by_boarding:
        rules.append(equations.boarders)
        costs = [equations.convex_cost, equations.crowding_cost]
    if problem.two_stage:
        rules.append(equations.shared_dispatch)
        costs.append(equations.holding_cost)
    else:
        rules.append(equations.no_overtaking)
    terms = []
    for cell in _cells(problem, clock):
        for rule in rules:
            rule(model, data, *cell)
        terms += [data.p[cell] * cost(model, data, *cell) for cost in costs]
    model.cost = pyo.Objective(expr=pyo.quicksum(terms))
    return model


def values_at(schedule: Schedule, by_boarding: bool = False) -> dict[str, Array]:
    """Return each variable's values at `schedule`, shape (scenarios, buses, stops)."""
    problem, load, left = schedule.problem, schedule.load, schedule.left_behind
    upstream = np.pad(load[..., :-1], [(0, 0), (0, 0), (1, 0)])
    boarders = {"q": load - (1 - problem.fraction) * upstream} if by_boarding else {}
    return boarders | {
        "d": schedule.departures,
        "a": schedule.departures - schedule.holding - problem.line.dwell,
        "h": schedule.headways,
        "y": schedule.holding,
        "L": load,
        "b": left,
        "A": problem.fraction * upstream,
        "B": load + left - (1 - problem.fraction) * upstream,
        "D": load + left,
        "x": (left > 0).astype(float),
    }


def variables_of(model: pyo.ConcreteModel, name: str, problem: Problem) -> list:
    """Return one family of variables in the order of a raveled (scenarios, buses, stops) array."""
    family = model.component(name)
    return [family[cell] for cell in _cells(problem, None)]


def _cells(problem: Problem, clock: Clock | None) -> Iterator[tuple[int, int, int]]:
    for s, i, k in itertools.product(*(range(1, size + 1) for size in problem.shape)):
        if clock is not None and not clock.left:
            raise OutOfTime
        yield i, k, s


class _FromOne:
    def __init__(self, values: Array | float, problem: Problem) -> None:
        self._values = np.broadcast_to(values, problem.shape)

    def __getitem__(self, cell: tuple[int, int, int]) -> float:
        i, k, s = cell
        return float(self._values.item(s - 1, i - 1, k - 1))


def _data(problem: Problem, ranges: Ranges) -> SimpleNamespace:
    arrays = {
        "F": problem.fraction,
        "r": problem.rate,
        "R": problem.running,
        "c": problem.riding_cost,
        "tail": problem.tail_cost[:, None],
        "p": problem.scenarios.probability[:, None, None],
        "M": ranges.left_behind,
    }
    line = problem.line
    cells = {name: _FromOne(values, problem) for name, values in arrays.items()}
    return SimpleNamespace(I=int(line.buses), C=float(line.capacity), dt=float(line.dwell), **cells)


def _variables(
    problem: Problem, ranges: Ranges, clock: Clock | None, by_boarding: bool
) -> pyo.ConcreteModel:
    line = problem.line
    earliest, latest = ranges.earliest, ranges.latest
    most_demand = line.capacity + ranges.left_behind
    limits: dict[str, tuple[Array | float, Array | float]] = {
        "d": (earliest, latest),
        "a": (earliest[:, :, :1] - line.dwell, latest),
        "h": (line.dwell, np.maximum(ranges.headway, line.dwell)),
        "y": (0, np.maximum(latest - np.roll(earliest, 1, axis=2) - problem.link, 0)),
        "L": (ranges.least_load, line.capacity),
        "b": (0, ranges.left_behind),
        "A": (0, problem.fraction * line.capacity),
        "B": (0, most_demand),
        "D": (0, most_demand),
        "x": (0, 1),
    }
    if by_boarding:
        limits["q"] = (0, line.capacity)
    model = pyo.ConcreteModel(problem.model)
    for name, pair in limits.items():
        family = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary if name == "x" else pyo.Reals)
        model.add_component(name, family)
        least, most = (_FromOne(limit, problem) for limit in pair)
        for cell in _cells(problem, clock):
            family[cell].bounds = least[cell], most[cell]
    for (s, _, k), minute in np.ndenumerate(problem.leader):
        model.d[0, k + 1, s + 1].fix(float(minute))
        model.b[0, k + 1, s + 1].fix(0)
    for s, i in np.ndindex(problem.shape[:2]):
        model.L[i + 1, 0, s + 1].fix(0)
    return model
