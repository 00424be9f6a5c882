"""A first bound and schedule for many buses, from a few key ones, in about linear time."""

from dataclasses import replace

import numpy as np

from brt.data.problem import Problem
from brt.data.scenarios import Scenarios
from brt.data.schedule import Schedule
from brt.data.stop import Clock
from brt.flow.timing import even_schedule, repair
from brt.formulations.matrices import MatrixForm
from brt.formulations.prices import PriceProgram, priced_bound
from brt.formulations.ranges import cost_floor
from brt.solvers.convex import choose_prices
from brt.solvers.local import LocalSolver

_KEYS = 12
_FEWEST_BUSES = 5 * _KEYS  # With fewer, the whole relaxation is as quick.


def worth_sketching(problem: Problem) -> bool:
    """Return whether the problem has many buses, and dispatch times still to choose."""
    return problem.line.buses >= _FEWEST_BUSES and problem.dispatch is None


def key_buses(buses: int) -> np.ndarray:
    """Return indices of buses, closer together towards the last, where schedules change most."""
    from_last = np.rint((buses - 1) * np.linspace(0, 1, _KEYS) ** 2).astype(int)
    return np.union1d(buses - 1 - from_last, max(buses - 2, 0))


def sketch_bound(problem: Problem, clock: Clock) -> float:
    """Return expected passenger-minutes that no schedule can beat, scenario by scenario."""
    bounds = cost_floor(problem)
    for index in range(len(bounds)):
        if not clock.left:
            break
        part = problem.only(index)
        prices = choose_prices(PriceProgram(part, key_buses(problem.line.buses)), clock)
        if prices is not None:
            bounds[index] = np.fmax(bounds[index], priced_bound(part, prices))
    return float(problem.scenarios.probability @ bounds)


def sketch_schedule(problem: Problem, clock: Clock) -> Schedule:
    """Return a schedule whose headways change only at key buses, repaired for the true line."""
    # A key bus stands for its neighbours, so it must not bring its own running times.
    data = problem.scenarios
    running = data.running_time.mean(axis=1)
    alike = Scenarios(data.alighting_fraction, data.arrival_rate, running, data.probability)
    form = MatrixForm(replace(problem, scenarios=alike), key_buses(problem.line.buses))
    point, _ = LocalSolver(form).minimise(form.cost, form.point(even_schedule(form.problem)), clock)
    return repair(problem, form.departures.at(point))
