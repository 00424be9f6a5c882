"""Good schedules from Ipopt, which finds local optima of the true cost."""

import cyipopt
import numpy as np
from scipy import sparse

from brt.data.checks import Array
from brt.data.schedule import Schedule
from brt.data.stop import Clock
from brt.flow.timing import repair
from brt.formulations.affine import Quadratic
from brt.formulations.matrices import MatrixForm
from brt.formulations.ranges import derive_ranges

_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "hessian_constant": "yes",
    "jac_c_constant": "yes",
    "jac_d_constant": "yes",
    "mu_strategy": "adaptive",
    "bound_relax_factor": 1e-10,
    "mumps_pivot_order": 0,  # minimum degree, a third faster than the default on these grids
    "max_iter": 300,
    "option_file_name": "",  # or a stray ipopt.opt in the working folder would change results
}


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
        nlp = cyipopt.Problem(
            n=self.form.size,
            m=len(self._least),
            problem_obj=_Callbacks(objective, self._matrix, clock),
            lb=self.form.vector(least_load, 0, np.full(problem.shape, -np.inf)),
            # The slack keeps an interior where a range is a single point.
            ub=self.form.vector(capacity, np.where(clears, 0, np.inf), self._latest + 1),
            cl=self._least,
            cu=self._most,
        )
        for name, value in _OPTIONS.items():
            nlp.add_option(name, value)
        point, info = nlp.solve(start)
        if not np.isfinite(point).all():
            return start, False
        return point, info["status"] in (0, 1)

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


class _Callbacks:
    def __init__(self, objective: Quadratic, matrix: sparse.coo_array, clock: Clock) -> None:
        self.objective, self.gradient = objective.at, objective.gradient
        self._matrix, self._clock = matrix, clock
        self._hessian = sparse.tril(objective.hessian, format="coo")

    def constraints(self, point: Array) -> Array:
        return self._matrix @ point

    def jacobianstructure(self) -> tuple[Array, Array]:
        return self._matrix.coords

    def jacobian(self, _: Array) -> Array:
        return self._matrix.data

    def hessianstructure(self) -> tuple[Array, Array]:
        return self._hessian.coords

    def hessian(self, _point: Array, _multipliers: Array, factor: float) -> Array:
        return factor * self._hessian.data

    def intermediate(self, *_: float) -> bool:
        return self._clock.left > 0
