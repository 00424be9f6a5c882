"""One entry to every method."""

from brt.data.checks import check_choice, check_number
from brt.data.problem import Problem
from brt.data.result import Observer, Result
from brt.data.stop import StoppingRule
from brt.solvers.certified import solve_certified
from brt.solvers.record import Record

METHODS = ("certified", "oa", "scip")  # what a benchmark runs by default
ALL_METHODS = (*METHODS, "oa-split", "oa-valid", "scip-boarding")


def solve(
    problem: Problem,
    method: str = "certified",
    stop: StoppingRule | None = None,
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
        approximation, which proves nothing) or ``"scip"`` (a general global solver). Or a variant:
        ``"oa-split"`` (the paper's, scenario by scenario), ``"oa-valid"`` (with cuts that hold, so
        its bound is proven) or ``"scip-boarding"`` (with waiting counted by who boards).
    stop
        The gap, seconds and iterations after which to stop. By default 1% or 60 s.
    workers
        Scenarios that ``certified`` relaxes at once. The result does not depend on it.
    split
        Whether scenarios that share no decision are solved one by one. ``oa`` always solves one
        model, as the paper does.
    observer
        Called with each step of the log as it happens.

    Returns
    -------
    Result
        It always holds a feasible schedule, at worst even headways. A bound that exceeds a
        schedule's cost by more than 1e-7 of it is a ``solver_failure``: a `RuntimeWarning` and the
        log give its value, and the result has no bound.

    Raises
    ------
    InfeasibleError
        If no schedule exists.

    Examples
    --------
    >>> import brt
    >>> data = brt.appendix_c().take(2).first_stops(4)
    >>> problem = brt.Problem(brt.Line(buses=3, capacity=30), data)
    >>> result = brt.solve(problem, stop=brt.StoppingRule(gap=1e-5))
    >>> print(result.status, result.gap <= 1e-5, result.objective < brt.even_schedule(problem).cost)
    proven True True
    """
    check_choice("method", method, ALL_METHODS)
    check_number("workers", workers, 1, 1024, whole=True)
    record = Record(method, problem, stop or StoppingRule(), observer)
    parts = record.problem.parts() if split and method != "oa" else [(1.0, record.problem)]
    # Pyomo, HiGHS and SCIP are slow to import, and the default method needs none of them.
    if method in ("oa", "oa-split"):
        from brt.solvers.outer import solve_outer

        return solve_outer(record, parts)
    if method in ("scip", "scip-boarding"):
        from brt.solvers.scip import solve_scip

        return solve_scip(record, parts, by_boarding=method == "scip-boarding")
    if method == "oa-valid":
        from brt.solvers.valid import TangentTree

        return solve_certified(record, parts, 1, TangentTree)
    return solve_certified(record, parts, workers)
