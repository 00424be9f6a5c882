"""The ``oa-valid`` method: outer approximation whose cuts are tangents to the convex relaxation."""

from functools import cached_property

from brt.data.checks import Array
from brt.data.stop import SMALLEST_GAP, Clock
from brt.formulations.relaxation import Box, Restriction
from brt.solvers.convex import Relaxed
from brt.solvers.tangents import TangentMaster
from brt.solvers.tree import Tree

# More cuts come before a branching while they could close this share of a box's gap.
_WORTH_CUTTING = 0.2
_SAME_BOX = [Restriction((0, 0, 0))]


class TangentTree(Tree):
    """Masters and subproblems in turn, and branching once cuts can no longer close the gap."""

    sketches = False

    @cached_property
    def _master(self) -> TangentMaster:
        return TangentMaster(self._relaxation)

    def polish(self, clock: Clock) -> None:
        """Solve the subproblem from the master's point, and cut at the best schedule."""
        super().polish(clock)
        if clock.left:
            self._master.add_cuts(self._relaxation.form.point(self.best))

    def _relax(self, box: Box, clock: Clock) -> Relaxed | None:
        return self._master.solve(box, clock)

    def _branches(self, box: Box, point: Array, bound: float) -> list[Restriction]:
        missed = self._master.shortfall(point).sum()
        self._master.add_cuts(point)
        branches = super()._branches(box, point, bound)
        worth = _WORTH_CUTTING * (self.best.cost - bound) if branches else 0
        return _SAME_BOX if missed > max(worth, SMALLEST_GAP * bound / 10) else branches
