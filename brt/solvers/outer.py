"""The methods ``oa`` and ``oa-split``: the paper's outer approximation, as written."""

import numpy as np

from brt.data.problem import Problem
from brt.data.result import Result, Status
from brt.data.stop import Clock
from brt.flow.load import load_factors
from brt.flow.timing import even_schedule, repair
from brt.formulations.matrices import MatrixForm
from brt.formulations.printed import OutOfTime
from brt.solvers.local import LocalSolver
from brt.solvers.master import Master
from brt.solvers.record import Record
from brt.solvers.reserve import with_reserve

PAPER_ITERATIONS = 50


class _Approximation:
    """The iterations on one independent part, starting with the buses that even headways fill."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.best = self.latest = even_schedule(problem)
        self.value: float | None = None
        self.iterations = 0
        self._clock, self._form = clock, MatrixForm(problem)
        self._subproblem = LocalSolver(self._form)
        self._master: Master | None = None
        self._full, self._start = self.best.left_behind > 0, self._form.point(self.best)

    def iterate(self) -> Status | None:
        """Solve the subproblem, add its cut and solve the master. Return why not, if it fails."""
        form, problem = self._form, self._form.problem
        clock = with_reserve(self._clock, problem)
        point, converged = self._subproblem.minimise(form.cost, self._start, clock, self._full)
        self.latest = repair(problem, form.departures.at(point))
        self.best = min(self.best, self.latest, key=lambda schedule: schedule.cost)
        self._master = self._master or Master(form, self._clock)
        self._master.add_cut(point if converged else form.point(self.latest))
        proposal = self._master.solve()
        self.iterations += 1
        if isinstance(proposal, Status):
            return proposal
        self.value, self._full, self._start = proposal.value, proposal.full, proposal.point
        return None


def solve_outer(record: Record, parts: list[tuple[float, Problem]]) -> Result:
    """Iterate until a stopping rule applies. The result never carries a bound."""
    runs = [_Approximation(part, record.clock) for _, part in parts]
    fullness = [load_factors(part.line, part.scenarios).max() for _, part in parts]
    weights = np.array([weight for weight, _ in parts])
    record.add(0, float(weights @ [run.best.cost for run in runs]))
    try:
        status = _iterate(record, runs, weights, np.argsort(fullness, kind="stable").tolist())
    except OutOfTime:
        status = Status.TIME_LIMIT
    return record.result(status, [run.best for run in runs])


def _iterate(
    record: Record, runs: list[_Approximation], weights: np.ndarray, order: list[int]
) -> Status:
    """Give each part one iteration, in `order`, and then the one that holds most of the gap."""
    stop = record.stop
    limit = PAPER_ITERATIONS if stop.iterations is None else stop.iterations

    def gap(index: int) -> float:
        run = runs[index]
        return np.inf if run.value is None else weights[index] * (run.best.cost - run.value)

    while open_parts := [n for n in order if runs[n].iterations < limit and gap(n) > 0]:
        failure = runs[max(open_parts, key=gap)].iterate()
        values = [run.value for run in runs if run.value is not None]
        value = None if failure or len(values) < len(runs) else float(weights @ values)
        cost = float(weights @ [run.best.cost for run in runs])
        latest = float(weights @ [run.latest.cost for run in runs])
        done = sum(run.iterations for run in runs)
        record.add(done, cost, master_value=value, subproblem_cost=latest)
        if failure:
            return failure
        if stop.met(cost, value):
            return Status.CONVERGED_UNPROVEN
    return Status.ITERATION_LIMIT
