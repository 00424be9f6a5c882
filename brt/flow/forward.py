"""The forward pass: from departure times to loads and cost."""

import numpy as np
from numpy.typing import ArrayLike

from brt.data.checks import Array, frozen_array
from brt.data.line import TIME_TOLERANCE
from brt.data.problem import Problem
from brt.data.schedule import Schedule
from brt.errors import InputError
from brt.flow.boarding import carry


def evaluate(problem: Problem, departures: ArrayLike) -> Schedule:
    """Score a schedule. Every cost that a solver reports comes from here.

    Parameters
    ----------
    problem
        The line, scenarios and model.
    departures
        Minutes at which each bus leaves each stop, shape (scenarios, buses, stops).

    Returns
    -------
    Schedule
        With loads in passengers and costs in passenger-minutes.

    Raises
    ------
    InputError
        If the schedule breaks a constraint of the model. The message names the first.

    Examples
    --------
    Three passengers come each minute, and the buses leave after 5 and 20 minutes. So they wait
    3 × (5² + 15²) / 2 passenger-minutes.

    >>> import brt
    >>> line = brt.Line(buses=2, headway=10, capacity=80, dwell=0)
    >>> two_stops = brt.Scenarios([[0, 1]], [[3, 0]], [[0, 5]])
    >>> problem = brt.Problem(line, two_stops)
    >>> brt.evaluate(problem, [[[5, 10], [20, 25]]]).waiting_cost.tolist()
    [375.0]
    """
    times = frozen_array("departures", departures)
    if times.shape != problem.shape:
        raise InputError(f"departures must have shape {problem.shape}, not {times.shape}.")
    headways = np.diff(times, axis=1, prepend=problem.leader)
    holding = np.diff(times, axis=2, prepend=times[..., :1]) - problem.link
    _check_feasible(problem, times, headways, holding)
    headways = np.maximum(headways, 0)
    holding = np.where(holding > tolerance(problem) / 1000, holding, 0)

    load, left = carry(problem.rate * headways, problem.fraction, problem.line.capacity)
    held = (1 - problem.fraction[..., 1:]) * load[..., :-1] * holding[..., 1:]
    first_wait = problem.rate * headways**2 / 2
    return Schedule(
        problem=problem,
        departures=times,
        headways=headways,
        holding=holding,
        load=load,
        left_behind=left,
        waiting_cost=_total(first_wait) + _total(left[:, :-1] * headways[:, 1:]),
        riding_cost=_total(problem.riding_cost * load),
        holding_cost=_total(held) * problem.two_stage,
        tail_cost=(left[:, -1] * problem.tail_cost).sum(axis=1),
    )


def tolerance(problem: Problem) -> float:
    """Return the minutes by which a schedule may miss a constraint: less on a very quick line."""
    rounding = 1e-13 * float(problem.leader.max())
    return min(max(TIME_TOLERANCE * problem.line.headway, rounding), TIME_TOLERANCE)


def _total(cells: Array) -> Array:
    return cells.sum(axis=(1, 2))


def _check_feasible(problem: Problem, times: Array, headways: Array, holding: Array) -> None:
    line = problem.line
    spacing = headways - line.dwell - (0 if problem.two_stage else holding)
    off_plan = np.zeros(problem.shape)
    if problem.dispatch is not None:
        off_plan[..., 0] = times[..., 0] - problem.dispatch
    elif problem.two_stage:
        off_plan[..., 0] = times[..., 0] - times[0, :, 0]
    off_plan[:, -1, 0] = times[:, -1, 0] - line.horizon
    misses = {
        "leaves before it has arrived and dwelt": -holding,
        "follows the bus ahead too closely": -spacing,
        "misses its dispatch time (the horizon, or the plan that scenarios share)": abs(off_plan),
    }
    allowed = tolerance(problem)
    for fault, miss in misses.items():
        if miss.max() > allowed:
            scenario, bus, stop = np.argwhere(miss > allowed)[0]
            raise InputError(
                f"In scenario {problem.scenarios.labels[scenario]}, bus {bus + 1} {fault} at stop "
                f"{problem.scenarios.stop_labels[stop]}, by {miss[scenario, bus, stop]:.3g} min."
            )
