"""Distributions fitted to historical data, of the families that the paper chose."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from brt.data.checks import Array
from brt.data.history import History

QUANTITIES = ("alighting_fraction", "arrival_rate", "running_time")


@dataclass(frozen=True)
class Lognormal:
    """A distribution whose logarithm is normal with mean `location` and deviation `scale`."""

    location: float
    scale: float

    @classmethod
    def fit(cls, values: Array) -> "Lognormal":
        """Fit by the mean and the sample deviation (n - 1) of the logarithms."""
        logs = np.log(values)
        return cls(float(logs.mean()), float(logs.std(ddof=1)))

    @property
    def law(self) -> Any:
        """The SciPy distribution."""
        return stats.lognorm(self.scale, scale=np.exp(self.location))


@dataclass(frozen=True)
class Weibull:
    """A two-parameter Weibull distribution."""

    shape: float
    scale: float

    @classmethod
    def fit(cls, values: Array) -> "Weibull":
        """Fit by maximum likelihood."""
        # The likelihood equation has one root. SciPy's general fit stops short of five decimals.
        logs = np.log(values / values.max())

        def score(shape: float) -> float:
            return float(np.average(logs, weights=np.exp(shape * logs)) - logs.mean() - 1 / shape)

        shape = optimize.brentq(score, 1e-6, 1e18, maxiter=500)
        return cls(shape, float(values.max() * np.exp(shape * logs).mean() ** (1 / shape)))

    @property
    def law(self) -> Any:
        """The SciPy distribution."""
        return stats.weibull_min(self.shape, scale=self.scale)


@dataclass(frozen=True)
class Fits:
    """The distributions of a share, of passengers a minute and of minutes."""

    alighting_fraction: Lognormal
    arrival_rate: Lognormal
    running_time: Weibull

    @property
    def laws(self) -> list[Any]:
        """The three SciPy distributions, in the order of the fields."""
        return [getattr(self, name).law for name in QUANTITIES]


def fit(history: History) -> Fits:
    """Fit lognormals to the alighting fraction and the arrival rate, and a Weibull to minutes.

    Parameters
    ----------
    history
        Observations, as in the paper's Table 2.

    Returns
    -------
    Fits

    Examples
    --------
    >>> import brt
    >>> fits = brt.fit(brt.table_2())
    >>> round(fits.running_time.shape, 3)
    6.655
    """
    return Fits(
        Lognormal.fit(history.alighting_fraction),
        Lognormal.fit(history.arrival_rate),
        Weibull.fit(history.running_time),
    )


def anderson_darling(values: Array, law: Any) -> Array:
    """Return the statistic A² of `values` against a SciPy distribution, along the last axis."""
    ordered = np.sort(values)
    count = ordered.shape[-1]
    logs = law.logcdf(ordered) + law.logsf(ordered)[..., ::-1]
    return -count - logs @ np.arange(1, 2 * count, 2) / count


def goodness_of_fit(history: History, seed: int, resamples: int = 999) -> pd.DataFrame:
    """Test each of the three fits to `history`.

    Parameters
    ----------
    history
        Observations, as in the paper's Table 2.
    seed, resamples
        For the parametric bootstrap.

    Returns
    -------
    pandas.DataFrame
        For each quantity its ``family``, the Anderson-Darling ``statistic`` and its ``p_value``.
    """
    fits, rng = fit(history), np.random.default_rng(seed)
    rows = {}
    for name in QUANTITIES:
        values, fitted = getattr(history, name), getattr(fits, name)
        observed = float(anderson_darling(values, fitted.law))
        samples = fitted.law.rvs((resamples, len(values)), random_state=rng)
        refits = np.array([list(vars(fitted.fit(sample)).values()) for sample in samples])
        null = anderson_darling(samples, type(fitted)(*refits.T[..., None]).law)
        p_value = (1 + (null >= observed).sum()) / (1 + resamples)
        rows[name] = {"family": type(fitted).__name__, "statistic": observed, "p_value": p_value}
    return pd.DataFrame.from_dict(rows, orient="index")
