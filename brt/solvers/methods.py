"""One entry to every method."""

from brt.data.checks import check_choice, check_number
from brt.data.problem import Problem
from brt.data.result import Observer, Result
from brt.data.stop import Stop
from brt.solvers.certified import solve_certified
from brt.solvers.record import Record

METHODS = ("certified", "oa", "scip")


def solve(
    problem: Problem,
    method: str = "certified",
    stop: Stop | None = None,
    *,
    workers: int = 1,
    split: bool = True,
    observer: Observer | None = None,
) -> Result:
    """Find a schedule of least expected passenger-minutes.

    Parameters
    ----------
    problem
        The line, scenarios and model.
    method
        ``"certified"`` (a convex bound with branching), ``"oa"`` (the paper's outer
        approximation, which proves nothing) or ``"scip"`` (a general global solver).
    stop
        The gap, seconds and iterations after which to stop. By default 1% or 60 s.
    workers
        Scenarios that ``certified`` relaxes at once. The result does not depend on it.
    split
        Whether ``certified`` and ``scip`` solve scenarios that share no decision one by one.
        ``oa`` always solves one model, as the paper does.
    observer
        Called with each step of the log as it happens.

    Returns
    -------
    Result
        It always holds a feasible schedule, at worst even headways.

    Raises
    ------
    InfeasibleError
        If no schedule exists.
    """
    check_choice("method", method, METHODS)
    check_number("workers", workers, 1, 1024, whole=True)
    record = Record(method, problem, stop or Stop(), observer)
    parts = problem.parts() if split else [(1.0, problem)]
    # Pyomo and SCIP are slow to import, and the default method needs neither.
    if method == "oa":
        from brt.solvers.outer import OuterApproximation

        return OuterApproximation(record).run()
    if method == "scip":
        from brt.solvers.scip import solve_scip

        return solve_scip(record, parts)
    return solve_certified(record, parts, workers)
