"""Timetables that need no optimiser."""

import numpy as np

from brt.transit.fleet.blocks import buses_needed
from brt.transit.timetable.days import Days
from brt.transit.timetable.request import Request


def even_headways(request: Request) -> np.ndarray:
    """Return evenly spread departures, in whole minutes after the first."""
    return request.nearest_allowed(np.linspace(0, request.span, request.trips))


def shifted_even_headways(request: Request, ready: np.ndarray) -> np.ndarray:
    """Return even headways for each direction, offset so as to need the fewest buses.

    The inner departures of either direction move by up to a headway, and by as little as will do.
    """
    even = even_headways(request)
    if len(ready) == 1:
        return even[None]
    reach = int(np.diff(even).max())
    shifts = sorted(range(-reach, reach + 1), key=abs)
    moved = (request.nearest_allowed(even + shift) for shift in shifts)
    options = (np.array(pair) for each in moved for pair in ((even, each), (each, even)))
    return min(options, key=lambda departures: buses_needed(departures, ready))


def square_root_rule(days: Days, request: Request) -> np.ndarray:
    """Return departures whose frequency follows the square root of each hour's demand."""
    hour = np.arange(request.span) // 60
    hourly = np.bincount(hour, days.rate) / np.bincount(hour)
    effort = np.append(0, np.sqrt(np.maximum(hourly, 1e-12))[hour].cumsum())
    shares = np.linspace(0, effort[-1], request.trips)
    return request.nearest_allowed(np.interp(shares, effort, np.arange(request.span + 1)))
