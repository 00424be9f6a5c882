"""Visit files: TIDES ``stop_visits``, or any export through a column mapping and filters."""

import datetime
import warnings
import zoneinfo
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from brt.data.checks import Array, check_choice
from brt.errors import InputError, InputWarning
from brt.files.options import ReadOptions
from brt.files.reader import Layout, read_table
from brt.files.table import Table
from brt.files.times import DAY

_TIMES = ("actual_departure_time", "actual_arrival_time")
_COUNTS = ("boarding_1", "alighting_1", "boarding_2", "alighting_2")
_REQUIRED = [
    ("service_date",),
    ("trip_id_performed",),
    ("trip_stop_sequence",),
    ("stop_id",),
    _TIMES,
    ("boarding_1",),
    ("alighting_1",),
]
_OPTIONAL = ["boarding_2", "alighting_2", "route_id", "direction_id"]
_ADVICE = "Map another name with --column OURS=THEIRS (in a chapter, the parameter columns)."
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_STARTS = 180  # minutes. A clock time before 03:00, with no date, belongs to the night after.
_MOST_AT_A_STOP = 100_000
_UNIX_DAY = datetime.date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Filters:
    """Which rows of a visit file to use. By default, all.

    Parameters
    ----------
    route, direction
        Values of ``route_id`` and ``direction_id``.
    first_stop
        Only trips that start at this ``stop_id``. It tells directions apart where no column does.
    weekdays
        Names such as ``"sun"``, or ranges such as ``"mon-fri"``.
    dates
        Days such as ``"2024-03-03"``, or ranges such as ``"2024-03-01..2024-06-30"``.
    where
        The value that each of the file's other columns must have.
    """

    route: str | None = None
    direction: str | None = None
    first_stop: str | None = None
    weekdays: Sequence[str] = ()
    dates: Sequence[str] = ()
    where: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.admits(np.array([1]))

    def admits(self, days: np.ndarray) -> np.ndarray:
        """Return which days, given as ordinals, pass the weekdays and the dates."""
        on_weekday = np.full(len(days), not self.weekdays)
        for item in _items(self.weekdays):
            first, last = (_weekday(name) for name in _ends(item, "-"))
            on_weekday |= (days - 1 - first) % 7 <= (last - first) % 7
        on_date = np.full(len(days), not self.dates)
        for item in _items(self.dates):
            since, until = _ends(item, "..")
            first, last = _ordinal(since or "0001-01-01"), _ordinal(until or "9999-12-31")
            on_date |= (first <= days) & (days <= last)
        return on_weekday & on_date


def read_visits(
    path: str | Path,
    columns: Mapping[str, str] | None = None,
    filters: Filters | None = None,
    options: ReadOptions | None = None,
    timezone: str | None = None,
) -> pd.DataFrame:
    """Return the chosen rows, uncleaned.

    The columns are ``day`` (an ordinal), ``trip``, ``sequence``, ``stop``, ``minute`` (after the
    service day's midnight), ``boardings`` and ``alightings``. Missing values are NaN.
    """
    filters, columns = filters or Filters(), dict(columns or {})
    for name in columns:
        check_choice("TIDES column", name, Layout(_REQUIRED, _OPTIONAL).names)
    wanted = {f"where {name}": value for name, value in filters.where.items()}
    columns |= {f"where {name}": name for name in filters.where}
    layout = Layout(_REQUIRED, [*_OPTIONAL, *wanted], _COUNTS, _ADVICE)
    for name, value in (("route_id", filters.route), ("direction_id", filters.direction)):
        if value is not None:
            wanted[name], columns[name] = value, columns.get(name, name)
    table = read_table(path, layout, options, columns)
    in_file = len(table)
    for name, value in wanted.items():
        table = _matching(table, name, str(value))

    days = table.moments("service_date")[0]
    for index in np.flatnonzero(np.isnan(days))[:1]:
        table.refuse(index, "service_date", "a date is missing.")
    admitted = filters.admits(days)
    if not admitted.any():
        first, last = (datetime.date.fromordinal(int(day)) for day in (days.min(), days.max()))
        raise InputError(
            f"{table.path}: no row is on the chosen days. It covers {first} to {last}."
        )
    table, days = table.keep(admitted), days[admitted]
    if filters.first_stop is None:
        _check_one_line(table)
    visits = pd.DataFrame(
        {
            "day": days.astype(int),
            "trip": table.text("trip_id_performed"),
            "sequence": table.numbers("trip_stop_sequence", 0, 10**9, whole=True),
            "stop": table.text("stop_id"),
            "minute": _minutes(table, days, timezone),
            "boardings": _count(table, "boarding"),
            "alightings": _count(table, "alighting"),
        }
    )
    if filters.first_stop is not None:
        visits = _starting_at(table, visits, str(filters.first_stop))
    visits.attrs["rows_filtered_out"] = in_file - len(visits)
    return visits


