"""The planning method: smooth, solve exactly, and refine for capacity."""

import math

import numpy as np

from brt.data.checks import Array
from brt.transit.timetable.crowding import refine
from brt.transit.timetable.days import Days
from brt.transit.timetable.recursion import best_departures
from brt.transit.timetable.request import Request
from brt.transit.timetable.rules import even_headways
from brt.transit.timetable.smoothing import choose_bandwidth, smoothed_optimum


def fit_departures(
    days: Days, costs: Array, request: Request, deadline: float = math.inf
) -> tuple[np.ndarray, float]:
    """Return departures in minutes after the first, and the minutes of smoothing behind them."""
    costs = _useful_columns(costs, request)
    bandwidth = choose_bandwidth(days, costs, request)
    departures = smoothed_optimum(costs, bandwidth, request)
    if request.capacity is not None:
        departures = refine(days, costs, bandwidth, departures, request, deadline)
    return departures, bandwidth


def _useful_columns(costs: Array, request: Request) -> Array:
    """Leave out headways far beyond the raw optimum's longest, which smoothing only shortens."""
    even = even_headways(request)
    raw = best_departures(costs, even, request.min_headway)
    return costs[:, : 2 * max(np.diff(raw).max(), np.diff(even).max())]
