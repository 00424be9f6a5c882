"""Turning wished-for departure times into ones that buses can keep."""

import numpy as np

from brt.data.checks import Array
from brt.data.problem import Problem
from brt.data.schedule import Schedule
from brt.errors import InfeasibleError
from brt.flow.forward import evaluate, tolerance


def earliest(problem: Problem, not_before: Array | float = -np.inf) -> Array:
    """Return the earliest departures, in minutes, that keep running times and spacing.

    The horizon is not enforced.
    """
    times = np.array(np.broadcast_to(not_before, problem.shape))
    run = problem.link.cumsum(axis=2)
    ahead = problem.leader[:, 0]
    for bus in range(problem.line.buses):
        ready = np.maximum(times[:, bus], ahead + problem.line.dwell)
        if not problem.two_stage:
            ready[:, :-1] = np.maximum(ready[:, :-1], ahead[:, 1:] - problem.running[:, bus, 1:])
        ahead = run[:, bus] + np.maximum.accumulate(ready - run[:, bus], axis=1)
        times[:, bus] = ahead
    return times


def latest(problem: Problem, not_after: Array | float = np.inf) -> Array:
    """Return the latest departures, in minutes, that let the last bus start at the horizon."""
    times = np.array(np.broadcast_to(not_after, problem.shape))
    times[:, -1, 0] = problem.line.horizon
    if problem.dispatch is not None:
        times[..., 0] = problem.dispatch
    run = problem.link.cumsum(axis=2)
    behind = np.full(run[:, 0].shape, np.inf)
    for bus in reversed(range(problem.line.buses)):
        due = np.minimum(times[:, bus], behind - problem.line.dwell)
        if not problem.two_stage and bus + 1 < problem.line.buses:
            due[:, 1:] = np.minimum(due[:, 1:], behind[:, :-1] + problem.running[:, bus + 1, 1:])
        behind = run[:, bus] + np.minimum.accumulate((due - run[:, bus])[:, ::-1], axis=1)[:, ::-1]
        times[:, bus] = behind
    return times


def demand_ahead(problem: Problem) -> Array:
    """Return passengers a minute who arrive at each stop or after it."""
    return problem.rate[..., ::-1].cumsum(axis=2)[..., ::-1]


def repair(problem: Problem, departures: Array) -> Schedule:
    """Move departures, in minutes, just enough to be feasible, and score them.

    Holding that is only rounding, or that comes after the last demand, is dropped.
    """
    wished = np.minimum(departures, latest(problem))
    holding = np.diff(wished, axis=2) - problem.link[..., 1:]
    wished[..., 1:][
        (holding < tolerance(problem)) | (demand_ahead(problem)[..., 1:] == 0)
    ] = -np.inf
    wished[:, -1, 0] = problem.line.horizon
    if problem.dispatch is not None:
        wished[..., 0] = problem.dispatch
    elif problem.two_stage:
        wished[..., 0] = wished[0, :, 0]
    times = earliest(problem, wished)
    times[:, -1, 0] = problem.line.horizon
    return evaluate(problem, times)


def even_schedule(problem: Problem) -> Schedule:
    """Dispatch at the nominal headway and hold only where the bus ahead forces it.

    Parameters
    ----------
    problem
        If it fixes the dispatch times, those are used.

    Returns
    -------
    Schedule
        Where buses' running times differ, the paper's model may force some dispatches to shift.

    Raises
    ------
    InfeasibleError
        If the problem has no schedule at all.

    Examples
    --------
    >>> import brt
    >>> line = brt.Line(buses=2, headway=10, capacity=80, dwell=0)
    >>> two_stops = brt.Scenarios([[0, 1]], [[3, 0]], [[0, 5]])
    >>> problem = brt.Problem(line, two_stops)
    >>> brt.even_schedule(problem).departures.tolist()
    [[[10.0, 15.0], [20.0, 25.0]]]
    """
    _check_possible(problem)
    dispatch = problem.line.even_dispatch if problem.dispatch is None else problem.dispatch
    return repair(problem, dispatch[:, None] + problem.link.cumsum(axis=2))


def _check_possible(problem: Problem) -> None:
    line = problem.line
    if line.headway < line.dwell:
        raise InfeasibleError(
            f"No schedule exists: the headway ({line.headway:g} min) is below the dwell "
            f"({line.dwell:g} min), and buses must leave at least one dwell apart. "
            "Raise the headway or lower the dwell."
        )
    fixed = np.full(problem.shape, -np.inf)
    if problem.dispatch is not None:
        fixed[..., 0] = problem.dispatch
    overrun = (earliest(problem, fixed) - latest(problem))[..., 0].max(axis=1)
    if overrun.max() > tolerance(problem) / 10 and not problem.two_stage:
        raise InfeasibleError(
            f"No schedule exists in scenario {problem.scenarios.labels[int(overrun.argmax())]}: "
            "running times differ so much between buses that the no-overtaking rule (11) delays "
            f"a dispatch {overrun.max():.3g} min past its latest time. Raise the headway, or use "
            "the two-stage model, in which a bus queues behind its leader."
        )