def check_timezone(name: str) -> None:
    """Refuse a name that is not in the time zone database."""
    if name not in zoneinfo.available_timezones():
        raise InputError(f"Unknown time zone {name!r}. Give a name such as America/Bahia.")


def _items(given: Sequence[str]) -> list[str]:
    text = given if isinstance(given, str) else ",".join(map(str, given))
    return [item.strip() for item in text.split(",") if item.strip()]


def _ends(item: str, separator: str) -> tuple[str, str]:
    first, is_range, last = item.partition(separator)
    return first.strip(), (last if is_range else first).strip()


def _weekday(name: str) -> int:
    matches = [day for day in WEEKDAYS if day.startswith(name.lower())]
    full = matches[0] if len(matches) == 1 else name
    check_choice("weekday", full, WEEKDAYS)
    return WEEKDAYS.index(full)


def _ordinal(text: str) -> int:
    try:
        return datetime.date.fromisoformat(text).toordinal()
    except ValueError:
        raise InputError(f"Write dates as 2024-03-31, not {text!r}.") from None


def _listing(values: np.ndarray) -> str:
    return ", ".join(map(repr, sorted(set(values))[:12]))


def _matching(table: Table, name: str, value: str) -> Table:
    cells = table.text(name, blank=True)
    if not (cells == value).any():
        header = table.headers[name]
        raise InputError(f"{table.path}: no row has {header} {value!r}. It has {_listing(cells)}.")
    return table.keep(cells == value)


def _check_one_line(table: Table) -> None:
    for name in ("route", "direction"):
        if f"{name}_id" in table:
            values = table.text(f"{name}_id", blank=True)
            if len(set(values) - {""}) > 1:
                raise InputError(
                    f"{table.path} mixes the {name}s {_listing(values)}. Choose one with "
                    f"--{name} (in a chapter, filters: {{{name}: ...}})."
                )


def _starting_at(table: Table, visits: pd.DataFrame, stop: str) -> pd.DataFrame:
    starts = visits.sort_values("sequence").groupby(["day", "trip"]).stop.transform("first")
    chosen = (starts == stop).sort_index().to_numpy()
    if not chosen.any():
        found = _listing(starts.to_numpy())
        raise InputError(f"{table.path}: no trip starts at stop {stop!r}. They start at {found}.")
    _check_one_line(table.keep(chosen))
    return visits[chosen]


def _count(table: Table, kind: str) -> Array:
    doors = [name for name in (f"{kind}_1", f"{kind}_2") if name in table]
    counts = np.array([table.numbers(name, 0, _MOST_AT_A_STOP, blank=True) for name in doors])
    return np.where(np.isnan(counts).all(axis=0), np.nan, np.nansum(counts, axis=0))


def _minutes(table: Table, days: Array, timezone: str | None) -> Array:
    """Return departures, or arrivals where there is none, in minutes of the service day."""
    minutes = np.full(len(table), np.nan)
    for name in (name for name in _TIMES if name in table):
        day, minute, offset = table.moments(name)
        for index in np.flatnonzero(np.isnan(minute) & ~np.isnan(day))[:1]:
            table.refuse(index, name, "has a date but no time of day.")
        if np.isnan(day).all() and not (minute >= DAY).any():
            minute = minute + DAY * (minute < _DAY_STARTS)
        minute = minute + DAY * np.nan_to_num(day - days)
        minute = _local(table, minute, offset, days, timezone)
        minutes = np.where(np.isnan(minutes), minute, minutes)
    return minutes


def _local(table: Table, minute: Array, offset: Array, days: Array, timezone: str | None) -> Array:
    zoned = ~np.isnan(offset)
    if timezone is None or not zoned.any():
        if zoned.any() and not offset[zoned].any():
            message = f"{table.path} gives times in UTC. For local times, give --timezone."
            warnings.warn(message, InputWarning, stacklevel=2)
        return minute
    check_timezone(timezone)
    utc = pd.to_datetime(((days - _UNIX_DAY) * DAY + minute - offset) * 60, unit="s", utc=True)
    ahead = utc.tz_convert(timezone).tz_localize(None) - utc.tz_localize(None)
    return np.where(zoned, minute - offset + ahead.total_seconds() / 60, minute)
