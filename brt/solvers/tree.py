"""Best-first branch and bound on one problem."""

import heapq
import itertools
import math
from dataclasses import dataclass, field

from brt.data.checks import Array
from brt.data.problem import Problem
from brt.data.schedule import Schedule
from brt.data.stop import Clock
from brt.flow.timing import even_schedule, repair
from brt.formulations.matrices import MatrixForm
from brt.formulations.ranges import cost_floor
from brt.formulations.relaxation import Box, Relaxation, Restriction
from brt.solvers.branching import choose_branches
from brt.solvers.convex import Relaxed, solve_relaxation
from brt.solvers.local import LocalSolver
from brt.solvers.sketch import sketch_bound, sketch_schedule


@dataclass(order=True)
class _Node:
    bound: float
    number: int
    restrictions: tuple[Restriction, ...] = field(compare=False)
    branches: list[Restriction] = field(compare=False)


class Tree:
    """The best schedule so far, and open boxes that hold every better one."""

    sketches = True  # whether a line with many buses first gets the bound from prices

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.best = even_schedule(problem)
        self.branchings = 0
        self._open: list[_Node] = []
        self._numbers = itertools.count()
        self._start: Array | None = None
        self._first_bound = float(problem.scenarios.probability @ cost_floor(problem))
        # The least bound among boxes that are not open: at first the whole problem, and later
        # those that are beaten, that cannot be split further, or on which the solver failed.
        self._floor = self._first_bound

    @property
    def bound(self) -> float:
        """Passenger-minutes that no schedule can beat. The best cost does not cap it."""
        return min(self._open[0].bound if self._open else math.inf, self._floor)

    @property
    def closable_gap(self) -> float:
        """Passenger-minutes by which more branching could still raise the bound."""
        return max(min(self.best.cost, self._floor) - self._open[0].bound, 0) if self._open else 0

    @property
    def _settled(self) -> bool:
        return self._first_bound >= self.best.cost * (1 - 1e-10)

    def sketch_bound(self, clock: Clock) -> None:
        """Bound the problem from a few key buses. This goes before the root, or not at all."""
        if not self._settled and clock.left:
            self._floor = self._first_bound = max(self._floor, sketch_bound(self.problem, clock))

    def sketch_schedule(self, clock: Clock) -> None:
        """Try a schedule made from a few key buses."""
        if not self._settled and clock.left:
            self._offer(sketch_schedule(self.problem, clock))

    def solve_root(self, clock: Clock) -> None:
        """Bound the whole problem, and try the relaxation's own schedule."""
        if not self._settled and clock.left:
            self._relaxation = Relaxation(MatrixForm(self.problem))
            self._floor = math.inf
            # A schedule exists, so a root called infeasible is a failure, not a proof.
            if not self._explore((), self._first_bound, clock) or self._start is None:
                self._floor = self._first_bound

    def polish(self, clock: Clock) -> None:
        """Run Ipopt, warm-started from the latest relaxed point."""
        if clock.left:
            form = self._relaxation.form
            start = form.point(self.best) if self._start is None else self._start
            self._offer(LocalSolver(form).improve(start, clock))

    def branch(self, clock: Clock) -> None:
        """Split the box with the least bound."""
        parent = heapq.heappop(self._open)
        for branch in parent.branches:
            if not self._explore((*parent.restrictions, branch), parent.bound, clock):
                self._floor = min(self._floor, parent.bound)
        self.branchings += 1

    def _explore(self, restrictions: tuple[Restriction, ...], known: float, clock: Clock) -> bool:
        box = Box.of(self.problem, restrictions)
        relaxed = self._relax(box, clock)
        if relaxed is None:
            return False
        bound = max(relaxed.bound, known)
        if relaxed.point is not None:
            self._start = relaxed.point
            self._offer(repair(self.problem, self._relaxation.form.departures.at(relaxed.point)))
            branches = self._branches(box, relaxed.point, bound)
            if not branches or bound >= self.best.cost:
                self._floor = min(self._floor, bound)
            else:
                heapq.heappush(
                    self._open, _Node(bound, next(self._numbers), restrictions, branches)
                )
        return True

    def _relax(self, box: Box, clock: Clock) -> Relaxed | None:
        return solve_relaxation(self._relaxation, box, clock)

    def _branches(self, box: Box, point: Array, bound: float) -> list[Restriction]:
        return choose_branches(self._relaxation, box, point)

    def _offer(self, schedule: Schedule) -> None:
        # A gain within rounding should not displace a tidy schedule such as even headways.
        if schedule.cost < self.best.cost * (1 - 1e-10):
            self.best = schedule
