"""Sums that check the paper's figures against one another."""

import numpy as np

from brt._legacy.names import moved_names
from brt.data.checks import Array
from brt.data.line import Line
from brt.data.problem import Problem
from brt.data.scenarios import Scenarios
from brt.flow.timing import even_schedule, repair
from brt.generation.fits import QUANTITIES, Fits, Lognormal, Weibull
from brt.generation.sampling import Draws, draw
from brt.paper.published import PUBLISHED_FITS, appendix_c, published_table

_REFERENCE_DRAWS = 5_000


def labelled_fits() -> Fits:
    """Return the distributions as the paper's text labels them.

    Each lognormal's location is the mean of its logarithm, and its scale, without any sign, is the
    deviation. Nearly all alighting fractions then exceed 1, so these are not fit to schedule with.
    """
    fraction, (scale, location), running = (PUBLISHED_FITS[name] for name in QUANTITIES)
    return Fits(Lognormal(*fraction), Lognormal(location, abs(scale)), Weibull(*running))


def standard_h_index(
    scenarios: Scenarios, fits: Fits, epsilon: float, seed: int, *, timed: bool = True
) -> Array:
    """Place given scenarios among independent draws from some distributions.

    Parameters
    ----------
    scenarios, fits
        What is placed, and what the draws come from. Stop 1's running time counts in neither.
    epsilon, seed
        As in `select_band`.
    timed
        False leaves out all running times.

    Returns
    -------
    numpy.ndarray
        Standard deviations by which each scenario's H-index lies above the draws' mean, whatever
        the base of the logarithm. The paper's band is from -3 to -2.5.
    """
    drawn = _h_index(draw(fits, _REFERENCE_DRAWS, scenarios.stops, seed), epsilon, timed)
    given = _h_index(_as_draws(scenarios, fits), epsilon, timed)
    return (given - drawn.mean()) / drawn.std(ddof=1)


def _as_draws(scenarios: Scenarios, fits: Fits) -> Draws:
    running = scenarios.running_time.mean(axis=1)
    return Draws(fits, np.stack([scenarios.alighting_fraction, scenarios.arrival_rate, running], 1))


def _h_index(draws: Draws, epsilon: float, timed: bool) -> Array:
    terms = draws.surprise(epsilon)
    terms[:, 2, : 1 if timed else None] = 0
    return terms.sum(axis=(1, 2))


def cost_of_table_3(headway_unit: float = 1, time_unit: float = 1) -> tuple[float, float]:
    """Score Table 3, read as headways, on Appendix C with the default capacity and dwell.

    Parameters
    ----------
    headway_unit
        Multiplies Table 3's numbers. 1/60 reads them as seconds.
    time_unit
        Multiplies the minutes of running and dwelling, and leaves the arrival rates as published.

    Returns
    -------
    tuple of float
        The mean cost without our charge for those whom the last bus leaves, and with it.
    """
    data, costs = appendix_c(), []
    data = Scenarios(data.alighting_fraction, data.arrival_rate, data.running_time * time_unit)
    table = published_table("table3").set_index("bus").T.to_numpy() * headway_unit
    for index, headways in enumerate(table):
        line = Line(len(headways), headways.mean(), dwell=Line().dwell * time_unit)
        schedule = even_schedule(Problem(line, data.take(index), dispatch=headways.cumsum()))
        costs.append((schedule.cost - schedule.tail_cost[0], schedule.cost))
    without_tail, with_tail = np.mean(costs, axis=0)
    return without_tail, with_tail


def random_schedule_costs(problem: Problem, count: int, seed: int) -> Array:
    """Return the passenger-minutes of feasible schedules with dispatches moved at random."""
    even, rng = even_schedule(problem).departures, np.random.default_rng(seed)
    shifts = rng.normal(0, problem.line.headway / 20, (count, problem.line.buses, 1))
    return np.array([repair(problem, even + shift).cost for shift in shifts])


__getattr__ = moved_names(__name__)
