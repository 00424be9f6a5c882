"""Finding a schedule at which one of the outer approximation's cuts lies above the true cost."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.data.problem import Problem
from brt.data.schedule import Schedule
from brt.data.stop import Clock
from brt.flow.forward import evaluate
from brt.flow.timing import even_schedule, repair
from brt.formulations.affine import Quadratic
from brt.formulations.matrices import MatrixForm
from brt.solvers.local import LocalSolver

_SECONDS = 60  # a guard, far above what the search takes


@dataclass(frozen=True, eq=False)
class Cut:
    """The tangent plane (22b) at the solution of the first subproblem."""

    solver: LocalSolver
    point: Array

    @classmethod
    def first(cls, problem: Problem) -> "Cut":
        """Return the cut with which the outer approximation begins on `problem`."""
        form, even = MatrixForm(problem), even_schedule(problem)
        solver, full = LocalSolver(form), even.left_behind > 0
        return cls(solver, solver.minimise(form.cost, form.point(even), Clock(_SECONDS), full)[0])

    @property
    def schedule(self) -> Schedule:
        """The schedule at which the cut touches the cost."""
        form = self.solver.form
        return repair(form.problem, form.departures.at(self.point))

    def at(self, schedule: Schedule) -> float:
        """Return the passenger-minutes that the cut claims as a floor for `schedule`."""
        form = self.solver.form
        step = form.point(schedule) - self.point
        return form.cost.at(self.point) + float(form.cost.gradient(self.point) @ step)

    def most_overshot(self, seed: int, starts: int = 8) -> Schedule:
        """Return the feasible schedule found at which the cut exceeds the cost by most."""
        form, clock = self.solver.form, Clock(_SECONDS)
        problem, rng = form.problem, np.random.default_rng(seed)
        above_cut = Quadratic(form.cost.hessian, -(form.cost.hessian @ self.point), 0)
        times = form.departures.at(self.point)
        found = []
        for _ in range(starts):
            # Hold all but the last bus at one stop, which starts a lasting queue there.
            held = times.copy()
            held[:, :-1, rng.integers(1, times.shape[2]) :] += rng.uniform(0, problem.line.headway)
            schedule = repair(problem, held)
            for _ in range(2):
                full = schedule.load >= problem.line.capacity - 1e-6
                point, _ = self.solver.minimise(above_cut, form.point(schedule), clock, full)
                schedule = repair(problem, form.departures.at(point))
            found.append(schedule)
        return max(found, key=lambda schedule: self.at(schedule) - schedule.cost)

    def towards(self, schedule: Schedule, steps: int = 41) -> pd.DataFrame:
        """Return the cut and the cost on the straight way from the cut's schedule to `schedule`."""
        problem, origin = schedule.problem, self.schedule.departures
        shares = np.linspace(0, 1, steps)
        way = [evaluate(problem, origin + t * (schedule.departures - origin)) for t in shares]
        return pd.DataFrame({"cost": [s.cost for s in way], "cut": map(self.at, way)}, index=shares)
