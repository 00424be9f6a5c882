"""Visit files: TIDES ``stop_visits``, or any export through a column mapping and filters."""

import contextlib
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from brt.data.checks import check_choice
from brt.errors import InputError, InputWarning
from brt.files.header import NoTableError
from brt.files.options import ReadOptions
from brt.files.reader import TooManyRowsError, read_table
from brt.files.sources import Paths, Source, sources
from brt.files.table import Table
from brt.transit.inputs import columns as tides
from brt.transit.inputs.choosing import FROM_TRIPS, Chooser
from brt.transit.inputs.clocks import check_timezone
from brt.transit.inputs.events import EVENTS
from brt.transit.inputs.filters import WEEKDAYS, Filters, spelling
from brt.transit.inputs.performed import (
    LABELS,
    NAME,
    TripStatus,
    find_table,
    is_table,
    join_performed,
    read_labels,
    read_performed,
)
from brt.transit.inputs.respelling import as_spelt, in_one_spelling
from brt.transit.inputs.stand_ins import with_events, with_transactions
from brt.transit.inputs.visit_values import nothing_found, visit_values, without_empty_columns

__all__ = ["WEEKDAYS", "Filters", "Reading", "check_timezone", "read_visits"]


@dataclass(frozen=True)
class Reading:
    """What the cleaning needs to know of how visits were read. It is in their ``attrs``.

    `several_routes` is whether the file has others than the chosen one, and `only_ends` whether
    it has so many that only their trips' ends were kept. `listed` is how many trips in service
    ``trips_performed`` has for each day, route and direction. `other_direction` holds the visits
    that ``--direction`` left out, since their last stops may have this direction's passengers.
    """

    filters: Filters = field(default_factory=Filters)
    notes: tuple[str, ...] = ()
    several_routes: bool = False
    only_ends: bool = False
    listed: Mapping[tuple[int, str, str], int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    other_direction: pd.DataFrame | None = field(default=None, compare=False)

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
    ``load`` is the riders on leaving, and ``added`` marks a stop that was not scheduled.
    """
    filters, columns = filters or Filters(), dict(columns or {})
    for name in columns:
        check_choice("TIDES column", name, tides.VISITS.names)
    files = sources(path)
    listing = find_table(NAME, path, files) if trips_performed is None else sources(trips_performed)
    try:
        performed = read_performed(listing, columns, options) if listing else None
    except InputError as error:
        if trips_performed is not None:
            raise
        performed = None
        warnings.warn(f"{error} That file is not used.", InputWarning, stacklevel=2)
    chooser = Chooser(filters, performed, both_ways=True)
    own = [file for file in files if not any(is_table(name, file.path) for name in (NAME, EVENTS))]
    events = find_table(EVENTS, path, files) if own else []
    table = _chosen_rows(path, own or files, columns, options, chooser, bool(events))
    table, empty = without_empty_columns(table)
    _require_values(table, empty)
    visits, alerts = _values(table, timezone, chooser), list[str]()
    if events:
        narrowed = bool(chooser.labels or chooser.where or chooser.crowded)
        visits = with_events(
            visits, events, columns, options, timezone, narrowed, table.notes, alerts
        )
    if performed is not None and join_performed(visits, performed):
        table.notes.append(
            f"The trips' routes, directions and vehicles are from {listing[0].path.name}."
        )
    elif trips_performed is not None:
        raise InputError(f"{listing[0].path} has none of the dates and trips of {table.path}.")
    else:
        performed = None
    filters = in_one_spelling(visits, performed, filters, table.notes, alerts)
    routes = {*map(spelling, chooser.seen[tides.ROUTE])} - {*map(spelling, visits.route.unique())}
    routes = {*routes, *visits.route.unique()} - {""}
    visits, others = _filtered(with_transactions(visits, table, filters, alerts), table, chooser)
    if not (visits.boardings > 0).any() and not chooser.crowded:
        message = nothing_found(table, empty, "passengers", list(tides.BOARDINGS))
        found = (
            f"{events[0].path.name} has no boardings on these trips" if events else "none is there"
        )
        raise InputError(f"{message}\nA table {EVENTS} beside the visits also serves, but {found}.")
    for alert in alerts:
        table.note(alert)
    likely = tides.likely_columns(list(table.headers), table.unused)
    if likely.keys() - {tides.DEPARTURE, tides.ARRIVAL}:
        table.notes.append(f"Columns that were not read may help: {tides.as_options(likely)}")
    visits.attrs["rows_filtered_out"] = max(table.rows_read - len(visits), 0)
    visits.attrs["reading"] = Reading(
        filters=filters,
        notes=tuple(table.notes),
        several_routes=len(routes) > 1,
        only_ends=chooser.crowded,
        listed=_listed(performed),
        warnings=tuple(alerts),
        other_direction=others if (others.vehicle != "").any() else None,
    )
    return visits


def _chosen_rows(
    path: Paths,
    files: list[Source],
    columns: dict[str, str],
    options: ReadOptions | None,
    chooser: Chooser,
    has_events: bool,
) -> Table:
    required = {f"{label}_id": f"{label}_id" for label in chooser.labels} | columns
    required |= {name: name.removeprefix("where ") for name in chooser.where}
    aliases = dict(tides.ALIASES)
    for label, name in LABELS.items():
        if chooser.by_trip is not None and label in chooser.by_trip and name in required:
            aliases[name] = [required.pop(name)]
    optional = [*tides.VISITS.optional, *chooser.where]
    layout = replace(tides.VISITS, optional=optional, aliases=aliases)
    if has_events:
        groups = [group for group in layout.required if group != tides.BOARDINGS]
        layout = replace(layout, required=groups, optional=[*tides.BOARDINGS, *optional])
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
        raise InputError(f"{error}\n{FROM_TRIPS}") from None
    for name, value in chooser.where.items():
        if not chooser.matched[name]:
            raise chooser.explain(table, name, value, [])
    if chooser.other_way(table).all():
        for label, value in chooser.labels.items():
            if not chooser.matched[f"{label}_id"]:
                raise chooser.explain(table, f"{label}_id", value, [])
        raise chooser.no_day(table, [])
    if table.options.date_order is None and len(chooser.date_orders) == 1:
        table = replace(table, options=replace(table.options, date_order=min(chooser.date_orders)))
    return table


def _require_values(table: Table, empty: dict[str, str]) -> None:
    has_buses = (read_labels(table, tides.VEHICLE) != "").any() or tides.TRIP in table
    needed = {"times": list(tides.TIMES), "stops": [tides.STOP]}
    for what, names in needed.items():
        if not any(name in table for name in names):
            raise InputError(nothing_found(table, empty, what, names))
    if not has_buses:
        raise InputError(nothing_found(table, empty, "trips", [tides.TRIP, tides.VEHICLE]))


def _values(table: Table, timezone: str | None, chooser: Chooser) -> pd.DataFrame:
    """Return the rows' values. The other direction's follow, and cannot disturb the chosen."""
    other = chooser.other_way(table)
    parts = [visit_values(table.keep(~other), timezone, chooser.labels)]
    if other.any():
        with warnings.catch_warnings(), contextlib.suppress(InputError):
            warnings.simplefilter("ignore", InputWarning)
            aside = replace(table.keep(other), notes=[])
            parts.append(visit_values(aside, timezone, chooser.labels))
    order = np.argsort(other, kind="stable")[: sum(map(len, parts))]
    where = {name: table.ids(name)[order] for name in chooser.where}
    return pd.concat(parts, ignore_index=True).assign(**where)


def _filtered(
    visits: pd.DataFrame, table: Table, chooser: Chooser
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the chosen visits, and those of the route's other direction on the chosen days."""
    for name, value in chooser.where.items():
        values = visits.pop(name)
        visits = visits[values == as_spelt(value, values.unique())].copy()
    others = visits[:0]
    for label, value in chooser.labels.items():
        found = visits[label].unique()
        if (spelt := as_spelt(value, found)) not in found:
            if chooser.matched[f"{label}_id"] and chooser.days:
                raise chooser.no_day(table, [])
            raise chooser.explain(table, f"{label}_id", value, found)
        ours = visits[label].isin([spelt, ""])
        visits, others = visits[ours], visits[~ours & (label == "direction")]
    days = visits.day.to_numpy()
    admitted = chooser.filters.admits(days) & (days > 0)
    if not admitted.any():
        raise chooser.no_day(table, np.unique(days))
    others = others[others.day.isin(days[admitted])]
    return visits[admitted | (days == 0)].reset_index(drop=True), others


def _listed(performed: pd.DataFrame | None) -> dict[tuple[int, str, str], int]:
    if performed is None:
        return {}
    ran = performed[performed.status != TripStatus.NOT_IN_SERVICE]
    keys = ran.reindex(columns=["day", "route", "direction"], fill_value="")
    return dict(keys.value_counts().items())
