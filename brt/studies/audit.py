"""Sums that check the paper's figures against one another."""

import numpy as np

from brt.data.checks import Array
from brt.data.line import Line
from brt.data.problem import Problem
from brt.data.scenarios import Scenarios
from brt.flow.timing import even_schedule, repair
from brt.generation.fits import Fits
from brt.generation.sampling import Draws
from brt.paper.published import appendix_c, published_table


def h_index_of(scenarios: Scenarios, fits: Fits, epsilon: float) -> Array:
    """Return the H-index of given scenarios, with nothing added for stop 1's running time.

    That missing term is positive, so these values understate the H-index of a full draw.
    """
    running = scenarios.running_time.mean(axis=1)
    values = np.stack([scenarios.alighting_fraction, scenarios.arrival_rate, running], axis=1)
    terms = Draws(fits, values).surprise(epsilon)
    terms[:, 2, 0] = 0
    return terms.sum(axis=(1, 2))


def costs_with_unit_slip() -> tuple[float, float]:
    """Return Appendix C's cost if Table 3 is headways in seconds and rates are taken per second.

    The first leaves out our charge for those whom the last bus leaves, and the second has it.
    """
    data, costs = appendix_c(), []
    in_seconds = Scenarios(data.alighting_fraction, data.arrival_rate, data.running_time * 60)
    for index, headways in enumerate(published_table("table3").set_index("bus").T.to_numpy()):
        line = Line(len(headways), headways.mean(), dwell=Line().dwell * 60)
        problem = Problem(line, in_seconds.take(index), dispatch=headways.cumsum())
        schedule = even_schedule(problem)
        costs.append((schedule.cost - schedule.tail_cost[0], schedule.cost))
    without_tail, with_tail = np.mean(costs, axis=0)
    return without_tail, with_tail


def random_schedule_costs(problem: Problem, count: int, seed: int) -> Array:
    """Return the passenger-minutes of feasible schedules with dispatches moved at random."""
    even, rng = even_schedule(problem).departures, np.random.default_rng(seed)
    shifts = rng.normal(0, problem.line.headway / 20, (count, problem.line.buses, 1))
    return np.array([repair(problem, even + shift).cost for shift in shifts])
