"""The convex relaxation whose value no schedule can beat."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brt.data.checks import Array
from brt.data.problem import Problem
from brt.formulations.affine import Quadratic
from brt.formulations.matrices import MatrixForm
from brt.formulations.ranges import Ranges, derive_ranges

Cell = tuple[int, int, int]


@dataclass(frozen=True)
class Restriction:
    """One branching decision: a range for one load, and whether that bus clears the stop."""

    cell: Cell
    least: float = 0.0
    most: float = np.inf
    clears: bool = False


@dataclass(frozen=True, eq=False)
class Box:
    """The schedules whose loads lie in given ranges and that clear given stops.

    `raised` marks the least loads that branching set. The constraints imply the others.
    """

    least: Array
    most: Array
    clears: np.ndarray
    raised: np.ndarray

    @classmethod
    def of(cls, problem: Problem, restrictions: tuple[Restriction, ...] = ()) -> "Box":
        """Return the box of these restrictions, narrowed by what they imply along the route."""
        capacity = problem.line.capacity
        least, most = np.zeros(problem.shape), np.full(problem.shape, float(capacity))
        clears = problem.rate == 0
        for rule in restrictions:
            least[rule.cell] = max(least[rule.cell], rule.least)
            most[rule.cell] = min(most[rule.cell], rule.most)
            clears[rule.cell] |= rule.clears
        raised = least > 0
        stay, fewest = 1 - problem.fraction, problem.rate * problem.line.dwell
        if problem.dispatch is not None:
            fewest[..., 0] = problem.rate[..., 0] * np.diff(problem.dispatch, prepend=0)
        least[..., 0] = np.maximum(least[..., 0], np.minimum(fewest[..., 0], capacity))
        for k in range(1, problem.scenarios.stops):
            demand = stay[..., k] * least[..., k - 1] + fewest[..., k]
            least[..., k] = np.maximum(least[..., k], np.minimum(demand, capacity))
        for k in reversed(range(1, problem.scenarios.stops if restrictions else 0)):
            limits = (clears[..., k] | (most[..., k] < capacity)) & (stay[..., k] > 0)
            room = (most[..., k] - fewest[..., k]) / np.where(limits, stay[..., k], 1)
            most[..., k - 1] = np.where(
                limits, np.minimum(most[..., k - 1], room), most[..., k - 1]
            )
        return cls(least, most, clears | (most < capacity * (1 - 1e-9)), raised)


class Relaxation:
    """A convex quadratic that lies below the cost of every schedule in a box.

    Waiting is counted by who boards: (q²/2 + q b) / r a cell. For the last bus this joins
    b² / 2r to make (q + b)² / 2r, which is convex as it stands. For the others, q b is at least
    b times the room that a bus is sure to have. Holding is charged at the least load.
    """

    def __init__(self, form: MatrixForm) -> None:
        self.form = form
        problem = form.problem
        self._last_bus = (np.arange(problem.line.buses) == problem.line.buses - 1)[:, None] * 1.0
        # Each cell's parabola is curvature × minutes² / 2.
        self.minutes = form.served + form.backlog * self._last_bus
        self.curvature = form.weight * problem.rate
        passengers = self.minutes * (self.curvature / 2)
        self._parabolas = Quadratic.product(passengers, self.minutes, form.size)

    def objective(self, box: Box) -> Quadratic:
        """Return the function to minimise over `box`, in expected passenger-minutes."""
        return self._parabolas + self.linear_part(box)

    def linear_part(self, box: Box) -> Quadratic:
        """Return the objective without its parabolas."""
        form = self.form
        room = sure_room(form.problem, box.most)
        backlog = form.backlog * (form.weight * (1 - self._last_bus) * room)
        objective = form.riding_and_tail + Quadratic.total(backlog, form.size)
        if form.problem.two_stage:
            sure_riders = (1 - form.problem.fraction[..., 1:]) * box.least[..., :-1]
            holding = form.holding * (form.weight[..., 1:] * sure_riders)
            objective += Quadratic.total(holding, form.size)
        return objective

    @cached_property
    def _ranges(self) -> Ranges:
        return derive_ranges(self.form.problem)

    @cached_property
    def longest(self) -> Array:
        """More minutes of arrivals than an optimal schedule can serve or leave in each cell."""
        problem = self.form.problem
        return self._ranges.latest - problem.leader + problem.line.headway

    def limits(self, box: Box) -> tuple[Array, Array]:
        """Return the least and the most of each variable, for any optimal schedule in `box`."""
        # The slack keeps an interior where a range is a single point.
        form, ranges, slack = self.form, self._ranges, self.form.problem.line.headway
        least = form.vector(box.least * box.raised, 0, ranges.earliest - slack)
        return least, form.vector(box.most, self.longest * ~box.clears, ranges.latest + slack)

    def shortfalls(self, box: Box, point: Array) -> tuple[Array, Array, Array]:
        """Return the expected passenger-minutes that the relaxation may miss in each cell.

        Returns
        -------
        crowding
            From people left behind, charged at the sure room and not the actual room.
        holding
            From holding, charged at the least load and not the actual load.
        skipping
            An estimate for people left behind by a bus that is not full.
        """
        form, problem = self.form, self.form.problem
        load, backlog = form.load.at(point), np.maximum(form.backlog.at(point), 0)
        room = problem.line.capacity - form.staying.at(point)
        crowding = backlog * (room - sure_room(problem, box.most)) * (1 - self._last_bus)
        holding = np.zeros(problem.shape)
        if problem.two_stage:
            riders = (1 - problem.fraction[..., 1:]) * (load - box.least)[..., :-1]
            holding[..., 1:] = riders * form.holding.at(point)
        skipped = np.minimum(backlog * problem.rate, problem.line.capacity - load)
        skipping = skipped * problem.line.headway
        return crowding * form.weight, holding * form.weight, skipping * form.weight


def sure_room(problem: Problem, most_load: Array | float) -> Array:
    """Return the places that each bus has free at each stop, if no load exceeds `most_load`."""
    upstream = np.broadcast_to(most_load, problem.shape)[..., :-1]
    room = np.full(problem.shape, float(problem.line.capacity))
    room[..., 1:] -= (1 - problem.fraction[..., 1:]) * upstream
    return room
