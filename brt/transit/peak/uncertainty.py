"""An interval for a mean wait that covers the chance in the fitted days and in the unseen ones."""

import numpy as np
from scipy.special import stdtrit

from brt.data.checks import Array
from brt.data.estimate import Estimate

_WEEK = 5  # days in a row that may be alike
_FEWEST_WEEKS = 4


def mean_wait(waits: Array, passengers: Array, less: Array | None = None) -> Estimate:
    """Return the wait a passenger, or its excess over that of `less`, with a 95% interval.

    `waits` and `less` are totals by unseen day and fit. The first fit is from all the fitted days,
    and each other leaves out one run of them, as in a jackknife. That part is on a log scale, as a
    wait can double more easily than it can vanish.
    """
    if not passengers.any():
        return Estimate(np.nan, np.nan, np.nan)
    daily = waits[:, 0] if less is None else waits[:, 0] - less[:, 0]
    value, own = (float(each.sum() / passengers.sum()) for each in (daily, waits[:, 0]))
    below, above = _over_days(daily, passengers)
    logs = np.log(waits[:, 1:].sum(axis=0) / (1 if less is None else less[:, 1:].sum(axis=0)))
    freedom = len(logs) - 1
    reach = stdtrit(freedom, 0.975) * logs.std() * np.sqrt(freedom) if freedom > 0 else 0.0
    high = value + np.hypot(above, own * np.expm1(reach))
    if less is None:
        return Estimate(value, float(value * np.exp(-np.hypot(below / value, reach))), float(high))
    return Estimate(value, float(value - np.hypot(below, own * np.expm1(-reach))), float(high))


def _over_days(waits: Array, passengers: Array) -> tuple[float, float]:
    """Return how far the interval reaches down and up. Days count singly or by the week."""
    reaches = [_reaches(waits, passengers)]
    if (weeks := len(passengers) // _WEEK) >= _FEWEST_WEEKS:
        starts = np.arange(weeks) * len(passengers) // weeks
        reaches.append(_reaches(*(np.add.reduceat(each, starts) for each in (waits, passengers))))
    below, above = np.max(reaches, axis=0)
    return below, above


def _reaches(waits: Array, passengers: Array) -> tuple[float, float]:
    """Return Student's margins, widened for skew by Hall's cubic transformation.

    A few overloaded days hold much of the waiting, so a sample that lacks them seems too sure.
    """
    size = len(waits)
    residuals = waits - passengers * waits.sum() / passengers.sum()
    if not (spread := residuals.std(ddof=1)):
        return 0.0, 0.0
    student = stdtrit(size - 1, 0.975)
    quantiles = np.array([student, -student])
    if abs(skew := ((residuals / spread) ** 3).mean() / np.sqrt(size)) > 1e-6:
        quantiles = 3 / skew * (np.cbrt(1 + skew * (quantiles - skew / 6)) - 1)
    below, above = np.maximum(abs(quantiles), student) * spread / passengers.mean() / np.sqrt(size)
    return below, above
