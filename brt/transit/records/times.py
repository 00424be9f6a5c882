"""A time for every trip at every position, from those that were recorded."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.errors import InputError
from brt.transit.inputs.times import DAY

_LONGEST_LINK = 30.0  # minutes, or three times the usual if that is more
_SECOND = 1 / 60


@dataclass(frozen=True, eq=False)
class Times:
    """Minutes, NaN only for a trip without any, and how they were found.

    `usual` is each link's time, and `guessed` marks the links that no two times enclose.
    `recorded` marks the times that are as the file has them. `repaired` counts, for each trip,
    the stretches whose recorded time was impossible.
    """

    minutes: Array
    usual: Array
    guessed: np.ndarray
    recorded: np.ndarray
    repaired: np.ndarray


def complete_times(times: Array) -> Times:
    """Fill and repair a grid of times, shape (trips, positions), that has NaN where unknown."""
    times = _over_midnight(times)
    # Where times are whole minutes, two stops can share one.
    least = 1e-9 if ((times + 1e-6) % 1 > 2e-6).any() else 0
    usual, guessed = _usual_links(times, least)
    offset = np.append(0, usual.cumsum())
    took, due, links = _stretches(times, offset)
    repaired = (~_possible(took, due, least) & (links > 0) & ~np.isnan(times[:, 1:])).sum(axis=1)
    times = np.where(_slips(times, offset), np.nan, times)
    took, due, links = _stretches(times, offset)
    share = np.where(due > 0, usual / np.where(due > 0, due, 1), 1 / links.clip(1))
    link = np.where(_possible(took, due, least), took * share, usual)
    elapsed = np.pad(link.cumsum(axis=1), [(0, 0), (1, 0)])
    # The trip is placed where most of its recorded times agree that it was.
    starts, known = np.sort(times - elapsed, axis=1), (~np.isnan(times)).sum(axis=1)
    minutes = starts[np.arange(len(times)), (known - 1).clip(0) // 2, None] + elapsed
    return Times(minutes, usual, guessed, np.abs(minutes - times) < _SECOND / 2, repaired)


def nearest_known(times: Array) -> tuple[np.ndarray, np.ndarray]:
    """Return the nearest position with a time, at or before each and at or after it, or -1."""
    known, width = ~np.isnan(times), times.shape[1]
    before = np.maximum.accumulate(np.where(known, np.arange(width), -1), axis=1)
    after = np.minimum.accumulate(np.where(known, np.arange(width), width)[:, ::-1], axis=1)
    return before, np.where(after == width, -1, after)[:, ::-1]


def _over_midnight(times: Array) -> Array:
    """Mend a clock that starts again within a trip, and so falls or jumps by nearly a day."""
    known = pd.DataFrame(times).ffill(axis=1).to_numpy()
    change = np.diff(known, axis=1, prepend=known[:, :1])
    days = np.where(np.abs(np.abs(change) - DAY) < 120, np.sign(change), 0)
    return times - DAY * days.cumsum(axis=1)


def _stretches(times: Array, offset: Array) -> tuple[Array, Array, np.ndarray]:
    """Return, for each link, the time, usual time and links between the known times around it."""
    before, after = nearest_known(times)
    start, end = before[:, :-1], after[:, 1:]
    enclosed = (start >= 0) & (end >= 0)
    took = np.take_along_axis(times, end, 1) - np.take_along_axis(times, start, 1)
    return np.where(enclosed, took, np.nan), offset[end] - offset[start], (end - start) * enclosed


def _possible(took: Array, due: Array, least: float) -> np.ndarray:
    return (took >= least) & (took <= np.maximum(_LONGEST_LINK, 3 * due))


def _usual_links(times: Array, least: float) -> tuple[Array, np.ndarray]:
    links = np.diff(times, axis=1)
    usual = _medians(np.where(links >= least, links, np.nan))
    usual[np.isnan(usual) & ((links == 0).sum(axis=0) > 0)] = 0
    if (unseen := np.isnan(usual)).any():
        # What the seen links leave of a stretch is shared evenly among the others in it.
        took, due, _ = _stretches(times, np.append(0, np.nan_to_num(usual).cumsum()))
        _, sharing, _ = _stretches(times, np.append(0.0, unseen.cumsum()))
        shares = np.where(took >= least, (took - due) / sharing.clip(1), np.nan)
        usual = np.where(unseen, _medians(shares).clip(0), usual)
    if not (usual > 0).any():
        raise InputError("no trip has rising times at two stops. Check the time column.")
    guessed = np.isnan(usual)
    return np.where(guessed, np.nanmedian(usual), usual), guessed


def _medians(values: Array) -> Array:
    return pd.DataFrame(values).median().to_numpy(copy=True)


def _slips(times: Array, offset: Array) -> np.ndarray:
    """Mark each time that runs against a neighbour's, where the two neighbours agree."""
    before, after = nearest_known(times)
    start = np.pad(before[:, :-1], [(0, 0), (1, 0)], constant_values=-1)
    end = np.pad(after[:, 1:], [(0, 0), (0, 1)], constant_values=-1)
    earlier, later = np.take_along_axis(times, start, 1), np.take_along_axis(times, end, 1)
    due = offset[end] - offset[start]
    agree = (start >= 0) & (end >= 0) & (np.abs(later - earlier - due) <= due / 2)
    return agree & ((times < earlier) | (times > later))
