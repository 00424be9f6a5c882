"""Rows of gate counts as entries by day, period and station."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.data.limits import DAY
from brt.transit.inputs.filters import Filters


@dataclass(frozen=True, eq=False)
class CountGrid:
    """Counts by day, period and station.

    `days` are ordinals, and `edges` the periods' limits in minutes after midnight. `has_row` marks
    the cells that some row covers, and `blank` those in which a row has no number.
    """

    days: np.ndarray
    edges: Array
    entries: Array
    has_row: np.ndarray
    blank: np.ndarray


def within_hours(rows: pd.DataFrame, since: float, until: float, filters: Filters) -> pd.DataFrame:
    """Return the rows that touch these minutes of a chosen day, with times counted from that day.

    So the small hours serve the day before, if the hours pass midnight. Rows keep their index.
    """
    parts = []
    for later in (-1, 0, 1):
        start, end = rows.start - later * DAY, rows.end - later * DAY
        touches = (end > since) & (start < until)
        part = rows[touches].assign(start=start[touches], end=end[touches])
        part["day"] += later
        parts.append(part[filters.admits(part.day.to_numpy())])
    return pd.concat(parts)


def share_between(start: Array, end: Array, since: Array, until: Array) -> Array:
    """Return the share of each period that lies between two times."""
    return (np.minimum(end, until) - np.maximum(start, since)).clip(0) / (end - start)


def to_grid(rows: pd.DataFrame, since: float, until: float, stations: int) -> CountGrid:
    """Spread each row's ``riders`` evenly over its period, and add up the rows of each cell."""
    days, day = np.unique(rows.day.to_numpy(int), return_inverse=True)
    start, end = (rows[name].to_numpy().clip(since, until) for name in ("start", "end"))
    edges = np.unique(np.concatenate([[since, until], start, end]))
    opening = np.searchsorted(edges, start)
    periods = np.searchsorted(edges, end) - opening
    row = np.repeat(np.arange(len(rows)), periods)
    period = opening[row] + np.arange(len(row)) - (periods.cumsum() - periods)[row]
    shape = len(days), len(edges) - 1, stations
    cell = np.ravel_multi_index((day[row], period, rows.station.to_numpy(int)[row]), shape)

    def added(values: Array) -> Array:
        return np.bincount(cell, values, np.prod(shape)).astype(float).reshape(shape)

    part = np.diff(edges)[period] / (rows.end - rows.start).to_numpy()[row]
    entries = added(rows.riders.fillna(0).to_numpy()[row] * part)
    return CountGrid(
        days, edges, entries, added(part) > 0, added(rows.riders.isna().to_numpy()[row]) > 0
    )
