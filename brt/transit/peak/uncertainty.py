"""An interval for a mean wait that covers the chance in the fitted days and in the unseen ones."""

import numpy as np
from scipy.special import stdtrit

from brt.data.checks import Array
from brt.data.estimate import Estimate, ratio_estimate

_WEEK = 5  # days in a row that may be alike
_FEWEST_WEEKS = 4


def mean_wait(waits: Array, passengers: Array) -> Estimate:
    """Return the wait a passenger, with a 95% interval.

    `waits` are totals by unseen day and fit. The first fit is from all the fitted days, and each
    other leaves out one run of them, as in a jackknife. Days in a row may be alike, so the unseen
    ones count singly or by the week, whichever gives the wider interval.
    """
    if not passengers.any():
        return Estimate(np.nan, np.nan, np.nan)
    by_day = ratio_estimate(waits[:, 0], passengers)
    half = by_day.high - by_day.value
    if (weeks := len(passengers) // _WEEK) >= _FEWEST_WEEKS:
        starts = np.arange(weeks) * len(passengers) // weeks
        by_week = ratio_estimate(*(np.add.reduceat(v, starts) for v in (waits[:, 0], passengers)))
        half = max(half, by_week.high - by_week.value)
    if len(refitted := waits[:, 1:].sum(axis=0) / passengers.sum()) > 1:
        freedom = len(refitted) - 1
        half = float(np.hypot(half, stdtrit(freedom, 0.975) * refitted.std() * np.sqrt(freedom)))
    return Estimate(by_day.value, by_day.value - half, by_day.value + half)
