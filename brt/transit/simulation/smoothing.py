"""Means by time of day, on the clock of a line's model."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from brt.data.checks import Array

STEP = 5.0  # minutes between the times of the clock


def at_times(times: Array, clock: Array, table: Array) -> Array:
    """Return a table's row at each of some times."""
    return np.column_stack([np.interp(times, clock, column) for column in table.T])


def smooth_ratio(amounts: Array, weights: Array, width: float, otherwise: Array | float) -> Array:
    """Return amounts over weights, both smoothed over `width` minutes of the clock."""
    top, bottom = (
        gaussian_filter1d(each, width / STEP, axis=0, mode="constant")
        for each in (amounts, weights)
    )
    return np.where(bottom > 1e-9, top / np.maximum(bottom, 1e-9), otherwise)


def by_time_of_day(
    clock: Array, starts: Array, values: Array, known: np.ndarray, width: float
) -> Array:
    """Return the smoothed mean of each column's known values at each time of the clock."""
    known = known | ~known.any(axis=0)
    sums = np.zeros((2, len(clock), values.shape[1]))
    knot = np.rint((starts - clock[0]) / STEP).astype(int)
    np.add.at(sums[0], knot, values * known)
    np.add.at(sums[1], knot, 1.0 * known)
    return smooth_ratio(sums[0], sums[1], width, sums[0].sum(axis=0) / sums[1].sum(axis=0))


def spread_out(clock: Array, times: Array, amounts: Array) -> Array:
    """Spread amounts over the gaps between times. Return them, and the minutes, by the clock."""
    edges = np.append(clock, clock[-1] + STEP) - STEP / 2
    times = times + 1e-7 * np.arange(len(times))
    inside = np.clip(edges, times[0], times[-1])
    return np.diff([np.interp(inside, times, np.append(0, amounts.cumsum())), inside])
