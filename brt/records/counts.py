"""Counters that were dead, and the passengers of buses that were not counted."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from brt.data.checks import Array

_DEAD = 0.1  # boardings, as a share of the usual
_SURELY_SOMEONE = 10  # usual boardings, from which none at all is no chance
_BIN = 2.0  # minutes
_WIDTHS = {5.0: 1.0, 20.0: 1e-2, 90.0: 1e-4, 600.0: 1e-6}  # minutes, and each one's weight
_HALVES_FROM = 6  # days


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
    times: Array, gaps: Array, counts: Array, counted: np.ndarray, half: np.ndarray
) -> Array:
    """Return each visit's usual passengers: its headway, times the rate of counted buses nearby.

    Nearby is at that stop and time of day. Trips of the other `half` count only as a last resort.
    """
    slot = ((times - times.min()) / _BIN).round().astype(int)
    cells = half[:, None], slot, np.arange(times.shape[1])
    totals = np.zeros((2, 2, slot.max() + 1, times.shape[1]))
    for total, values in zip(totals, (counts, gaps), strict=True):
        np.add.at(total, cells, np.where(counted, values, 0))
    totals += 1e-9 * totals[:, ::-1]
    blurred = (
        weight * gaussian_filter1d(totals, width / _BIN, axis=2, mode="constant")
        for width, weight in _WIDTHS.items()
    )
    passengers, minutes = sum(blurred, np.zeros_like(totals))
    return (
        gaps * np.divide(passengers, minutes, out=np.zeros_like(minutes), where=minutes > 0)[cells]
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
    usual = expected(times, gaps, counts, counted, day % 2 * (day.max() + 1 >= _HALVES_FROM))
    # A busy day is busy on its uncounted buses too.
    seen, due = (np.bincount(day, np.where(counted, v, 0).sum(axis=1)) for v in (counts, usual))
    level = (seen + _SURELY_SOMEONE) / (due + _SURELY_SOMEONE)
    return np.where(counted, counts, usual * level[day, None])
