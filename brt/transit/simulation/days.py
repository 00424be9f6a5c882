"""Choosing among the days of a line's records."""

from collections.abc import Sequence

import numpy as np

from brt.errors import InputError
from brt.transit.records.records import Records

_FRAGMENT = 0.25  # trips, as a share of those on the day of the median trip
_HOLE_MINUTES, _HOLE_TRIPS = 60, 10  # a gap of over an hour, in which the median day has ten trips


def trips_by_day(records: Records) -> list[np.ndarray]:
    """Return the rows of each day's trips."""
    return np.split(np.arange(len(records.day)), np.flatnonzero(np.diff(records.day)) + 1)


def in_passing_order(records: Records, rows: np.ndarray, stop: int) -> np.ndarray:
    """Sort trips by their time at a stop. Of two that leave together, the busier came first."""
    return rows[np.lexsort((-records.boardings[rows, stop], records.times[rows, stop]))]


def whole_days(records: Records) -> Records:
    """Leave out days with few trips or with a hole in their records, whose gaps are no headways."""
    trips = np.bincount(records.day)
    records = _only(records, trips >= _FRAGMENT * np.median(trips[records.day]))
    starts = [np.sort(records.times[rows, 0]) for rows in trips_by_day(records)]

    def is_whole(times: np.ndarray) -> bool:
        gaps = np.flatnonzero(np.diff(times) > _HOLE_MINUTES)
        usual = [
            each.searchsorted(times[gaps + 1]) - each.searchsorted(times[gaps]) for each in starts
        ]
        return not (np.median(usual, axis=0) >= _HOLE_TRIPS).any()

    whole = np.array([is_whole(times) for times in starts])
    return _only(records, whole) if whole.sum() >= max(2, len(whole) / 2) else records


def shared_days(directions: Sequence[Records]) -> tuple[Records, ...]:
    """Return each direction's records on the days that are whole in all of them."""
    whole = list(map(whole_days, directions))
    dates = set.intersection(*(set(each.dates) for each in whole))
    if len(dates) < 2:
        raise InputError(
            "Simulation needs at least two days with whole records of every direction, and these "
            f"have {len(dates)}."
        )
    return tuple(_only(each, np.array([date in dates for date in each.dates])) for each in whole)


def alternate_days(records: Records, first: int) -> Records:
    """Return every other day, from the one at position 0 or 1."""
    return _only(records, np.arange(len(records.dates)) % 2 == first)


def _only(records: Records, days: np.ndarray) -> Records:
    return records.only(days[records.day])
