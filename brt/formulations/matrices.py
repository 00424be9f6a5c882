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

    With `key_buses`, only those buses have variables and constraints, and the others are
    interpolated. That is a rough model, fit to propose schedules and never to bound them.
    """

    def __init__(self, problem: Problem, key_buses: np.ndarray | None = None) -> None:
        self.problem = problem
        line = problem.line
        self._keys = keys = np.arange(line.buses) if key_buses is None else key_buses
        scenarios, _, stops = problem.shape
        cells = np.arange(scenarios * len(keys) * stops).reshape(scenarios, len(keys), stops)
        self.load_columns, self.backlog_columns = cells, cells + cells.size
        self.shift_columns = _shift_columns(problem, cells.shape, first=2 * cells.size)
        self.size = int(self.shift_columns.max()) + 1
        self.weight = problem.scenarios.probability[:, None, None] * np.ones(problem.shape)

        dispatch = line.even_dispatch if problem.dispatch is None else problem.dispatch
        self._unshifted = problem.leader + dispatch[:, None]
        self.departures = _interpolated(self.shift_columns, keys) + self._unshifted
        next_key = np.searchsorted(keys, np.arange(line.buses))
        self.load = Affine.variables(self.load_columns[:, next_key])
        self.backlog = _interpolated(self.backlog_columns, keys)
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
        self.inequalities = stack([each[:, keys] for each in at_least_zero], self.size)
        balance = self.staying + self.served * problem.rate - self.load
        self.equalities = stack([balance[:, keys]], self.size)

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
        for columns, cells in ((self.load_columns, load), (self.backlog_columns, backlog)):
            values[columns] = np.broadcast_to(cells, self.problem.shape)[:, self._keys]
        free = self.shift_columns >= 0
        values[self.shift_columns[free]] = (departures - self._unshifted)[:, self._keys][free]
        return values


def _interpolated(columns: np.ndarray, keys: np.ndarray) -> Affine:
    at_keys, buses = Affine.variables(columns), np.arange(keys[-1] + 1)
    if len(keys) == len(buses):
        return at_keys
    after = np.searchsorted(keys, buses)
    share = ((keys[after] - buses) / np.diff(keys, prepend=-1)[after])[:, None]
    return at_keys[:, after] * (1 - share) + at_keys.previous(BUS)[:, after] * share


def _shift_columns(problem: Problem, shape: tuple[int, ...], first: int) -> np.ndarray:
    free = np.ones(shape, dtype=bool)
    free[:, -1, 0] = False
    if problem.dispatch is not None:
        free[..., 0] = False
    if problem.two_stage:
        free[1:, :, 0] = False
    columns = np.where(free, first + free.cumsum().reshape(free.shape) - 1, -1)
    if problem.two_stage:
        columns[..., 0] = columns[0, :, 0]
    return columns
