"""Keeping a timetable from fitting the noise of the days that it was made from."""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import toeplitz

from brt.data.checks import Array
from brt.transit.timetable.days import Days
from brt.transit.timetable.recursion import best_departures, path_cost, waiting_costs
from brt.transit.timetable.request import Request
from brt.transit.timetable.rules import even_headways

# Minutes. 0 is the raw optimum, and infinity is even headways.
BANDWIDTHS = (0.0, 5.0, 10.0, 20.0, 40.0, 80.0, 160.0, math.inf)
ONE_DAY_BANDWIDTH = 40.0  # where no second day can check the choice

_FOLDS = 8


def smooth(costs: Array, bandwidth: float) -> Array:
    """Average each headway's cost over nearby times of day, with Gaussian weights.

    This plans as if the day's pattern could come `bandwidth` minutes early or late, and so smooths
    demand and running times together.
    """
    if bandwidth == 0:
        return costs
    kernel, total = _weights(*costs.shape, bandwidth)
    exists = np.isfinite(costs)
    return np.where(exists, toeplitz(kernel) @ np.where(exists, costs, 0) / total, np.inf)


@lru_cache(maxsize=len(BANDWIDTHS))
def _weights(minutes: int, longest: int, bandwidth: float) -> tuple[Array, Array]:
    """Return the weight of each distance in time, and the total that each cost is divided by."""
    kernel = np.exp(-0.5 * np.minimum((np.arange(minutes) / bandwidth) ** 2, 200))
    # Column h exists from row h + 1 on, so its total weight is a sum over those rows.
    return kernel, toeplitz(kernel)[:, ::-1].cumsum(axis=1)[:, ::-1][:, 1 : longest + 1].copy()


def smoothed_optimum(costs: Array, bandwidth: float, request: Request) -> np.ndarray:
    """Return the best departures for the smoothed costs."""
    even = even_headways(request)
    if math.isinf(bandwidth):
        return even
    return best_departures(smooth(costs, bandwidth), even, request.min_headway)


def choose_bandwidth(days: Days, costs: Array, request: Request) -> float:
    """Return the bandwidth whose timetables do best on days left out in turn.

    `costs` are the waiting costs of all the `days`.
    """
    if len(days) < 2:
        return ONE_DAY_BANDWIDTH
    folds = min(_FOLDS, len(days))
    waited = np.zeros(len(BANDWIDTHS))
    for fold in range(folds):
        left_out = waiting_costs(days[fold::folds], costs.shape[1])
        rest = np.maximum(costs - np.where(np.isfinite(costs), left_out, 0), 0)
        waited += [path_cost(left_out, smoothed_optimum(rest, b, request)) for b in BANDWIDTHS]
    # Of equally good ones, the smoothest.
    return BANDWIDTHS[np.flatnonzero(waited <= waited.min() * (1 + 1e-9))[-1]]
