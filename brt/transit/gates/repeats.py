"""Rows that would count a passenger twice: totals of other rows, and copies."""

import itertools

import numpy as np
import pandas as pd

from brt.data.limits import DAY
from brt.transit.records.account import some

_PERIOD = ["day", "start", "end", "stop", "destination"]
_NEARLY_ALL = 0.9
_LEAST_EVIDENCE = 10  # periods
_COMPARED = 15  # minutes, over which two files' entries are added up to see if they are the same


def totals(rows: pd.DataFrame) -> np.ndarray:
    """Mark the rows that add up others, whatever their labels say."""
    over_time = _over_time(rows)
    return over_time | _over_gates(rows.assign(entries=rows.entries.mask(over_time)))


def copies(rows: pd.DataFrame, are_taps: bool) -> tuple[np.ndarray, str | None]:
    """Mark the rows that repeat another, and say if many alike were left to add up.

    Two gates can count the same, and two people can tap alike. So a row is a copy only if it has
    an id of its own, if two files overlap, or if its station otherwise has one row a period.
    """
    alike = rows.groupby([*_PERIOD, "rest", "entries"], dropna=False, sort=False).ngroup()
    marked = (alike.duplicated() & rows.identified).to_numpy() | _in_two_files(rows, alike)
    if are_taps:
        return marked, None
    left, alike = rows[~marked], alike[~marked]
    period = left.groupby([*_PERIOD, "rest"], sort=False).ngroup()
    again = alike.duplicated()
    has_gates = (period.duplicated() & ~again).groupby(left.stop).transform("any")
    share = again.groupby(left.stop).transform("mean")
    marked[~marked] = again & ~has_gates & (share < 0.45)
    twice = sorted(set(left.stop[~has_gates & (share >= 0.45)]))
    if not twice:
        return marked, None
    return marked, (
        f"Nearly every row of {some(twice)} is there more than once, alike in every column. They "
        "are added up, as the rows of several gates. If they are copies, remove them."
    )


def look_cumulative(rows: pd.DataFrame) -> bool:
    """Whether the entries keep rising through the day, as the readings of a meter do."""
    entries = rows.groupby(["stop", "day", "start"]).entries.sum()
    change = entries.groupby(["stop", "day"]).diff().dropna()
    long_enough = rows.start.max() - rows.start.min() >= 180 and len(change) >= 50
    return bool(long_enough and (change > 0).mean() > 0.6 and (change < 0).mean() < 0.01)


def _over_time(rows: pd.DataFrame) -> np.ndarray:
    """Mark a period, such as the whole day, that holds shorter ones with no more entries."""
    length = (rows.end - rows.start).to_numpy()
    marked = np.zeros(len(rows), bool)
    # One axis for all stations and days, on which a period's contents are a difference of sums.
    place = rows.groupby(["stop", "day"]).ngroup().to_numpy() * 10.0 * DAY
    start, entries = place + rows.start.to_numpy(), rows.entries.fillna(0).to_numpy()
    for size in np.unique(length)[1:]:
        shorter, these = (length < size) & ~marked, length == size
        order = np.argsort(start[shorter])
        running = np.append(0, entries[shorter][order].cumsum())
        first, last = (np.searchsorted(start[shorter][order], start[these] + n) for n in (0, size))
        own = pd.Series(entries[these]).groupby(start[these]).transform("sum").to_numpy()
        inner = running[last] - running[first]
        holds = (inner > 0) & (own >= 0.98 * inner)
        # A gate that reports by the hour beside others by the quarter is no total.
        adds_up = (own <= 1.02 * inner)[holds].sum() >= _NEARLY_ALL * holds.sum()
        marked[these] = holds & (adds_up or size > 120)
    return marked


def _over_gates(rows: pd.DataFrame) -> np.ndarray:
    """Mark a row that equals the rest of its period together, if nearly every period has one."""
    period = rows.groupby(_PERIOD, sort=False).ngroup()
    entries = rows.entries.fillna(0)
    is_half = (entries > 0) & (2 * entries == entries.groupby(period).transform("sum"))
    telling = (entries > 0).groupby(period).transform("sum") >= 3
    has_one = is_half[telling].groupby(period).any()
    # A total has a label of its own, so some cell that is not read tells its row apart.
    labelled = rows.rest.groupby(period).transform("nunique") > 1
    if len(has_one) < _LEAST_EVIDENCE or has_one.mean() < 0.98:
        return np.zeros(len(rows), bool)
    return (is_half & labelled & ~period.where(is_half).duplicated()).to_numpy()


def _in_two_files(rows: pd.DataFrame, alike: pd.Series) -> np.ndarray:
    """Mark the rows of a file that an earlier one has too, if the two agree where they overlap."""
    marked = np.zeros(len(rows), bool)
    if rows.file.nunique() == 1:
        return marked
    keys = [rows.file, rows.day, rows.stop, rows.start // _COMPARED]
    sums = {
        file: part.droplevel(0) for file, part in rows.entries.groupby(keys).sum().groupby("file")
    }
    days = {file: set(part.index.get_level_values("day")) for file, part in sums.items()}
    for earlier, later in itertools.combinations(sums, 2):
        if days[earlier].isdisjoint(days[later]):
            continue
        one, other = sums[earlier].align(sums[later], join="inner")
        if one.sum() > 0 and one[one == other].sum() >= _NEARLY_ALL * one.sum():
            marked |= ((rows.file == later) & alike.isin(alike[rows.file == earlier])).to_numpy()
    return marked
