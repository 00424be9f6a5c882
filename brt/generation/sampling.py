"""Drawing scenarios by inverse-transform sampling, and scoring them by the H-index."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from brt.data.checks import Array, check_number
from brt.data.display import Displayed
from brt.data.limits import MAX_MINUTES, MAX_RATE
from brt.data.scenarios import Scenarios
from brt.errors import InputError
from brt.generation.copula import Correlation, correlate
from brt.generation.fits import Fits

Seed = int | np.random.Generator | list[int]

_MAX_VALUES = 100_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Draws(Displayed):
    """Raw draws of shape (scenarios, 3, stops): alighting fraction, arrival rate, running time.

    As in the paper, fractions may exceed 1 and there is a running time for the first stop.
    """

    fits: Fits
    values: Array

    def _facts(self) -> dict[str, object]:
        return {"Scenarios": f"{len(self):,}", "Stops": self.values.shape[2]}

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Draws":
        return Draws(self.fits, self.values[chosen])

    def h_index(self, epsilon: float) -> Array:
        """Return minus the sum of log probabilities of lying within ±`epsilon`/2 of each value."""
        return self.surprise(epsilon).sum(axis=(1, 2))

    def surprise(self, epsilon: float) -> Array:
        """Return each value's term of the H-index."""
        check_number("epsilon", epsilon, 0, above=True)
        terms = np.empty(self.values.shape)
        for quantity, law in enumerate(self.fits.laws):
            low = self.values[:, quantity] - epsilon / 2
            mass = law.cdf(low + epsilon) - law.cdf(low)
            # Far in the upper tail both cdfs round to 1, while log survival functions keep digits.
            tail = low > law.isf(1e-4)
            near, far = law.logsf(low[tail]), law.logsf(low[tail] + epsilon)
            with np.errstate(divide="ignore", invalid="ignore"):
                terms[:, quantity] = -np.log(mass)
                terms[:, quantity][tail] = -near - np.log(-np.expm1(far - near))
        return np.where(np.isnan(terms), np.inf, terms)

    def scenarios(self) -> Scenarios:
        """Return the draws as equally likely scenarios, with fractions limited to 1."""
        fraction, rate, running = self.values.swapaxes(0, 1)
        running = np.minimum(running, MAX_MINUTES) * (np.arange(running.shape[1]) > 0)
        return Scenarios(np.minimum(fraction, 1), np.minimum(rate, MAX_RATE), running)


def draw(
    fits: Fits,
    count: int,
    stops: int,
    seed: Seed,
    *,
    latin: bool = False,
    correlation: Correlation = 0.0,
) -> Draws:
    """Draw scenarios by passing uniform numbers through each inverse distribution function.

    Parameters
    ----------
    fits
        The distributions.
    count, stops
        Numbers of scenarios and of stops.
    seed
        Fixes the draws. Without `latin`, a larger count extends a smaller one.
    latin
        Take the uniform numbers from a Latin hypercube.
    correlation
        From 0 to 1, between every two stops of a scenario, in a Gaussian copula. One number, or
        one each for the alighting fraction, the arrival rate and the running time. Each value
        keeps its fitted distribution, and the three quantities stay independent. A hypercube is
        only reordered, so one of few scenarios has less than the correlation asked for.

    Returns
    -------
    Draws

    Examples
    --------
    >>> import brt
    >>> draws = brt.draw(brt.fit(brt.table_2()), count=100, stops=20, seed=1)
    >>> draws.scenarios().arrival_rate.shape
    (100, 20)
    """
    check_number("count", count, 1, whole=True)
    check_number("stops", stops, 2, whole=True)
    check_draw_size(count, stops)
    rng = np.random.default_rng(seed)
    if latin:
        uniform = qmc.LatinHypercube(3 * stops, rng=rng).random(count).reshape(count, 3, stops)
    else:
        uniform = rng.random((count, 3, stops))
    uniform = correlate(uniform, correlation, latin=latin)
    return Draws(fits, np.stack([law.ppf(uniform[:, j]) for j, law in enumerate(fits.laws)], 1))


def check_draw_size(count: int, stops: int) -> None:
    """Refuse a draw that would not fit in memory."""
    if 3 * count * stops > _MAX_VALUES:
        raise InputError(
            f"{3 * count * stops:,} random values are above the limit of {_MAX_VALUES:,}. "
            "Draw fewer scenarios."
        )


def vary_by_bus(scenarios: Scenarios, buses: int, variability: float, seed: Seed) -> Scenarios:
    """Give each bus its own running times: the scenario's, times lognormal noise of mean 1.

    `variability` is the noise's standard deviation, so 0.1 is 10% of the running time.
    """
    check_number("variability", variability, 0, 2)
    if variability == 0:
        return scenarios
    sigma = np.sqrt(np.log1p(variability**2))
    normal = np.random.default_rng(seed).standard_normal((len(scenarios), buses, scenarios.stops))
    return Scenarios(
        alighting_fraction=scenarios.alighting_fraction,
        arrival_rate=scenarios.arrival_rate,
        running_time=np.minimum(
            scenarios.running_time * np.exp(sigma * normal - sigma**2 / 2), MAX_MINUTES
        ),
        probability=scenarios.probability,
        labels=scenarios.labels,
        stop_labels=scenarios.stop_labels,
    )
