"""Both models as sparse matrices, without the choice between a full bus and an empty stop."""

from functools import cached_property

import numpy as np

from brt.data.checks import Array
from brt.data.problem import Problem
from brt.data.schedule import Schedule
from brt.formulations.affine import Affine, Quadratic, stack

BUS, STOP = 1, 2  # axes


class MatrixForm:
    """Linear constraints and the true, nonconvex cost over one vector of variables.

    The variables are loads, backlogs and shifts from even headways. A backlog is b / r, the
    minutes of arrivals left at a stop. Unlike b, it needs no division where nobody arrives.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        line = problem.line
        cells = np.arange(np.prod(problem.shape)).reshape(problem.shape)
        self.load_columns, self.backlog_columns = cells, cells + cells.size
        self.shift_columns = _shift_columns(problem, first=2 * cells.size)
        self.size = int(self.shift_columns.max()) + 1
        self.weight = problem.scenarios.probability[:, None, None] * np.ones(problem.shape)

        dispatch = line.even_dispatch if problem.dispatch is None else problem.dispatch
        self._unshifted = problem.leader + dispatch[:, None]
        self.departures = Affine.variables(self.shift_columns) + self._unshifted
        self.load = Affine.variables(self.load_columns)
        self.backlog = Affine.variables(self.backlog_columns)
        behind_leader = self.departures - problem.leader
        self.headway = behind_leader - behind_leader.previous(BUS)
        self.holding = (self.departures - self.departures.previous(STOP) - problem.link)[..., 1:]
        self.staying = self.load.previous(STOP) * (1 - problem.fraction)
        self.served = self.headway + self.backlog.previous(BUS) - self.backlog  # q / r

        if problem.two_stage:
            spacing = [self.headway[:1, :, 0], self.headway[..., 1:]]
        else:
            spacing = [self.headway[..., 0], self.headway[..., 1:] - self.holding]
        at_least_zero = [self.holding, self.served, *(gap - line.dwell for gap in spacing)]
        self.inequalities = stack(at_least_zero, self.size)
        self.equalities = stack([self.staying + self.served * problem.rate - self.load], self.size)

    @cached_property
    def riding_and_tail(self) -> Quadratic:
        """The linear part of the expected cost."""
        problem = self.problem
        stranded = (self.backlog * (self.weight * problem.rate))[:, -1]
        riding = Quadratic.total(self.load * (self.weight * problem.riding_cost), self.size)
        return riding + Quadratic.total(stranded * problem.tail_cost, self.size)

    @cached_property
    def cost(self) -> Quadratic:
        """Expected passenger-minutes, equal to the forward pass at a schedule's point."""
        mean_wait = self.headway * 0.5 + self.backlog.previous(BUS)
        arrivals = self.headway * (self.weight * self.problem.rate)
        cost = self.riding_and_tail + Quadratic.product(arrivals, mean_wait, self.size)
        if self.problem.two_stage:
            cost += Quadratic.product(
                (self.staying * self.weight)[..., 1:], self.holding, self.size
            )
        return cost

    def point(self, schedule: Schedule) -> Array:
        """Return the variables' values at `schedule`."""
        rate = self.problem.rate
        backlog = schedule.left_behind / np.where(rate > 0, rate, 1)
        return self.vector(schedule.load, backlog, schedule.departures)

    def vector(self, load: Array | float, backlog: Array | float, departures: Array) -> Array:
        """Arrange passengers, backlog minutes and departure minutes in the variables' order."""
        values = np.empty(self.size)
        values[self.load_columns], values[self.backlog_columns] = load, backlog
        free = self.shift_columns >= 0
        values[self.shift_columns[free]] = (departures - self._unshifted)[free]
        return values


def _shift_columns(problem: Problem, first: int) -> np.ndarray:
    free = np.ones(problem.shape, dtype=bool)
    free[:, -1, 0] = False
    if problem.dispatch is not None:
        free[..., 0] = False
    if problem.two_stage:
        free[1:, :, 0] = False
    columns = np.where(free, first + free.cumsum().reshape(free.shape) - 1, -1)
    if problem.two_stage:
        columns[..., 0] = columns[0, :, 0]
    return columns
