"""Who gets off where, and who is aboard from the start. Plans and simulations both ask here."""

import numpy as np
from numpy.typing import ArrayLike

from brt.data.checks import Array
from brt.transit.records.records import Records

_WIDTH = 20.0  # minutes over which the riders carried are averaged


def alighting_fractions(records: Records, trips: np.ndarray | None = None) -> Array:
    """Estimate the share of those on board who get off at each stop.

    Where a short trip ends all must get off, which says nothing of where they were going, so that
    visit is left out, as are trips that were not counted. Riders on an express count as staying on
    at the stops that it passes.

    Parameters
    ----------
    records
        One direction of a line.
    trips
        A mask or the positions of the trips to use, such as one day's. By default all.

    Returns
    -------
    numpy.ndarray
        A share for each stop: 0 at the first and 1 at the last. Where those trips had nobody
        aboard it is that of all trips, and failing that, every later stop is taken to be alike.
    """
    stops = len(records.stops)
    chosen = records if trips is None else records.only(trips)
    arriving = np.pad(chosen.loads[:, :-1], [(0, 0), (1, 0)])
    goes_on = chosen.boardable[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
    counted = 2 * (chosen.counted & chosen.served).sum(axis=1) > chosen.served.sum(axis=1)
    counted |= not records.counted.any()
    telling = goes_on & (counted & chosen.alightings.any(axis=1))[:, None]
    aboard = np.sum(arriving, axis=0, where=telling)
    leaving = np.sum(np.minimum(chosen.alightings, arriving), axis=0, where=telling)
    known = aboard > 1e-9
    fractions = 1 / np.arange(stops, 0, -1)
    if trips is not None and not known[1:-1].all():
        fractions = alighting_fractions(records)
    fractions[known] = leaving[known] / aboard[known]
    fractions[0] = 0
    return fractions


def usual_carried(records: Records, minutes: ArrayLike, trips: np.ndarray | None = None) -> Array:
    """Estimate the riders who are aboard already when a bus leaves the first stop.

    Parameters
    ----------
    records
        One direction of a line.
    minutes
        Times of departure, in minutes after midnight.
    trips
        A mask or the positions of the trips to use. By default all.

    Returns
    -------
    numpy.ndarray
        For each time, the mean over the trips that left the first stop at about that time of day.
    """
    rows = np.arange(len(records.day))[slice(None) if trips is None else trips]
    rows = rows[records.served[rows, 0]]
    return mean_nearby(minutes, records.times[rows, 0], records.carried[rows])


def mean_nearby(minutes: ArrayLike, times: Array, values: Array) -> Array:
    """Return the mean of the values at about each of the minutes, or zero if there are none."""
    if not values.any():
        return np.zeros(np.shape(minutes))
    knots, knot = np.unique(times.round(), return_inverse=True)
    weights = np.exp(-0.5 * (np.subtract.outer(knots, knots) / _WIDTH) ** 2)
    means = weights @ np.bincount(knot, values) / (weights @ np.bincount(knot))
    return np.interp(np.asarray(minutes, float), knots, means)
