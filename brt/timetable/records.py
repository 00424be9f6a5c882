"""From raw visits to whole trips on one stop pattern, with a count of every repair."""

import datetime
import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.errors import InputError, InputWarning
from brt.files.options import ReadOptions
from brt.files.reader import Layout, read_table
from brt.files.times import DAY
from brt.files.visits import Filters, read_visits
from brt.records.records import Records

_LONGEST_LINK = 30.0  # minutes, or three times the link's median if that is more
_EMPTY_DAY = 0.1  # boardings a trip, as a share of the median day's
_IMBALANCE = 0.05
_RIVAL_PATTERN = 0.2  # trips, as a share of the commonest pattern's

Pattern = tuple[str, ...]


def read_records(
    path: str | Path,
    columns: Mapping[str, str] | None = None,
    filters: Filters | None = None,
    options: ReadOptions | None = None,
    timezone: str | None = None,
) -> Records:
    """Read and clean a table of stop visits.

    Parameters
    ----------
    path
        A TIDES ``stop_visits`` table as CSV, gzipped CSV or xlsx.
    columns
        The file's name for each TIDES column that it names otherwise.
    filters
        Which rows to use.
    options
        For a file that is ambiguous by itself.
    timezone
        The line's time zone, into which times that carry a UTC offset are converted.

    Returns
    -------
    Records
        With times in minutes and counts in passengers.
    """
    visits = read_visits(path, columns, filters, options, timezone)
    try:
        return clean(visits)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_directions(
    path: str | Path,
    columns: Mapping[str, str] | None = None,
    filters: Filters | None = None,
    options: ReadOptions | None = None,
    timezone: str | None = None,
) -> tuple[Records, ...]:
    """Read each direction of a line. The arguments are `read_records`'s."""
    name = (columns or {}).get("direction_id", "direction_id")
    filters = filters or Filters()
    table = read_table(path, Layout([], [name, (columns or {}).get("stop_id", "stop_id")]), options)
    if name in table:
        values = sorted(set(table.text(name, blank=True)) - {""})
        chosen = [replace(filters, direction=value) for value in values]
    else:
        visits = read_visits(path, columns, filters, options, timezone).sort_values("sequence")
        starts = visits.groupby(["day", "trip"]).stop.first().value_counts()
        ends = starts.index[starts >= _RIVAL_PATTERN * starts.iloc[0]][:2]
        chosen = [replace(filters, first_stop=stop) for stop in sorted(ends)]
    return tuple(
        replace(read_records(path, columns, one, options, timezone), direction=one.direction)
        for one in chosen
    )


def clean(visits: pd.DataFrame) -> Records:
    """Keep the trips of the commonest pattern and repair their times and counts."""
    filtered = visits.attrs.get("rows_filtered_out", 0)
    report = {"rows_read": len(visits) + filtered, "rows_filtered_out": filtered}
    # Sorting by every column makes the result independent of the order of the rows.
    visits = visits.sort_values(
        ["day", "trip", "sequence", "minute", "stop", "boardings", "alightings"]
    )
    exact = visits.drop_duplicates()
    unique = exact.drop_duplicates(["day", "trip", "sequence"])
    report["duplicate_rows_dropped"] = len(visits) - len(exact)
    report["conflicting_rows_dropped"] = len(exact) - len(unique)
    stops, kept = _commonest_pattern(unique, report)
    day, times, on, off = (
        kept[name].to_numpy().reshape(-1, len(stops))
        for name in ("day", "minute", "boardings", "alightings")
    )
    report["missing_counts_taken_as_zero"] = int(np.isnan(on).sum() + np.isnan(off).sum())
    day, on, off = day[:, 0], np.nan_to_num(on), np.nan_to_num(off)
    times = _repair_times(times, report)
    timed = (times[:, 0] > -DAY / 2) & (times[:, 0] < 2 * DAY)
    report["trips_without_times_on_their_day_dropped"] = int((~timed).sum())
    used = timed & np.isin(day, _usable_days(day[timed], on[timed], report))
    order = np.flatnonzero(used)[np.lexsort((times[used, 0], day[used]))]
    ordinals, position = np.unique(day[order], return_inverse=True)
    off = _balance(on[order], off[order], report)
    report |= {"trips_used": len(order), "days_used": len(ordinals)}
    dates = tuple(datetime.date.fromordinal(ordinal) for ordinal in ordinals)
    return Records(stops, dates, position, times[order], on[order], off, report)


