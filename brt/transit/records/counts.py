"""Counters that were dead, and the passengers of buses that were not counted."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from brt.data.checks import Array

_DEAD = 0.1  # boardings, as a share of the usual
_SURELY_SOMEONE = 10  # usual boardings, from which none at all is no chance
_BIN = 2.0  # minutes
_WIDTHS = {5.0: 1.0, 20.0: 1e-2, 90.0: 1e-4, 600.0: 1e-6}  # minutes, and each one's weight
_FAR = 20.0  # minutes
_HALVES_FROM = 6  # days
_MANY = 0.02  # uncounted visits, as a share, from which the rule is worth choosing


def headways(day: np.ndarray, times: Array, served: np.ndarray) -> Array:
    """Return the minutes over which each bus's passengers gathered at each stop."""
    gaps = np.zeros(times.shape)
    for rows in np.split(np.arange(len(day)), np.flatnonzero(np.diff(day)) + 1):
        came = np.where(served[rows], times[rows], np.nan)
        order = np.argsort(came, axis=0, kind="stable")
        since = np.diff(np.take_along_axis(came, order, 0), axis=0, prepend=np.nan)
        usual = np.nanmedian(since) if (since > 0).any() else 1.0
        # After a break in the service, nobody has waited all the while.
        since = np.where(since <= max(60, 4 * usual), since, usual).clip(0.1)
        gaps[rows[order], np.arange(times.shape[1])] = since
    return gaps * served


def expected(
    times: Array,
    gaps: Array,
    counts: Array,
    counted: np.ndarray,
    half: np.ndarray,
    *,
    narrowest: float = 0,
    others_only: bool = False,
) -> Array:
    """Return each visit's usual passengers: its headway, times the rate of counted buses nearby.

    Nearby is at that stop and time of day, from the width `narrowest` on. Trips of the other `half`
    count only as a last resort, and with `others_only` a visit's own count does not.
    """
    slot = ((times - times.min()) / _BIN).round().astype(int)
    cells = half[:, None], slot, np.arange(times.shape[1])
    own = np.where(counted, [counts, gaps], 0)
    totals = np.zeros((2, 2, slot.max() + 1, times.shape[1]))
    for total, values in zip(totals, own, strict=True):
        np.add.at(total, cells, values)
    totals += 1e-9 * totals[:, ::-1]
    apart = np.abs(np.subtract.outer(*[np.arange(slot.max() + 1)] * 2))
    kernel = _kernel(slot.max() + 1, narrowest)
    passengers, minutes = (kernel[apart] @ totals)[:, *cells] - others_only * kernel[0] * own
    return gaps * np.divide(passengers, minutes, out=np.zeros_like(minutes), where=minutes > 1e-20)


def _kernel(slots: int, narrowest: float) -> Array:
    """Return the weight of a bus that is 0, 1, ... slots away."""
    pulse = np.eye(1, slots)[0]
    return np.sum(
        [
            weight * gaussian_filter1d(pulse, width / _BIN, mode="constant")
            for width, weight in _WIDTHS.items()
            if width >= narrowest
        ],
        axis=0,
    )


def dead_counters(
    trips: pd.DataFrame, times: Array, gaps: Array, boardings: Array, alightings: Array
) -> np.ndarray:
    """Mark the trips whose counter wrote zeros. Counts are NaN where none was taken.

    Those are the trips of a vehicle-day with under a tenth of the usual boardings. Trips with no
    passenger at all where many are usual are dead too, if they are not rare.
    """
    counted, on = ~np.isnan(boardings), np.nansum(boardings, axis=1)
    alive = counted & (on > _DEAD * np.median(on[on > 0]))[:, None]
    usual = (expected(times, gaps, boardings, alive, np.zeros(len(on), int)) * counted).sum(axis=1)
    level = pd.DataFrame({"on": on, "usual": usual}).mul(alive.any(axis=1), axis=0)
    level = level.groupby(trips.day.to_numpy()).transform("sum") + _SURELY_SOMEONE
    usual = usual * (level.on / level.usual).to_numpy()
    empty = (on + np.nansum(alightings, axis=1) == 0) & (usual >= _SURELY_SOMEONE)
    keys = [trips.day.to_numpy(), trips.vehicle.to_numpy()]
    buses = pd.DataFrame({"on": on, "usual": usual}).groupby(keys).transform("sum")
    dead = ((buses.on < _DEAD * buses.usual) & (buses.usual >= _SURELY_SOMEONE)).to_numpy()
    dead = dead & (keys[1] >= 0)
    if empty.mean() >= 0.02:
        # Once counters are known to fail, no passenger where a few are usual is a failure too.
        dead |= (on + np.nansum(alightings, axis=1) == 0) & (usual >= _SURELY_SOMEONE / 2)
    return dead & counted.any(axis=1)


def estimate(day: np.ndarray, times: Array, gaps: Array, counts: Array) -> Array:
    """Return the counts with an estimate for each NaN at a visit that has a headway.

    A plan is fitted to the odd days and judged on the even ones, so each of those halves is
    estimated from its own counts.
    """
    counted = ~np.isnan(counts)
    if (counted | (gaps == 0)).all():
        return np.nan_to_num(counts)
    half, narrowest = day % 2 * (day.max() + 1 >= _HALVES_FROM), 0.0
    if (~counted)[gaps > 0].mean() > _MANY:
        gaps, narrowest = _best_rule(times, gaps, counts, counted & (gaps > 0), half)
    usual = expected(times, gaps, counts, counted, half, narrowest=narrowest)
    # A busy day is busy on its uncounted buses too.
    seen, due = (np.bincount(day, np.where(counted, v, 0).sum(axis=1)) for v in (counts, usual))
    level = (seen + _SURELY_SOMEONE) / (due + _SURELY_SOMEONE)
    return np.where(counted, counts, usual * level[day, None])


def _best_rule(
    times: Array, gaps: Array, counts: Array, counted: np.ndarray, half: np.ndarray
) -> tuple[Array, float]:
    """Return the headways and the width that best predict each counted trip from the others.

    On real lines a bunched bus carries more than its headway explains, and its rate would inflate
    its neighbours. So headways may be drawn towards the usual one.
    """
    usual = np.median(gaps[gaps > 0]) * (gaps > 0)
    rules = [(gaps + pull * (usual - gaps), width) for width in (5, 20) for pull in (0, 0.4, 0.8)]
    # A trip matters as far as it leaves when uncounted ones do.
    slot = ((times[:, 0] - times[:, 0].min()) / _BIN).astype(int)
    lacking, known = (
        gaussian_filter1d(np.bincount(slot, mask.mean(axis=1)), _FAR / _BIN)[slot]
        for mask in ((gaps > 0) & ~counted, counted)
    )
    weight = (half == 0) * lacking / (known + 1e-9)

    def error(rule: tuple[Array, float]) -> float:
        due = expected(times, rule[0], counts, counted, half, narrowest=rule[1], others_only=True)
        return float(weight @ np.where(counted, due - counts, 0).sum(axis=1) ** 2)

    return min(rules, key=error)


def far_from_counts(times: Array, served: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Mark the visits with no counted bus at that stop within 20 minutes, on any day."""
    slot, stop = ((times - times.min()) / _BIN).round().astype(int), np.arange(times.shape[1])
    seen = np.zeros((slot.max() + 1, len(stop)), bool)
    np.logical_or.at(seen, (slot, stop), counted)
    return served & ~maximum_filter1d(seen, round(2 * _FAR / _BIN) + 1, axis=0)[slot, stop]
