"""The period that each row of gate counts covers, also where the file gives only one end."""

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.data.limits import DAY
from brt.errors import InputError
from brt.transit.gates.columns import END

_LEAST_GAPS = 8  # between a station's rows on one day, to show a length of its own
_REGULAR = 0.8  # the least share of the gaps that are whole periods
_LONGEST_OFF_PEAK = 120  # minutes


def with_periods(rows: pd.DataFrame, are_taps: bool) -> pd.DataFrame:
    """Return the rows with a ``start`` and an ``end`` each, on whole or half minutes.

    A tap covers the minute in which it falls, unless the file rounds taps to longer periods.
    """
    by_end = bool(rows.start.isna().all())
    known = (rows.end if by_end else rows.start).to_numpy()
    exact = np.abs(known * 2 - np.round(known * 2)) < 1e-6
    if are_taps:
        known = np.floor(known + 1e-6)
    elif exact.all():
        known = np.round(known * 2) / 2
    else:
        known = np.round(known)
    length = _whole((rows.end - rows.start).to_numpy())
    if not (length > 0).all():
        shown = _lengths(rows.assign(time=-known if by_end else known), are_taps)
        length = np.where(length > 0, length, shown)
    start = known - length if by_end else known
    return rows.assign(start=start, end=start + length)


def _whole(length: Array) -> Array:
    """Return lengths without the second or the minute by which 06:14:59 and 06:14 fall short."""
    length = np.ceil(length * 2 - 0.1) / 2
    falls_short = length % 5 == 4
    return length + falls_short if falls_short.mean() > 0.5 and np.nanmax(length) > 4 else length


def _lengths(rows: pd.DataFrame, are_taps: bool) -> Array:
    """Return each row's length in minutes, as the gaps between the times show it."""
    keys = ["day", "stop"]
    times = rows[[*keys, "time"]].drop_duplicates().sort_values("time")
    gaps = times.assign(gap=times.groupby(keys).time.diff()).dropna()
    if gaps.empty and not are_taps:
        raise InputError(
            "no station has two periods on one day, so their length is unknown. Counts by the "
            f"day cannot be planned from. For one period a day, give its end as {END}."
        )
    if are_taps:
        step = np.gcd.reduce(rows.time.unique().astype(int)) if len(gaps) >= _LEAST_GAPS else 1
        return np.full(len(rows), float(max(step, 1)))
    by_day = gaps.groupby("day").gap.quantile(0.1, "lower")
    own = gaps.groupby(keys).gap.agg(["min", "median", "size"])
    own = own["min"][(own["min"] == own["median"]) & (own["size"] >= _LEAST_GAPS)]

    def steps(some: pd.DataFrame) -> Array:
        of_station = own.reindex(pd.MultiIndex.from_frame(some[keys])).to_numpy()
        of_day = by_day.reindex(some.day).fillna(by_day.median()).to_numpy()
        return np.where(np.isnan(of_station), of_day, of_station)

    if (gaps.gap % steps(gaps) == 0).mean() < _REGULAR:
        raise InputError(
            "the times are not regular, so the length of a period is unknown. Give each period's "
            f"end as {END}, or --column entries=1 if each row is one tap."
        )
    length, clock = steps(rows), rows.time.to_numpy() % DAY
    for step in np.unique(length):
        alike = steps(rows) == step
        length[alike] = _off_peak(clock[alike], step)
    return length


def _off_peak(clock: Array, step: float) -> Array:
    """Return longer periods for hours in which no day or station has a row between two others."""
    times, place = np.unique(clock, return_inverse=True)
    gap = np.append(np.diff(times), np.nan)
    before, after = np.roll(gap, 1), np.roll(gap, -1)
    steady = ((gap == before) | (gap == after)) & (gap <= _LONGEST_OFF_PEAK)
    length = np.where(steady, np.maximum(gap, step), step)
    # The last of several long periods is as long as they are, if nothing follows it sooner.
    last = ~steady & ~(gap < np.roll(length, 1))
    return np.where(last, np.roll(length, 1), length)[place]
