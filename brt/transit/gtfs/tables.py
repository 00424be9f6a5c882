"""A timetable as a plain table, such as the ``timetable.csv`` of ``brt plan``."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.errors import InputError
from brt.files.header import Layout
from brt.files.options import ReadOptions
from brt.files.reader import read_table
from brt.files.sources import Paths, sources
from brt.files.table import REST, Table
from brt.transit.gtfs.feed import NOT_AVAILABLE, Trip, rising
from brt.transit.gtfs.files import codes_of, own_encoding
from brt.transit.inputs.clocks import read_clock
from brt.transit.inputs.times import DAY, moment_parser

_LABELS = {
    "trip": ["trip", "trip_id"],
    "route": ["route_id", "route", "route_short_name", "line"],
    "direction": ["direction", "direction_id"],
    "service": [
        *("service_id", "day_type", "service_day", "days", "day", "weekday", "day_of_week"),
        *("calendar", "service_date", "date", "service"),
    ],
    "block": ["block", "block_id"],
    "stop_id": ["stop_id"],
}
_LAYOUT = Layout(
    [("departure_time",)],
    [*_LABELS, "stop_sequence", "arrival_time", "pickup_type", "drop_off_type"],
    ["stop_sequence"],
    "A timetable is a GTFS feed, or has a row with a departure_time for each trip at the first "
    "stop.",
    _LABELS,
)
_TRIP = ["trip", "route", "direction", "service"]


def read_timetable_table(path: Paths, options: ReadOptions | None = None) -> Table:
    """Read the columns that a timetable may have."""
    return read_table(path, _LAYOUT, own_encoding(sources(path), options))


def table_trips(
    table: Table, stops: Sequence[str], timezone: str | None = None, day: float = np.nan
) -> list[Trip]:
    """Return a table's trips. Without a ``stop_id`` they are at the first of a line's `stops`.

    `day`, an ordinal, gives the offset from UTC of times that have no date.
    """
    rows = pd.DataFrame(
        {name: table.ids(name) if name in table else "" for name in _LABELS},
        pd.RangeIndex(len(table)),
    )
    # ``brt plan`` puts an apostrophe before text that a spreadsheet would run.
    rows["stop_id"] = [s if s in stops else s.removeprefix("'") for s in rows.stop_id]
    rows["sequence"] = table.numbers("stop_sequence") if "stop_sequence" in table else 0.0
    minute = _minutes(table, "departure_time", timezone, day)
    if "arrival_time" in table and np.isnan(minute).any():
        minute = np.where(np.isnan(minute), _minutes(table, "arrival_time", timezone, day), minute)
    pickup, drop_off = (
        codes_of(table, name, 3) != NOT_AVAILABLE for name in ("pickup_type", "drop_off_type")
    )
    cells, stop_ids, trips = rows[[*_TRIP, "block"]].to_numpy(), rows.stop_id.to_numpy(), []
    for own in _by_trip(rows, stops, "trip" in table):
        named = stop_ids[own] != ""
        own = own[named] if named[0] else own[:1]
        if "stop_sequence" not in table:
            own = _in_order_of_time(own, minute)
        listed = tuple(stop_ids[own]) if named[0] else (stops[0],)
        times, unknown = rising(minute[own], table, own), np.full(len(own), np.nan)
        trip, route, direction, service, block = cells[own[0]]
        calls = listed, times, pickup[own], drop_off[own], unknown
        unread = int(table.cells[REST].iloc[own[0]])
        trips.append(Trip(trip, route, direction, service, block, *calls, unread))
    return trips


def _minutes(table: Table, name: str, timezone: str | None, usual_day: float) -> Array:
    """Return local minutes after the midnight of the table's first day."""
    day, minute, offset = table.convert(name, moment_parser(table, name), float).T
    if not np.isnan(offset).all():
        dates = np.full(len(table), usual_day)
        day, minute = read_clock(
            table,
            name,
            np.fmax(day, np.where(day > 0, 0, dates)),
            timezone,
            midnight_is_blank=False,
        )
    if np.isnan(day).all() or "service" in table:
        return minute
    return minute + DAY * np.nan_to_num(day - np.nanmin(day))


def _in_order_of_time(rows: np.ndarray, minute: Array) -> np.ndarray:
    """Sort a trip's rows by their times, if all have one. It may run over midnight."""
    times = minute[rows]
    if np.isnan(times).any():
        return rows
    return rows[np.argsort(times + DAY * (times < times.max() - DAY / 2), kind="stable")]


def _by_trip(rows: pd.DataFrame, stops: Sequence[str], has_ids: bool) -> list[np.ndarray]:
    """Return each trip's rows in order."""
    numbered = rows.sequence.any()
    if has_ids:
        rows = rows.sort_values("sequence", kind="stable")
        # A number that comes again at the same place in the sequence is another trip.
        again = rows.groupby([*_TRIP, "sequence"]).cumcount() * numbered
        return [trip.index.to_numpy() for _, trip in rows.groupby([*_TRIP, again], sort=False)]
    # Rows that are listed trip by trip are split where the sequence starts again.
    place = rows.sequence if numbered else rows.stop_id.map(lambda s: [*stops, s].index(s))
    starts = np.append(True, np.diff(place) <= 0)
    at_first = (rows.stop_id == stops[0]).to_numpy()
    is_first = (rows.sequence == rows.sequence.min()).to_numpy() if numbered else at_first
    if stops[0] == stops[-1] and not numbered and at_first.any() and not at_first.all():
        raise InputError("The timetable of a loop needs a trip or a stop_sequence column.")
    if (starts == is_first).all() and not (starts & np.append(starts[1:], True)).any():
        return np.split(np.arange(len(rows)), np.flatnonzero(starts)[1:])
    return list(np.flatnonzero(is_first if is_first.any() else np.ones(len(rows)))[:, None])
