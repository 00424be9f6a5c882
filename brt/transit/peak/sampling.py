"""How a peak's plan depends on which days, and how many, it was made from."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from brt.data.checks import Array
from brt.data.estimate import Estimate, ratio_estimate
from brt.transit.peak.demand import Demand
from brt.transit.peak.outcome import run_timetable
from brt.transit.peak.planning import find_departures
from brt.transit.peak.supply import Supply

_AS_IN_THE_PAPER = 4  # its number of scenarios
_POOL = 0.75  # of the fitted days, so that the likeliest four differ from draw to draw


def h_index(demand: Demand, supply: Supply) -> Array:
    """Return how unusual each day is, as the paper's H-index, less a constant.

    The entries of each station in each period of the plan get a normal distribution of their own.
    A day's index adds up minus the logarithms of their densities.
    """
    starts, ends = demand.edges[:-1, None], demand.edges[1:, None]
    served = (ends > supply.first + demand.offsets) & (starts < supply.last + demand.offsets)
    served[:, -1] = False
    entries = demand.entries[:, served]
    entries = entries[:, entries.std(axis=0) > 0]
    return (((entries - entries.mean(axis=0)) / entries.std(axis=0)) ** 2).sum(axis=1) / 2


def choose_days(
    fitted: Demand, unseen: Demand, supply: Supply, counts: Sequence[int], repeats: int, seed: int
) -> dict[str, Any]:
    """Plan from a few of the fitted days, again and again, and score each plan on the unseen ones.

    Parameters
    ----------
    fitted, unseen, supply
        As for `judge`.
    counts
        Numbers of days to draw at random. Those above the number of fitted days are left out.
    repeats, seed
        The draws of each number, at least two, and what fixes them.

    Returns
    -------
    dict
        Mean waits in seconds. ``"choices"`` has a row for each number of ``days``, and one for the
        ``likeliest`` four, with the wait of all its ``draws`` and their mean ``wait_s``.
        ``"likeliest_less_random"`` compares the two choices of four, or is None with under six
        fitted days. Intervals are at 95%, and cover both the draws and the unseen days.
    """
    rng = np.random.default_rng(seed)
    passengers = unseen.passengers(supply.first, supply.last)
    orders = [rng.permutation(len(fitted)) for _ in range(repeats)]

    def waits(samples: list[np.ndarray]) -> Array:
        plans = (find_departures(fitted[np.sort(days)], supply) for days in samples)
        return 60 * np.array([run_timetable(unseen, supply, plan).wait for plan in plans])

    pool = int(_POOL * len(fitted) + 0.5)
    can_choose = pool > _AS_IN_THE_PAPER
    sizes = {*counts, _AS_IN_THE_PAPER} if can_choose else set(counts)
    found = {
        (size, False): waits([order[:size] for order in orders])
        for size in sorted(sizes)
        if size <= len(fitted)
    }
    difference = None
    if can_choose:
        pools = [order[:pool] for order in orders]
        likeliest = [days[h_index(fitted[days], supply).argsort()] for days in pools]
        found[_AS_IN_THE_PAPER, True] = waits([days[:_AS_IN_THE_PAPER] for days in likeliest])
        change = found[_AS_IN_THE_PAPER, True] - found[_AS_IN_THE_PAPER, False]
        difference = vars(over_draws_and_days(change, passengers))
    choices = [
        {
            "days": size,
            "likeliest": is_likeliest,
            "draws": (wait.sum(axis=1) / passengers.sum()).tolist(),
            **over_draws_and_days(wait, passengers).columns("wait_s"),
        }
        for (size, is_likeliest), wait in found.items()
    ]
    return {"choices": choices, "pool": pool, "likeliest_less_random": difference}


def over_draws_and_days(waits: Array, passengers: Array) -> Estimate:
    """Return the mean wait from totals by draw and day, with an interval for the chance in both."""
    by_day = ratio_estimate(waits.mean(axis=0), passengers)
    by_draw = ratio_estimate(waits.sum(axis=1) / passengers.sum())
    half = float(np.hypot(by_day.high - by_day.value, by_draw.high - by_draw.value))
    return Estimate(by_day.value, by_day.value - half, by_day.value + half)
