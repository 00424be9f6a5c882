"""Ways to choose a few scenarios that stand for many."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from brt.data.checks import Array
from brt.data.scenarios import Scenarios
from brt.errors import InputError
from brt.generation.fits import Fits
from brt.generation.sampling import Draws, Seed, draw

# The paper gives no ε. This one is calibrated to its mean H-index, so that match is no evidence.
CALIBRATED_EPSILON = 0.039

_PILOT = 1_000  # the draws from which the paper takes μ and σ
_POOL = 500


def band_of(h_index: Array) -> tuple[float, float]:
    """Return the paper's band of H-indexes, from μ - 3σ to μ - 2.5σ."""
    mean, deviation = float(h_index.mean()), float(h_index.std(ddof=1))
    return mean - 3 * deviation, mean - 2.5 * deviation


def select_band(
    fits: Fits, count: int, stops: int, seed: Seed, epsilon: float = CALIBRATED_EPSILON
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

    Returns
    -------
    Draws
        The first `count` draws in the band.
    """
    rng = np.random.default_rng(seed)
    draws = draw(fits, _PILOT, stops, rng)
    low, high = band_of(draws.h_index(epsilon))
    found, drawn = draws.values[:0], 0
    while len(found) < count:
        # Short lines have so skewed an H-index that the band can lie below its least value.
        if drawn >= 100_000 + 20_000 * len(found):
            raise InputError(
                f"Only {len(found)} of {drawn:,} scenarios of {stops} stops lie in the H-index "
                f"band, and {count} are needed. The band is almost empty for so few stops."
            )
        h_index = draws.h_index(epsilon)
        found = np.concatenate([found, draws.values[(low <= h_index) & (h_index <= high)]])
        drawn += len(draws)
        draws = draw(fits, 5 * _PILOT, stops, rng)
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


SELECTIONS: dict[str, Callable[[Fits, int, int, Seed], Scenarios]] = {
    "H-index band": lambda fits, n, stops, seed: select_band(fits, n, stops, seed).scenarios(),
    "Monte Carlo": lambda fits, n, stops, seed: draw(fits, n, stops, seed).scenarios(),
    "Latin hypercube": lambda fits, n, stops, seed: draw(
        fits, n, stops, seed, latin=True
    ).scenarios(),
    "Forward selection": lambda fits, n, stops, seed: reduce_scenarios(
        draw(fits, max(_POOL, 2 * n), stops, seed).scenarios(), n
    ),
}
