"""Estimating the correlation that `brt.draw` takes, from what a real line's stops saw."""

import numpy as np
from scipy import special, stats

from brt.data.checks import Array
from brt.data.estimate import Estimate, jackknife
from brt.errors import InputError

_FEWEST_DAYS = 5


def stop_correlation(values: Array, *, pooled: bool = False) -> Estimate | None:
    """Estimate the copula's correlation from one quantity, observed at every stop on many days.

    Parameters
    ----------
    values
        Shape (days, stops), in any unit. Stops whose value is ever NaN, or never changes, are
        left out.
    pooled
        Rank all values together, as when one distribution is fitted to all stops. Lasting
        differences between stops then count as chance, which lowers the correlation. By default
        each stop is ranked against itself.

    Returns
    -------
    Estimate or None
        The mean correlation of two stops' normal scores, with a 95% jackknife interval over the
        days. None if fewer than two stops are left.
    """
    values = np.asarray(values, dtype=float)
    if values.ndim != 2 or len(values) < _FEWEST_DAYS:
        raise InputError(
            f"A correlation between stops needs a row for each of at least {_FEWEST_DAYS} days."
        )
    values = values[:, np.ptp(values, axis=0) > 0]
    if values.shape[1] < 2:
        return None
    found = jackknife(lambda days: _mean_correlation(days, pooled), values)
    return Estimate(found.value, max(found.low, -1.0), min(found.high, 1.0))


def _mean_correlation(values: Array, pooled: bool) -> float:
    ranks = stats.rankdata(values, axis=None if pooled else 0).reshape(values.shape)
    scores = special.ndtri(ranks / (1 + (values.size if pooled else len(values))))
    spread = scores.std(axis=None if pooled else 0)
    covariance = np.cov(scores / np.where(spread > 1e-12, spread, 1), rowvar=False, ddof=0)
    return float(covariance[np.triu_indices_from(covariance, 1)].mean())
