"""The ``oa`` method: the paper's outer approximation, as written."""

from brt.data.checks import Array
from brt.data.result import Result, Status
from brt.flow.timing import even_schedule, repair
from brt.formulations.matrices import MatrixForm
from brt.formulations.printed import OutOfTime
from brt.solvers.local import LocalSolver
from brt.solvers.master import Master
from brt.solvers.record import Record
from brt.solvers.reserve import with_reserve

PAPER_ITERATIONS = 50


class OuterApproximation:
    """One run on the whole problem, starting with the buses that even headways fill.

    Attributes
    ----------
    cut_points
        The subproblems' solutions, at which the cost was linearised.
    """

    def __init__(self, record: Record) -> None:
        self._record = record
        self.best = even_schedule(record.problem)
        self.cut_points: list[Array] = []

    def run(self) -> Result:
        """Iterate until a stopping rule applies. The result never carries a bound."""
        record = self._record
        record.add(0, self.best.cost)
        try:
            status = self._iterate()
        except OutOfTime:
            status = Status.TIME_LIMIT
        return record.result(status, [self.best], bound=None)

    def _iterate(self) -> Status:
        record, problem = self._record, self._record.problem
        stop, clock = record.stop, record.clock
        form = MatrixForm(problem)
        subproblem, master = LocalSolver(form), None
        ipopt_clock = with_reserve(clock, problem)
        full, start = self.best.left_behind > 0, form.point(self.best)
        limit = PAPER_ITERATIONS if stop.iterations is None else stop.iterations
        for iteration in range(1, limit + 1):
            point, converged = subproblem.minimise(form.cost, start, ipopt_clock, full)
            found = repair(problem, form.departures.at(point))
            self.best = min(self.best, found, key=lambda schedule: schedule.cost)
            self.cut_points.append(point if converged else form.point(found))
            master = master or Master(form, clock)
            master.add_cut(self.cut_points[-1])
            proposal = master.solve()
            value = None if isinstance(proposal, Status) else proposal.value
            record.add(iteration, self.best.cost, master_value=value, subproblem_cost=found.cost)
            if isinstance(proposal, Status):
                return proposal
            if stop.met(self.best.cost, proposal.value):
                return Status.CONVERGED_UNPROVEN
            full, start = proposal.full, proposal.point
        return Status.ITERATION_LIMIT
