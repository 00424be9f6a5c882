"""Scoring and choosing dispatch plans with the line running on past the horizon.

Passengers arrive for `run_on` nominal headways more and then stop. Buses follow the planned ones
at that headway, and at the scenario's mean running times, until nobody waits. So every plan
carries the same passengers to the end of their ride, and none gains by leaving a queue behind.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize

from brt.data.checks import Array, check_number
from brt.data.limits import MAX_CELLS
from brt.data.line import Line
from brt.data.problem import Problem
from brt.data.scenarios import Scenarios
from brt.errors import InputError
from brt.flow.boarding import carry, first_refused
from brt.flow.timing import earliest, even_schedule

_COLUMNS = ("passengers", "wait", "cost", "left_behind", "extra_buses")
_BATCH_CELLS = 100_000  # small enough to stay in the processor's cache
_FIRST_SPARE_BUSES = 4
_STEP = 1e-5  # of a headway, for finite differences


def simulate_run_on(
    line: Line, scenarios: Scenarios, dispatch: ArrayLike, run_on: int
) -> pd.DataFrame:
    """Run one plan in every scenario, until the last passenger has been carried.

    A bus leaves each stop when it is ready, and queues behind its leader.

    Parameters
    ----------
    line, scenarios
        The service and what it meets.
    dispatch
        Minutes at which the line's buses leave stop 1.
    run_on
        Nominal headways for which passengers go on arriving after the horizon.

    Returns
    -------
    pandas.DataFrame
        A row for each scenario. ``passengers`` does not depend on the plan. ``wait`` and ``cost``
        (waiting and riding) are their passenger-minutes, ``left_behind`` counts those who miss a
        full bus, and ``extra_buses`` is how many it takes after the run-on to clear the queue.
    """
    _check(line, scenarios, run_on)
    every = np.arange(len(scenarios))
    plans = np.broadcast_to(line.checked_dispatch(dispatch), (len(every), line.buses))
    return pd.DataFrame(_outcomes(line, scenarios, every, plans, run_on), columns=list(_COLUMNS))


def plan_with_run_on(line: Line, scenarios: Scenarios, run_on: int) -> Array:
    """Choose dispatch times for the least expected cost under `simulate_run_on`.

    Unlike the two-stage model, this pays for the queue that the last bus leaves, and counts on no
    holding. It is a local search from even headways, and proves no bound.

    Parameters
    ----------
    line, scenarios
        The service, and the scenarios to plan for.
    run_on
        Nominal headways for which passengers go on arriving after the horizon.

    Returns
    -------
    numpy.ndarray
        Minutes of departure from stop 1. On `scenarios` they cost no more than even headways.
    """
    _check(line, scenarios, run_on)
    buses, count = line.buses, len(scenarios)
    # In this unit the waiting has a curvature near 1, which is what SLSQP first assumes.
    unit = scenarios.probability @ scenarios.arrival_rate.sum(axis=1) * line.headway**2
    if buses == 1 or unit == 0:
        return line.even_dispatch

    def costs(headways: Array) -> Array:
        plans = np.repeat(line.headway * headways.cumsum(axis=1), count, axis=0)
        found = _outcomes(line, scenarios, np.arange(len(plans)) % count, plans, run_on)
        return found[:, _COLUMNS.index("cost")].reshape(-1, count) @ scenarios.probability / unit

    def gradient(headways: Array) -> Array:
        # Each step takes its time from the last headway, so the horizon stays.
        moved = costs(headways + _STEP * (np.eye(buses) - np.eye(buses)[-1]))
        return (moved - moved[-1]) / _STEP

    even, least = np.ones(buses), line.dwell / line.headway
    start = costs(even[None])[0]
    found = optimize.minimize(
        lambda headways: costs(headways[None])[0] - start,
        even,
        jac=gradient,
        method="SLSQP",
        bounds=[(least, buses)] * buses,
        constraints=optimize.LinearConstraint(even, buses, buses),
        options={"ftol": 1e-6, "maxiter": 40},
    )
    slack = np.maximum(found.x - least, 0)
    headways = least + slack * buses * (1 - least) / (slack.sum() or 1)
    if not costs(headways[None])[0] < start * (1 - 1e-10):
        return line.even_dispatch
    return np.append(line.headway * headways.cumsum()[:-1], line.horizon)


def _check(line: Line, scenarios: Scenarios, run_on: int) -> None:
    check_number("run_on", run_on, 0, 1_000, whole=True)
    even_schedule(Problem(line, scenarios.take(0), "two-stage"))


def _outcomes(line: Line, data: Scenarios, which: np.ndarray, plans: Array, run_on: int) -> Array:
    """Return `_COLUMNS` for each plan in its scenario, adding buses until no queue is left."""
    outcomes = np.empty((len(which), len(_COLUMNS)))
    pending, spare = np.arange(len(which)), _FIRST_SPARE_BUSES
    while len(pending):
        cells = (line.buses + run_on + spare) * data.stops
        if cells > MAX_CELLS:
            raise InputError(
                f"The queue does not clear within {MAX_CELLS // data.stops:,} buses. "
                "Raise the capacity, or lower the headway or the run-on."
            )
        step = max(_BATCH_CELLS // cells, 1)
        for rows in np.split(pending, range(step, len(pending), step)):
            problem = _lengthened(line, data, which[rows], run_on + spare)
            outcomes[rows] = _run(problem, plans[rows], run_on)
        pending, spare = pending[outcomes[pending, -1] > spare], 4 * spare
    return outcomes


def _lengthened(line: Line, data: Scenarios, which: np.ndarray, followers: int) -> Problem:
    running = data.running_time[which]
    if running.shape[1] > 1:
        usual = np.repeat(running.mean(axis=1, keepdims=True), followers, axis=1)
        running = np.concatenate([running, usual], axis=1)
    longer = Line(line.buses + followers, line.headway, line.capacity, line.dwell)
    scenarios = Scenarios(data.alighting_fraction[which], data.arrival_rate[which], running)
    return Problem(longer, scenarios, "two-stage")


def _run(problem: Problem, plans: Array, run_on: int) -> Array:
    line, planned = problem.line, plans.shape[1]
    wished = np.full(problem.shape, -np.inf)
    wished[..., 0] = line.even_dispatch
    wished[:, :planned, 0] = plans
    times = earliest(problem, wished)
    # Each stop's clock starts when bus 0 leaves it, and its arrivals end at the same reading.
    clock = times - problem.leader
    ended = np.minimum(clock, (planned + run_on) * line.headway)
    minutes = np.diff(ended, axis=1, prepend=0)
    arrivals = problem.rate * minutes
    load, left = carry(arrivals, problem.fraction, line.capacity)

    wait = _total(arrivals, clock - ended + minutes / 2)
    wait += _total(left[:, :-1], np.diff(clock, axis=1))
    holding = np.diff(times, axis=2) - problem.link[..., 1:]
    ride = _total(load, problem.riding_cost)
    ride += _total(load[..., :-1], (1 - problem.fraction[..., 1:]) * holding)
    unfinished = left.any(axis=2) | (ended < ended[:, -1:] * (1 - 1e-9)).any(axis=2)
    extra = unfinished[:, planned + run_on - 1 :].sum(axis=1)
    refused = first_refused(arrivals, left)
    return np.column_stack([arrivals.sum(axis=(1, 2)), wait, wait + ride, refused, extra])


def _total(passengers: Array, minutes: Array) -> Array:
    return np.einsum("sik,sik->s", passengers, minutes)
