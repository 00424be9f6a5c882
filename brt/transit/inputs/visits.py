"""Visit files: TIDES ``stop_visits``, or any export through a column mapping and filters."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from brt.data.checks import Array, check_choice
from brt.errors import InputError, InputWarning
from brt.files.header import NoTableError
from brt.files.numbers import parse_number
from brt.files.options import ReadOptions
from brt.files.reader import TooManyRowsError, read_table
from brt.files.sources import Paths, Source, sources
from brt.files.table import REST, Table, first_marked
from brt.transit.inputs import columns as tides
from brt.transit.inputs.choosing import Chooser
from brt.transit.inputs.clocks import check_timezone, read_clock, read_dates
from brt.transit.inputs.filters import WEEKDAYS, Filters
from brt.transit.inputs.performed import (
    LABELS,
    NAME,
    TripStatus,
    find_performed,
    join_performed,
    read_labels,
    read_performed,
    read_status,
)
from brt.transit.inputs.service_days import service_days
from brt.transit.inputs.times import DAY

__all__ = ["WEEKDAYS", "Filters", "Reading", "check_timezone", "read_visits"]

NOT_COUNTED = -1.0
_CODES = (999, 255, 127, 99)
_MOST_AT_A_STOP = 500  # or forty times a busy visit's, if that is more


@dataclass(frozen=True)
class Reading:
    """What the cleaning needs to know of how visits were read. It is in their ``attrs``.

    `several_routes` is whether the file has others than the chosen one, and `only_ends` whether
    it has so many that only their trips' ends were kept. `listed` is how many trips in service
    ``trips_performed`` has for each day, route and direction.
    """

    filters: Filters = field(default_factory=Filters)
    notes: tuple[str, ...] = ()
    several_routes: bool = False
    only_ends: bool = False
    listed: Mapping[tuple[int, str, str], int] = field(default_factory=dict)

    def __deepcopy__(self, memo: dict) -> "Reading":
        return self  # pandas copies attrs in every operation


def read_visits(
    path: Paths,
    columns: Mapping[str, str] | None = None,
    filters: Filters | None = None,
    options: ReadOptions | None = None,
    timezone: str | None = None,
    trips_performed: Paths | None = None,
) -> pd.DataFrame:
    """Return the chosen rows in the file's order, uncleaned.

    The columns are ``day`` (an ordinal, or 0), ``trip``, ``sequence``, ``stop``, ``minute`` (after
    the service day's midnight), ``boardings`` and ``alightings``. Missing values are NaN or empty,
    and a negative count says that none was taken. ``minute`` is the ``departure`` or else the
    ``arrival``, and ``near`` is a neighbour's where there is neither. ``route``, ``direction``,
    ``vehicle`` and ``status`` follow, and ``rest`` is a hash of the file's other columns.
    """
    filters, columns = filters or Filters(), dict(columns or {})
    for name in columns:
        check_choice("TIDES column", name, tides.VISITS.names)
    files = sources(path)
    listing = find_performed(path, files) if trips_performed is None else sources(trips_performed)
    try:
        performed = read_performed(listing, columns, options) if listing else None
    except InputError as error:
        if trips_performed is not None:
            raise
        performed = None
        warnings.warn(f"{error} That file is not used.", InputWarning, stacklevel=2)
    chooser = Chooser(filters, performed)
    visit_files = [file for file in files if not file.stem.startswith(NAME)] or files
    table = _chosen_rows(path, visit_files, columns, options, chooser)
    visits = _values(table, timezone, chooser)
    if performed is not None and join_performed(visits, performed):
        table.notes.append(
            f"The trips' routes, directions and vehicles are from {listing[0].path.name}."
        )
    elif trips_performed is not None:
        raise InputError(f"{listing[0].path} has none of the dates and trips of {table.path}.")
    else:
        performed = None
    routes = {*chooser.seen[tides.ROUTE], *visits.route.unique()} - {""}
    visits = _filtered(visits, table, chooser)
    likely = tides.likely_columns(list(table.headers), table.unused)
    if likely.keys() - {tides.DEPARTURE, tides.ARRIVAL}:
        table.notes.append(f"Columns that were not read may help: {tides.as_options(likely)}")
    visits.attrs["rows_filtered_out"] = table.rows_read - len(visits)
    visits.attrs["reading"] = Reading(
        filters, tuple(table.notes), len(routes) > 1, chooser.crowded, _listed(performed)
    )
    return visits


def _chosen_rows(
    path: Paths,
    files: list[Source],
    columns: dict[str, str],
    options: ReadOptions | None,
    chooser: Chooser,
) -> Table:
    required = {f"{label}_id": f"{label}_id" for label in chooser.labels} | columns
    required |= {name: name.removeprefix("where ") for name in chooser.where}
    aliases = dict(tides.ALIASES)
    for label, name in LABELS.items():
        if chooser.by_trip is not None and label in chooser.by_trip and name in required:
            aliases[name] = [required.pop(name)]
    optional = [*tides.VISITS.optional, *chooser.where]
    layout = replace(tides.VISITS, optional=optional, aliases=aliases)
    try:
        table = read_table(path, layout, options, required, chooser.choices, files)
    except TooManyRowsError as error:
        likely = tides.likely_columns([], error.unused)
        mapping = tides.as_options({n: likely[n] for n in [tides.ROUTE] if n in likely})
        advice = f"Choose one line with {mapping} --route ID, or fewer days with --dates."
        raise InputError(f"{error} {' '.join(advice.split())}") from None
    except NoTableError as error:
        if not any(f"no column {label}_id" in str(error) for label in chooser.labels):
            raise
        advice = "If a TIDES table of trips has that column, give it with --trips-performed."
        raise InputError(f"{error}\n{advice}") from None
    for name, value in chooser.where.items():
        if value not in chooser.seen[name]:
            raise chooser.explain(table, name, value, [])
    if not len(table):
        for label, value in chooser.labels.items():
            if value not in chooser.seen[f"{label}_id"]:
                raise chooser.explain(table, f"{label}_id", value, [])
        raise chooser.no_day(table, [])
    if table.options.date_order is None and len(chooser.date_orders) == 1:
        table = replace(table, options=replace(table.options, date_order=min(chooser.date_orders)))
    return table


def _values(table: Table, timezone: str | None, chooser: Chooser) -> pd.DataFrame:
    nothing = np.full(len(table), np.nan)
    labels = {
        label: read_labels(table, n, chooser.labels.get(label)) for label, n in LABELS.items()
    }
    trip = table.ids(tides.TRIP) if tides.TRIP in table else labels["vehicle"]
    date = read_dates(table, tides.DATE) if tides.DATE in table else nothing
    sequence = nothing
    if tides.SEQUENCE in table:
        sequence = table.convert(tides.SEQUENCE, lambda c: parse_number(c, "point"), float, np.nan)
    (left_on, left), (came_on, came) = (
        read_clock(table, name, date, timezone) if name in table else (nothing, nothing)
        for name in (tides.DEPARTURE, tides.ARRIVAL)
    )
    departed = ~np.isnan(left)
    stamp, clock = np.where(departed, left_on, came_on), np.where(departed, left, came)
    if np.isnan(date).all() and np.isnan(stamp).all():
        advice = tides.column_advice([n for n in table.headers if n != tides.DATE], table.unused)
        raise InputError(
            f"{table.path}: no column {tides.DATE} with dates, and the times have none. It has: "
            f"{', '.join([*table.headers.values(), *table.unused])}. {advice}"
        )
    codes = {"trip": pd.factorize(trip)[0], "vehicle": pd.factorize(labels["vehicle"])[0]}
    rows = {"date": date, "stamp": stamp, "clock": clock, "sequence": sequence}
    day, minute, near = service_days(pd.DataFrame(rows | codes), table.notes)
    dwell = (clock - came + DAY / 2) % DAY - DAY / 2
    return pd.DataFrame(
        {
            "day": np.where((day > 0) & (day < 3e6), day, 0).astype(int),
            "trip": trip,
            "sequence": sequence,
            "stop": table.ids(tides.STOP),
            "minute": minute,
            "boardings": _count(table, "boarding"),
            "alightings": _count(table, "alighting"),
            "departure": np.where(departed, minute, np.nan),
            "arrival": minute - dwell.round(9),
            "near": near,
            **labels,
            "status": read_status(table),
            "rest": table.cells[REST].to_numpy(),
        }
    )


def _count(table: Table, kind: str) -> Array:
    """Return passengers through all the doors."""
    doors = [_door(table, name) for name in (f"{kind}_1", f"{kind}_2") if name in table]
    counts = np.array([door for door in doors if (door > 0).any()] or doors[:1]).reshape(
        -1, len(table)
    )
    total = np.nansum(counts.clip(0), axis=0)
    total[np.isnan(counts).all(axis=0)] = np.nan
    return np.where((counts < 0).any(axis=0) & (total == 0), NOT_COUNTED, total)


def _door(table: Table, name: str) -> Array:
    counts = table.convert(name, lambda cell: parse_number(cell, table.decimal), float, NOT_COUNTED)
    busy = np.quantile(counts[counts > 0], 0.75) if (counts > 0).any() else math.inf
    too_many = counts > min(max(_MOST_AT_A_STOP, 40 * busy), 100_000)
    # A code for no count, such as 255, stands far above all others, and more than once.
    for code in _CODES:
        others = counts[~too_many & (counts != code)]
        if (counts == code).sum() > 2 and (others > 0).any() and not (others > code / 2).any():
            too_many |= counts == code
    if (index := first_marked(too_many)) is not None:
        more = f" So are {too_many.sum() - 1:,} more in this column." if too_many.sum() > 1 else ""
        reason = f"{counts[index]:,.0f} passengers cannot be right. It is taken as unknown.{more}"
        table.note(f"{table.place(index, name)}: {reason}")
    return np.where(too_many, NOT_COUNTED, counts)


def _filtered(visits: pd.DataFrame, table: Table, chooser: Chooser) -> pd.DataFrame:
    for label, value in chooser.labels.items():
        if not (visits[label] == value).any():
            if value in chooser.seen[f"{label}_id"] and chooser.days:
                raise chooser.no_day(table, [])
            raise chooser.explain(table, f"{label}_id", value, visits[label].unique())
        visits = visits[visits[label].isin([value, ""])]
    days = visits.day.to_numpy()
    admitted = chooser.filters.admits(days) & (days > 0)
    if not admitted.any():
        raise chooser.no_day(table, np.unique(days))
    return visits[admitted | (days == 0)].reset_index(drop=True)


def _listed(performed: pd.DataFrame | None) -> dict[tuple[int, str, str], int]:
    if performed is None:
        return {}
    ran = performed[performed.status != TripStatus.NOT_IN_SERVICE]
    keys = ran.reindex(columns=["day", "route", "direction"], fill_value="")
    return dict(keys.value_counts().items())
