"""The chosen rows of gate counts: when, where, and how many entered."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.errors import InputError
from brt.files.header import key
from brt.files.numbers import is_missing, parse_number
from brt.files.options import ReadOptions
from brt.files.reader import TooManyRowsError, read_table
from brt.files.sources import Paths
from brt.files.table import FILE, REST, Table, distinct
from brt.transit.gates import columns as named
from brt.transit.gates.columns import DATE, END, ENTRIES, STOP, TIME, WANTED_FORM
from brt.transit.gates.times import read_times
from brt.transit.inputs.choosing import Chooser
from brt.transit.inputs.columns import DIRECTION, ROUTE, as_options
from brt.transit.inputs.filters import Filters, spelling
from brt.transit.records.account import some

_TOTAL = re.compile(r"(grand |sub-? ?)?totals?\b.*|.*\btotal:?|sum:?|all( \w+s| day)?", re.I)
_AN_ENTRY = re.compile(r"(transfer|tap|check)?(enter|entry|entrance|in|on)")
_NO_ENTRY = re.compile(r".*(exit|out|off)|add|new|extend|combine|void|activate|adjust|topup|reload")
_ROUND = 5  # minutes
_MOST_GATES = 100  # at one station. More rows for one moment must be taps.


@dataclass(frozen=True, eq=False)
class GateRows:
    """Rows of gate counts, uncleaned.

    `frame` has ``day`` (an ordinal), ``start`` and ``end`` (minutes after that day's midnight),
    ``stop``, ``destination`` and ``entries``, which are NaN or empty where the file has none.
    ``file`` tells files apart, ``rest`` is a hash of the other cells, and ``identified`` marks
    taps with an id of their own. `labels` are the filters on route and direction that found a
    column, and `one_way` says that the rows are marked as those of one direction.
    """

    frame: pd.DataFrame
    are_taps: bool
    labels: frozenset[str]
    one_way: bool
    notes: tuple[str, ...]


def read_rows(
    path: Paths,
    *,
    columns: Mapping[str, str],
    filters: Filters,
    options: ReadOptions | None,
    timezone: str | None,
) -> GateRows:
    """Return the rows that the filters may want, which include those of neighbouring days."""
    mapping = named.our_names(columns)
    one_a_row = mapping.get(ENTRIES) == named.ONE_A_ROW
    if one_a_row:
        del mapping[ENTRIES]
    chooser = Chooser(filters, None)
    table = _without_totals(_chosen_rows(path, mapping, options, chooser))
    labels = _check_labels(table, chooser)
    for respelling in chooser.respellings(table):
        table.note(respelling)
    is_service_date = DATE in columns or key(table.headers.get(DATE, "")) == key(DATE)
    frame = read_times(table, timezone, is_service_date and "date" not in columns)
    frame["stop"] = table.ids(STOP)
    frame["destination"] = table.ids(named.DESTINATION) if named.DESTINATION in table else ""
    counted = None if one_a_row else _column_of_counts(table, frame)
    frame["entries"] = _taps(table) if counted is None else _counts(table, counted)
    told_apart = [n for n in (named.GATE, named.TAP_ID, ROUTE, named.EXITS) if n in table]
    others = pd.DataFrame({name: distinct(table.cells[name].to_numpy())[0] for name in told_apart})
    others[REST] = table.cells[REST].to_numpy()
    frame["rest"] = pd.util.hash_pandas_object(others, index=False).to_numpy()
    frame["file"] = table.cells[FILE].to_numpy()
    frame["identified"] = named.TAP_ID in table and table.ids(named.TAP_ID) != ""
    if named.EXITS in table:
        table.notes.append("The exits are not used, as they do not show which way people came.")
    if table.unused:
        table.notes.append(f"These columns were not read: {some(list(table.unused))}.")
    are_taps = counted is None or (frame.entries == 1).mean() > 0.8
    one_way = DIRECTION in table and bool((table.ids(DIRECTION) != "").all())
    return GateRows(frame, are_taps, labels, one_way, tuple(table.notes))


def _chosen_rows(
    path: Paths, mapping: dict[str, str], options: ReadOptions | None, chooser: Chooser
) -> Table:
    required = mapping | {name: name.removeprefix("where ") for name in chooser.where}
    layout = replace(named.COUNTS, optional=[*named.COUNTS.optional, *chooser.where])
    try:
        table = read_table(path, layout, options, required, chooser.choices)
    except TooManyRowsError as error:
        raise InputError(
            f"{error} Choose fewer rows with --dates or --where, or add up the taps by minute."
        ) from None
    for name, value in chooser.where.items():
        if not any(spelling(value) == spelling(seen) for seen in chooser.seen[name]):
            raise chooser.explain(table, name, value, [])
    if not len(table):
        _check_labels(table, chooser)
        raise chooser.no_day(table, [])
    if table.options.date_order is None and len(chooser.date_orders) == 1:
        table = replace(table, options=replace(table.options, date_order=min(chooser.date_orders)))
    # TIDES files often have every column of their schema, filled or not.
    optional = [name for name in named.COUNTS.names if name in table and name != STOP]
    empty = [n for n in optional if all(is_missing(c.strip()) for c in set(table.cells[n].array))]
    if ENTRIES in empty and (named.TRANSACTIONS in empty or named.TRANSACTIONS not in table):
        raise InputError(f"{table.path}: the column {table.headers[ENTRIES]} is empty.")
    if table.headers.get(TIME) == table.headers.get(END):
        empty.append(TIME)
    headers = {name: header for name, header in table.headers.items() if name not in empty}
    numeric = tuple(name for name in table.numeric if name in headers)
    return replace(table, headers=headers, numeric=numeric)


def _check_labels(table: Table, chooser: Chooser) -> frozenset[str]:
    """Return the labels that chose rows, and refuse rows that say they are of two directions."""
    labels = frozenset(label for label in chooser.labels if f"{label}_id" in table)
    for label in labels:
        name, value = f"{label}_id", chooser.labels[label]
        if not any(spelling(value) == spelling(seen) for seen in chooser.seen[name]):
            raise chooser.explain(table, name, value, [])
    for label, name in (("route", ROUTE), ("direction", DIRECTION)):
        found = set(table.ids(name)) - {""} if name in table else set()
        values = sorted({spelling(value): value for value in sorted(found)}.values())
        if len(values) < 2 or label in labels:
            continue
        if name == DIRECTION:
            raise InputError(
                f"{table.path} mixes the directions {some(values)}. Choose the line's with "
                "--direction."
            )
        table.note(f"The entries of the routes {some(values)} are added up. --route chooses one.")
    return labels


def _without_totals(table: Table) -> Table:
    totals = np.zeros(len(table), bool)
    for name in (DATE, TIME, STOP, named.DESTINATION, named.GATE):
        if name in table:
            codes, cells = distinct(table.cells[name].to_numpy())
            marked = np.array([bool(_TOTAL.fullmatch(cell.strip())) for cell in cells])[codes]
            # A file may have nothing but the total over its gates.
            if name != named.GATE or not marked.all():
                totals |= marked
    if totals.all():
        raise InputError(f"{table.path} has only rows of totals. {WANTED_FORM}")
    if totals.any():
        table.notes.append(f"Rows that are labelled as totals were left out: {totals.sum():,}.")
    return table.keep(~totals)


def _column_of_counts(table: Table, frame: pd.DataFrame) -> str | None:
    """Return the column of the entries, or None for a row a tap. A doubt is refused."""
    if ENTRIES in table:
        return ENTRIES
    if named.TRANSACTIONS in table:
        table.notes.append(f"Each of the {named.TRANSACTIONS} is taken as one entry.")
        return named.TRANSACTIONS
    likely = named.likely_entries(table.unused)
    of_taps = (
        named.describe_a_tap(table.unused)
        or (frame.start % 1 > 0).mean() > 0.5
        or frame.groupby(["day", "start", "stop"]).size().max() > _MOST_GATES
    )
    of_periods = (
        likely is not None or END in table or named.EXITS in table or _one_a_period(table, frame)
    )
    if named.TAP_ID in table or (of_taps and not of_periods):
        return None
    raise InputError(
        f"{table.path} has no column entries, and its rows may not be single taps. Its other "
        f"columns are {some(list(table.unused)) or 'none'}.\n{WANTED_FORM}\nName the column with "
        f"{as_options({ENTRIES: likely or 'NAME'})}, or give --column entries=1 if each row is "
        "one tap."
    )


def _one_a_period(table: Table, frame: pd.DataFrame) -> bool:
    """Whether each gate has one row at each of some round times, which taps never have."""
    if (frame.start.dropna() % _ROUND).any():
        return False
    gates = table.ids(named.GATE) if named.GATE in table else ""
    return bool(frame.assign(gate=gates).duplicated().mean() < 0.05)


def _counts(table: Table, name: str) -> Array:
    counts = table.convert(name, lambda cell: parse_number(cell, table.decimal), float, np.nan)
    if negative := int((counts < 0).sum()):
        table.notes.append(f"Negative entries are taken as not counted. Rows: {negative:,}.")
    return np.where(counts < 0, np.nan, counts)


def _taps(table: Table) -> Array:
    """Return the passengers of each tap: one, a group, or none where nobody enters."""
    passengers = np.ones(len(table))
    if named.GROUP in table:
        passengers = np.nan_to_num(_counts(table, named.GROUP), nan=1)
    if named.ACTION not in table:
        return passengers
    codes, actions = distinct(table.ids(named.ACTION))
    keys = [key(action) for action in actions]
    # Where gates record entries as such, a purchase is made at a machine before one.
    has_entries = any(_AN_ENTRY.fullmatch(k) and not k.startswith("transfer") for k in keys)
    enters = np.array(
        [not (_NO_ENTRY.fullmatch(k) or (has_entries and k == "purchase")) for k in keys]
    )
    if not enters.all():
        others = [action for action, entry in zip(actions, enters, strict=True) if not entry]
        table.notes.append(
            f"Taps of the kinds {some(others)} are no entries. Rows: {(~enters[codes]).sum():,}."
        )
    return passengers * enters[codes]
