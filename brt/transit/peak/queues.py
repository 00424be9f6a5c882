"""Where and when passengers are left behind."""

import numpy as np

from brt.data.checks import Array
from brt.transit.peak.demand import Demand
from brt.transit.peak.outcome import run_timetable
from brt.transit.peak.supply import Supply

_PERIODS = 48


def queue_by_period(demand: Demand, supply: Supply, departures: np.ndarray) -> tuple[Array, Array]:
    """Return the limits of equal periods, in minutes, and the queue by period and station.

    The queue is the passengers whom the latest bus has left behind, averaged over the period's
    time and over the days. The last station, where nobody boards, is left out.
    """
    queue = run_timetable(demand, supply, departures).queue.mean(axis=0)[:, :-1]
    times = supply.first + departures / 60
    # The first bus leaves nobody, and each later one's queue stands until the next.
    standing = np.vstack([np.zeros_like(queue[:1]), queue[:-1]]) * np.diff(times)[:, None]
    so_far = np.vstack([np.zeros_like(queue[:1]), standing.cumsum(axis=0)])
    edges = np.linspace(times[0], times[-1], _PERIODS + 1)
    at_edges = np.column_stack([np.interp(edges, times, column) for column in so_far.T])
    return edges, np.diff(at_edges, axis=0) / np.diff(edges)[:, None]
