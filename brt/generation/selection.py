"""Ways to choose a few scenarios that stand for many."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from brt.data.checks import Array
from brt.data.scenarios import Scenarios
from brt.errors import InputError
from brt.generation.copula import Correlation
from brt.generation.fits import Fits
from brt.generation.sampling import Draws, Seed, draw

# The paper gives no ε. This one is calibrated to its mean H-index, so that match is no evidence.
CALIBRATED_EPSILON = 0.039

_PILOT = 1_000  # the draws from which the paper takes μ and σ
_POOL = 500


def band_of(h_index: Array) -> tuple[float, float]:
    """Return the paper's band for a sample of H-indexes, from μ - 3σ to μ - 2.5σ."""
    mean, deviation = float(h_index.mean()), float(h_index.std(ddof=1))
    return mean - 3 * deviation, mean - 2.5 * deviation


def select_band(
    fits: Fits,
    count: int,
    stops: int,
    seed: Seed,
    epsilon: float = CALIBRATED_EPSILON,
    *,
    correlation: Correlation = 0.0,
) -> Draws:
    """Choose scenarios as the paper does, drawing until enough lie in its H-index band.

    Parameters
    ----------
    fits
        The distributions.
    count, stops
        Numbers of scenarios and of stops.
    seed
        Fixes the draws.
    epsilon
        Width of the interval around each value, in that value's unit.
    correlation
        Between the stops of a scenario, as in `draw`.

    Returns
    -------
    Draws
        The first `count` draws in the band.
    """
    rng = np.random.default_rng(seed)
    draws = draw(fits, _PILOT, stops, rng, correlation=correlation)
    low, high = band_of(draws.h_index(epsilon))
    found, drawn = draws.values[:0], 0
    while len(found) < count:
        # Short lines have so skewed an H-index that the band can lie below its least value.
        if drawn >= 100_000 + 20_000 * len(found):
            raise InputError(
                f"Only {len(found)} of {drawn:,} scenarios of {stops} stops lie in the H-index "
                f"band, and {count} are needed. The band is almost empty for so few stops, "
                "or for correlated ones."
            )
        h_index = draws.h_index(epsilon)
        found = np.concatenate([found, draws.values[(low <= h_index) & (h_index <= high)]])
        drawn += len(draws)
        draws = draw(fits, 5 * _PILOT, stops, rng, correlation=correlation)
    return Draws(fits, found[:count])


def reduce_scenarios(pool: Scenarios, count: int) -> Scenarios:
    """Keep `count` scenarios by Heitsch and Römisch's fast forward selection.

    Distances are Euclidean, with each of the three quantities scaled by its standard deviation.
    A dropped scenario's probability goes to the nearest one kept.
    """
    quantities = (pool.alighting_fraction, pool.arrival_rate, pool.running_time[:, :, 1:])
    points = np.hstack([(q / (q.std() or 1)).reshape(len(pool), -1) for q in quantities])
    distance = cdist(points, points)
    nearest = np.full(len(pool), np.inf)
    kept: list[int] = []
    for _ in range(count):
        remaining = np.minimum(distance, nearest) @ pool.probability
        remaining[kept] = np.inf
        kept.append(int(remaining.argmin()))
        nearest = np.minimum(nearest, distance[kept[-1]])
    weights = np.bincount(distance[kept].argmin(axis=0), pool.probability, count)
    return pool.take(kept, weights / weights.sum())


def _band(
    fits: Fits, count: int, stops: int, seed: Seed, correlation: Correlation = 0
) -> Scenarios:
    return select_band(fits, count, stops, seed, correlation=correlation).scenarios()


def _sample(
    fits: Fits, count: int, stops: int, seed: Seed, correlation: Correlation = 0, **options: bool
) -> Scenarios:
    return draw(fits, count, stops, seed, correlation=correlation, **options).scenarios()


def _forward(
    fits: Fits, count: int, stops: int, seed: Seed, correlation: Correlation = 0
) -> Scenarios:
    return reduce_scenarios(_sample(fits, max(_POOL, 2 * count), stops, seed, correlation), count)


SELECTIONS: dict[str, Callable[..., Scenarios]] = {
    "H-index band": _band,
    "Monte Carlo": _sample,
    "Latin hypercube": partial(_sample, latin=True),
    "Forward selection": _forward,
}