def _commonest_pattern(
    visits: pd.DataFrame, report: dict[str, int]
) -> tuple[Pattern, pd.DataFrame]:
    sizes = visits.groupby(["day", "trip"], sort=False).size().to_numpy()
    patterns = [tuple(ids) for ids in np.split(visits.stop.to_numpy(), sizes.cumsum()[:-1])]
    counts = Counter(pattern for pattern in patterns if len(pattern) > 1)
    if not counts:
        raise InputError("no trip visits two stops. Is the right column used as the trip's id?")
    stops = min(counts, key=lambda pattern: (-counts[pattern], -len(pattern), pattern))
    place = {stop: position for position, stop in enumerate(stops)}
    opposed = Counter(pattern[0] for pattern in counts.elements() if _opposes(pattern, place))
    if opposed.total() >= _RIVAL_PATTERN * counts[stops]:
        other, trips = opposed.most_common(1)[0]
        raise InputError(
            f"it mixes two directions or routes: {counts[stops]} trips start at stop {stops[0]!r}, "
            f"and {trips} run another way from stop {other!r}. Choose with --first-stop, or with "
            "--direction or --where if a column tells them apart (in a chapter, filters)."
        )
    matches = np.array([pattern == stops for pattern in patterns])
    report["short_or_renumbered_trips_dropped"] = int((~matches).sum())
    if matches.mean() < 0.5:
        message = f"Only {matches.mean():.0%} of the trips follow the commonest stop pattern."
        warnings.warn(f"{message} Demand is understated.", InputWarning, stacklevel=2)
    return stops, visits[np.repeat(matches, sizes)]


def _opposes(pattern: Pattern, place: dict[str, int]) -> bool:
    """Whether a trip runs against the pattern, or mostly serves other stops."""
    shared = [place[stop] for stop in pattern if stop in place]
    return len(shared) < len(pattern) / 2 or np.sign(np.diff(shared)).sum() < 0


def _repair_times(times: Array, report: dict[str, int]) -> Array:
    timed = ~np.isnan(times).all(axis=1)
    # A clock that passes midnight falls by nearly a day.
    known = pd.DataFrame(times).ffill(axis=1).to_numpy()
    wraps = np.diff(known, axis=1, prepend=known[:, :1]) < -0.75 * DAY
    jumps = np.diff(known, axis=1, prepend=known[:, :1]) > 0.75 * DAY
    times = times + DAY * (wraps.cumsum(axis=1) - jumps.cumsum(axis=1))
    links = np.diff(times, axis=1)
    # Where times are whole minutes, two stops can share one.
    to_the_second = (times % 1 > 1e-6).any()
    possible = links > 0 if to_the_second else links >= 0
    usual = pd.DataFrame(np.where(possible, links, np.nan)).median().to_numpy()
    if np.isnan(usual).all():
        raise InputError("no trip has rising times at two stops in a row. Check the time column.")
    usual = np.where(np.isnan(usual), 0, usual)
    possible &= links <= np.maximum(_LONGEST_LINK, 3 * usual)
    report["missing_times_filled"] = int(np.isnan(times[timed]).sum())
    report["impossible_link_times_repaired"] = int((~possible & ~np.isnan(links)).sum())
    elapsed = np.pad(np.where(possible, links, usual).cumsum(axis=1), [(0, 0), (1, 0)])
    # The trip is placed where most of its recorded times agree that it was.
    start = np.full(len(times), np.nan)
    start[timed] = np.nanquantile((times - elapsed)[timed], 0.5, axis=1, method="lower")
    return start[:, None] + elapsed


def _usable_days(day: np.ndarray, boardings: Array, report: dict[str, int]) -> np.ndarray:
    days = pd.Series(boardings.sum(axis=1)).groupby(day).agg(["mean", "size"])
    busy = days["mean"] > _EMPTY_DAY * days["mean"][days["mean"] > 0].median()
    report["days_without_passengers_dropped"] = int((~busy).sum())
    report["days_with_one_trip_dropped"] = int((busy & (days["size"] < 2)).sum())
    usable = days.index[busy & (days["size"] >= 2)].to_numpy()
    if not len(usable):
        raise InputError("no day has two whole trips with times and passengers.")
    return usable


def _balance(boardings: Array, alightings: Array, report: dict[str, int]) -> Array:
    on, off = boardings.sum(axis=1), alightings.sum(axis=1)
    report["trips_with_unbalanced_counts_rescaled"] = int((abs(on - off) > _IMBALANCE * on).sum())
    return alightings * np.divide(on, off, out=np.zeros(len(on)), where=off > 0)[:, None]
