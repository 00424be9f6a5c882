"""Good schedules from Ipopt, which finds local optima of the true cost."""

import numpy as np
from scipy import sparse

from brt.data.checks import Array
from brt.data.schedule import Schedule
from brt.data.stop import Clock
from brt.flow.timing import repair
from brt.formulations.affine import Quadratic
from brt.formulations.matrices import MatrixForm
from brt.formulations.ranges import derive_ranges
from brt.solvers.ipopt import Programme, run_ipopt


class LocalSolver:
    """Ipopt on one problem's constraints, with exact sparse derivatives."""

    def __init__(self, form: MatrixForm) -> None:
        self.form = form
        self._latest = derive_ranges(form.problem).latest
        (equal, equal_offset), (other, other_offset) = form.equalities, form.inequalities
        self._matrix = sparse.vstack([equal, other], format="coo")
        self._least = -np.concatenate([equal_offset, other_offset])
        self._most = np.concatenate([-equal_offset, np.full(len(other_offset), np.inf)])

    def minimise(
        self, objective: Quadratic, start: Array, clock: Clock, full: np.ndarray | None = None
    ) -> tuple[Array, bool]:
        """Return Ipopt's last point from `start`, and whether it converged.

        `full` fixes which buses are full, the paper's x. Without it, a bus may pass people by.
        """
        if not clock.left:
            return start, False
        problem = self.form.problem
        capacity = problem.line.capacity
        clears = (problem.rate == 0) if full is None else (problem.rate == 0) | ~full
        least_load = 0 if full is None else capacity * full
        lower = self.form.vector(least_load, 0, np.full(problem.shape, -np.inf))
        # The slack keeps an interior where a range is a single point.
        upper = self.form.vector(capacity, np.where(clears, 0, np.inf), self._latest + 1)
        programme = Programme(
            objective=objective,
            lower=lower,
            upper=upper,
            matrix=self._matrix,
            least=self._least,
            most=self._most,
        )
        point, converged = run_ipopt(programme, start, clock)
        return (point, converged) if np.isfinite(point).all() else (start, False)

    def improve(self, start: Array, clock: Clock) -> Schedule:
        """Return the best schedule found from the point `start`."""
        form, problem = self.form, self.form.problem
        point, _ = self.minimise(form.cost, start, clock)
        schedule = repair(problem, form.departures.at(point))
        if schedule.cost > form.cost.at(point) * (1 + 1e-6):
            # Ipopt gained by passing people by, which no bus does. Fix who is full and go on.
            full = schedule.left_behind > 0
            point, _ = self.minimise(form.cost, form.point(schedule), clock, full)
            fixed = repair(problem, form.departures.at(point))
            return min(schedule, fixed, key=lambda found: found.cost)
        return schedule
