"""The master of ``oa-valid``: the convex relaxation with tangents for its parabolas, in HiGHS."""

import math

import highspy
import numpy as np
from scipy import sparse

from brt.data.checks import Array
from brt.data.stop import Clock
from brt.formulations.relaxation import Box, Relaxation
from brt.solvers.convex import Relaxed, safe_bound

FIRST_TANGENTS = (0.0, 0.8, 1.0, 1.25)  # in nominal headways

_OPTIONS: dict[str, str | float] = {
    "output_flag": False,
    "solver": "ipm",  # several times as fast as the simplex method on these grids
    "run_crossover": "off",
    "presolve": "off",  # without a basis, undoing it would spoil the duals
}


class TangentMaster:
    """A linear program that lies below the relaxation, and so below every schedule's cost.

    Each cell's parabola m² / 2 is replaced by the highest of its tangents. That broken line is
    written as one bounded variable for each piece, which needs one row a cell and not one a cut.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        form, problem = relaxation.form, relaxation.form.problem
        cells = np.flatnonzero(relaxation.curvature > 0)
        self._curvature = relaxation.curvature.ravel()[cells]
        self._longest = relaxation.longest.ravel()[cells]
        self._negligible = 1e-10 * self._curvature.max() * problem.line.headway**2
        self._minutes = relaxation.minutes.matrix(form.size)[cells]
        self._offset = relaxation.minutes.constant.ravel()[cells]
        # Cut n touches the parabola of cell `_owner[n]` at `_touch[n]` minutes.
        self._owner = np.repeat(np.arange(len(cells)), len(FIRST_TANGENTS))
        self._touch = np.tile(FIRST_TANGENTS, len(cells)) * problem.line.headway

    def shortfall(self, point: Array) -> Array:
        """Return the expected passenger-minutes by which each cell's tangents miss at `point`."""
        minutes = self._minutes @ point + self._offset
        distance = np.full(len(minutes), np.inf)
        np.minimum.at(distance, self._owner, abs(minutes[self._owner] - self._touch))
        return self._curvature * distance**2 / 2

    def add_cuts(self, point: Array) -> None:
        """Add a tangent at `point` in each cell where the present ones miss by enough to matter."""
        missed = self.shortfall(point)
        least = max(missed.mean() / 10, self._negligible)
        new = np.flatnonzero(missed > least)
        owner = np.r_[self._owner, new]
        touch = np.r_[self._touch, np.maximum(self._minutes @ point + self._offset, 0)[new]]
        order = np.lexsort((touch, owner))
        self._owner, self._touch = owner[order], touch[order]

    def solve(self, box: Box, clock: Clock) -> Relaxed | None:
        """Return a bound on `box`, or None if HiGHS failed."""
        if not clock.left:
            return None
        form, (least, most) = self._relaxation.form, self._relaxation.limits(box)
        if (least > most + 1e-9).any():
            return Relaxed(math.inf)
        lengths, cuts = self._lengths(), np.arange(len(self._owner))
        pieces = sparse.csr_array((-np.ones(len(cuts)), (self._owner, cuts)))
        (equal, equal_offset), (other, other_offset) = form.equalities, form.inequalities
        linear = self._relaxation.linear_part(box)
        solved = _minimise(
            np.r_[linear.linear, self._curvature[self._owner] * self._touch],
            sparse.block_array([[self._minutes, pieces], [equal, None], [other, None]]).tocsc(),
            -np.r_[self._offset, equal_offset, other_offset],
            len(self._offset) + len(equal_offset),
            (np.r_[np.minimum(least, most), 0 * lengths], np.r_[most, lengths]),
            clock,
        )
        if solved is None or solved.point is None:
            return solved
        return Relaxed(max(solved.bound + linear.constant, 0.0), solved.point[: form.size])

    def _lengths(self) -> Array:
        # Two tangents of a parabola cross halfway between the points that they touch.
        longest = self._longest[self._owner]
        is_last = np.diff(self._owner, append=-1) != 0
        halfway = (self._touch + np.roll(self._touch, -1)) / 2
        ends = np.where(is_last, longest, np.minimum(halfway, longest))
        return ends - np.where(np.roll(is_last, 1), 0, np.roll(ends, 1))


def _minimise(
    cost: Array,
    matrix: sparse.csc_array,
    sides: Array,
    equations: int,
    limits: tuple[Array, Array],
    clock: Clock,
) -> Relaxed | None:
    """Minimise within `limits`, where the first rows equal their `sides` and the rest exceed."""
    is_equation = np.arange(len(sides)) < equations
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = matrix.shape
    program.col_cost_, (program.col_lower_, program.col_upper_) = cost, limits
    program.row_lower_, program.row_upper_ = sides, np.where(is_equation, sides, np.inf)
    columns = program.a_matrix_
    columns.start_, columns.index_, columns.value_ = matrix.indptr, matrix.indices, matrix.data
    highs = highspy.Highs()
    for name, value in (_OPTIONS | {"time_limit": clock.left}).items():
        highs.setOptionValue(name, value)
    highs.passModel(program)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return Relaxed(math.inf)
    solution = highs.getSolution()
    point, duals = np.array(solution.col_value), np.array(solution.row_dual)
    if not (
        solution.value_valid and solution.dual_valid and np.isfinite(np.r_[point, duals]).all()
    ):
        return None
    duals = np.where(is_equation, duals, np.maximum(duals, 0))
    return Relaxed(safe_bound(duals * sides, cost - matrix.T @ duals, limits), point)
