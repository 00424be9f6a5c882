"""Ranges for the variables, and so big M, derived from the data."""

from dataclasses import dataclass

import numpy as np

from brt.data.checks import Array
from brt.data.problem import Problem, until_alighting
from brt.flow.boarding import carry
from brt.flow.timing import demand_ahead, earliest, even_schedule, latest


@dataclass(frozen=True, eq=False)
class Ranges:
    """Limits that hold for an optimal schedule, in minutes and passengers, for every cell."""

    earliest: Array
    latest: Array
    headway: Array
    least_load: Array
    left_behind: Array


def cost_floor(problem: Problem) -> Array:
    """Return passenger-minutes that no schedule can beat, for each scenario, in closed form.

    If buses serve stop k for T minutes in all, its passengers wait at least r T² / 2I and ride
    at least r T × (the quickest ride). Even headways reach this floor where no bus fills up.
    """
    span = _first_departures(problem)[:, -1:] - problem.leader
    each = span / (2 * problem.line.buses) + _quickest_ride(problem)
    return (problem.rate[:, :1] * span * each).sum(axis=(1, 2))


def derive_ranges(problem: Problem) -> Ranges:
    """Return ranges that cut off only schedules that are no better than even headways.

    What even headways cost above `cost_floor` is all that an optimal schedule can spend on
    serving a stop for longer or on one long headway.
    """
    line, rate = problem.line, problem.rate[:, :1]
    even = even_schedule(problem)
    first = _first_departures(problem)
    span = first[:, -1:] - problem.leader
    ride = _quickest_ride(problem)
    spare = _spare_cost(problem, even.scenario_costs, cost_floor(problem))[:, None, None]

    # Delaying the last bus beyond `unheld` at one stop delays it at all later stops too.
    unheld = line.horizon + problem.link[:, -1:].cumsum(axis=2) - problem.leader
    forced = (span - unheld).max(axis=2, keepdims=True)
    slope = (rate * (span / line.buses + ride))[..., ::-1].cumsum(axis=2)[..., ::-1]
    demand = demand_ahead(problem)[:, :1]
    if not problem.separable:  # holding gains nothing in a scenario that cannot happen
        demand = demand * (problem.scenarios.probability > 0)[:, None, None]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        delay = 2 * spare / (slope + np.sqrt(slope**2 + 2 * spare * demand / line.buses))
        stretch = np.where(rate > 0, np.sqrt(2 * spare / rate), np.inf)
    limit = np.where(demand > 0, problem.leader + unheld + forced + delay, np.inf)
    last = latest(problem, limit)
    # After the last demand, holding gains nothing, so buses run as early as they can.
    last = np.minimum(last, earliest(problem, np.where(demand > 0, last, _stop_one(last))))
    last = np.maximum(last, even.departures)

    ahead = np.concatenate([problem.leader, first[:, :-1]], axis=1)
    headway = np.minimum(last - ahead, (last[:, -1:] - problem.leader) / line.buses + stretch)
    least_load, _ = carry(problem.rate * line.dwell, problem.fraction, line.capacity)
    _, most_left = carry(problem.rate * headway, problem.fraction, line.capacity)
    left_behind = np.minimum(most_left, problem.rate * (last - problem.leader))
    return Ranges(np.minimum(first, last), last, headway, least_load, left_behind)


def _first_departures(problem: Problem) -> Array:
    starts = np.full(problem.shape, -np.inf)
    starts[:, -1, 0] = problem.line.horizon
    if problem.dispatch is not None:
        starts[..., 0] = problem.dispatch
    return earliest(problem, starts)


def _stop_one(times: Array) -> Array:
    return np.where(np.arange(times.shape[2]) == 0, times, -np.inf)


def _quickest_ride(problem: Problem) -> Array:
    return until_alighting(problem.riding_cost.min(axis=1, keepdims=True), problem.fraction[:, :1])


def _spare_cost(problem: Problem, known: Array, floor: Array) -> Array:
    spare = np.maximum(known - floor, 0) + 1e-6 * (known + 1)
    if problem.separable:
        return spare
    # A shared plan may lose in one scenario what it gains in the others.
    probability = problem.scenarios.probability
    return (probability @ spare) / np.maximum(probability, 1e-12)
