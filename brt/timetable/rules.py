"""Timetables that need no optimiser."""

import numpy as np

from brt.timetable.days import Days
from brt.timetable.request import Request


def even_headways(request: Request) -> np.ndarray:
    """Return evenly spread departures, in whole minutes after the first."""
    return request.nearest_allowed(np.linspace(0, request.span, request.trips))


def square_root_rule(days: Days, request: Request) -> np.ndarray:
    """Return departures whose frequency follows the square root of each hour's demand."""
    hour = np.arange(request.span) // 60
    hourly = np.bincount(hour, days.rate) / np.bincount(hour)
    effort = np.append(0, np.sqrt(np.maximum(hourly, 1e-12))[hour].cumsum())
    shares = np.linspace(0, effort[-1], request.trips)
    return request.nearest_allowed(np.interp(shares, effort, np.arange(request.span + 1)))
