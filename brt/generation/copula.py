"""A Gaussian copula with one correlation between every two stops of a scenario."""

from collections.abc import Sequence

import numpy as np
from scipy import special, stats

from brt.data.checks import Array, check_number
from brt.data.estimate import Estimate, jackknife
from brt.errors import InputError

Correlation = float | Sequence[float]

_FEWEST_DAYS = 5
_EDGE = 2.0**-53  # keeps a uniform number from 0 and 1, whose quantiles are infinite


def checked_correlation(correlation: Correlation) -> Array:
    """Return the correlations of the alighting fraction, the arrival rate and the running time."""
    given = np.atleast_1d(np.asarray(correlation, dtype=object)).tolist()
    if len(given) not in (1, 3):
        raise InputError(f"correlation must be one number or three, not {correlation!r}.")
    for value in given:
        check_number("correlation", value, 0, 1)
    return np.broadcast_to(np.array(given, dtype=float), 3)


def correlate(uniform: Array, correlation: Correlation, *, latin: bool = False) -> Array:
    """Tie together the stops of independent uniform numbers, shape (scenarios, 3, stops).

    No further random numbers are used, so draws at two correlations are paired.
    """
    rho = checked_correlation(correlation)[:, None]
    if not rho.any():
        return uniform
    normal = special.ndtri(np.clip(uniform, _EDGE, 1 - _EDGE))
    mean = normal.mean(axis=2, keepdims=True)
    # The symmetric square root of the correlation matrix, which has only two eigenvalues.
    tied = np.sqrt(1 - rho) * (normal - mean) + np.sqrt(1 + (normal.shape[2] - 1) * rho) * mean
    if latin:
        # Only the order changes, so that each stratum keeps its one draw.
        return np.take_along_axis(np.sort(uniform, axis=0), tied.argsort(0).argsort(0), axis=0)
    return np.where(rho > 0, np.clip(special.ndtr(tied), _EDGE, 1 - _EDGE), uniform)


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
