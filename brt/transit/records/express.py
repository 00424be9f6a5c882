"""Telling the stops that an express passes from rows that were lost or left out."""

from collections import Counter

import numpy as np
import pandas as pd

from brt.data.checks import Array

_BEYOND_CHANCE = 10  # times as many trips as chance would leave without those rows
_RECURS = 0.02  # of the trips. Half as many as there are days are enough too.
_TRIED = 30  # sets of stops


def passed_stops(
    listed: np.ndarray,
    expected: np.ndarray,
    day: np.ndarray,
    times: Array,
    boardings: Array,
    sparse: bool,
) -> np.ndarray:
    """Mark the visits that have no row because the bus did not stop.

    Those are stops that many trips lack together, while the trips before and after have them.
    `listed` and `expected` mark the visits that have a row, and those that would have one if each
    trip stopped everywhere. If `sparse`, a visit without passengers has no row either.
    """
    order = np.lexsort((pd.DataFrame(times).min(axis=1), day))
    listed, expected, boardings = listed[order], expected[order], np.nan_to_num(boardings[order])
    seen = listed.cumsum(axis=1)
    inside = expected & (seen > 0) & (seen < seen[:, -1:] + listed)
    absent, passed = inside & ~listed, np.zeros(listed.shape, bool)
    least = max(3, min(_RECURS * len(day), len(np.unique(day)) / 2))
    for stops in _recurring(absent, least):
        trips, stops = _passing(absent & ~passed, inside & ~passed, stops, sparse)
        if trips.sum() >= least and not (sparse and _are_quiet(trips, stops, absent, boardings)):
            passed[np.ix_(trips, stops)] = True
    if not sparse:
        passed |= absent & _often_absent(absent & ~passed, inside & ~passed)
    return passed[np.argsort(order)]


def _recurring(absent: np.ndarray, least: float) -> list[np.ndarray]:
    """Return the sets of stops that trips lack again and again, all told or in one stretch."""
    found = Counter[tuple[int, ...]]()
    for row in absent[absent.sum(axis=1) > 1]:
        stops = np.flatnonzero(row)
        stretch = max(np.split(stops, np.flatnonzero(np.diff(stops) > 1) + 1), key=len)
        found.update({tuple(stops), tuple(stretch)})
    sets = [stops for stops, trips in found.items() if trips >= least and len(stops) > 1]
    sets.sort(key=lambda stops: (-found[stops] * len(stops), stops))
    return [np.array(stops) for stops in sets[:_TRIED]]


def _passing(
    absent: np.ndarray, inside: np.ndarray, stops: np.ndarray, sparse: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the trips that pass these stops, if any do, and which of the stops they pass."""
    along, lacking = inside[:, stops].all(axis=1), absent[:, stops].all(axis=1)
    others, none = np.flatnonzero(along & ~lacking), (np.zeros(len(absent), bool), stops)
    if not len(others) or not lacking.any() or len(stops) < 2:
        return none
    after = np.searchsorted(others, np.flatnonzero(lacking))
    neighbours = others.take(np.append(after - 1, after), mode="clip")
    usually = absent[neighbours].mean(axis=0)
    if (usually[stops] > 0.5).any():  # quiet stops say nothing
        return _passing(absent, inside, stops[usually[stops] <= 0.5], sparse)
    if lacking.sum() < _BEYOND_CHANCE * along.sum() * usually[stops].prod():
        return none
    # A bus close behind another meets nobody, but then it does not at the other stops either.
    emptier = np.delete(absent[lacking].mean(axis=0) - usually, stops)[1:-1]
    if sparse and len(emptier) and np.median(emptier) > 0.15:
        return none
    return np.asarray(lacking), stops


def _are_quiet(trips: np.ndarray, stops: np.ndarray, absent: np.ndarray, boardings: Array) -> bool:
    """Whether these trips met nobody at the stops because they ran at a quiet hour.

    Then they also meet few elsewhere, and many others have a row for just one of the stops.
    """
    nearly = (absent[:, stops].sum(axis=1) == len(stops) - 1).sum()
    elsewhere = np.delete(boardings, stops, axis=1).sum(axis=1)
    return bool(
        trips.sum() < 1.5 * nearly or elsewhere[trips].mean() < elsewhere[~trips].mean() / 2
    )


def _often_absent(absent: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Mark the stops that lack far more rows than get lost at the others."""
    missing, trips = absent.sum(axis=0), inside.sum(axis=0)
    if not trips.any():
        return np.zeros(len(trips), bool)
    lost = trips * np.quantile(missing[trips > 0] / trips[trips > 0], 0.25)
    return missing >= np.maximum(5 * lost + 8, 2 * _RECURS * trips)
