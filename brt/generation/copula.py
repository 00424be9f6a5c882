"""A Gaussian copula with one correlation between every two stops of a scenario."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from brt._legacy.names import moved_names
from brt.data.checks import Array, check_number
from brt.errors import InputError

Correlation = float | Sequence[float]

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


__getattr__ = moved_names(__name__)
