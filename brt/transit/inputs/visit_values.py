"""The cells of a table of visits as values, each from the first TIDES field that has it."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.errors import InputError
from brt.files.header import key
from brt.files.numbers import is_missing, parse_number
from brt.files.table import REST, Table, distinct
from brt.files.text import tidy
from brt.transit.inputs import columns as tides
from brt.transit.inputs.clocks import read_clock, read_dates
from brt.transit.inputs.passenger_counts import read_count, through_all_doors
from brt.transit.inputs.performed import LABELS, read_labels, read_status
from brt.transit.inputs.service_days import service_days
from brt.transit.inputs.times import DAY

_LONGEST_DWELL = 180.0  # minutes
# Rows that differ only in these are not copies of each other, even where another field is used.
_STAND_INS = (tides.DOOR_OPEN, tides.DOOR_CLOSE, tides.DWELL, tides.SCHEDULED_SEQUENCE)


def without_empty_columns(table: Table) -> tuple[Table, dict[str, str]]:
    """Return the table without the columns that hold no value, and the headers of those."""
    empty = {
        name: header
        for name, header in table.headers.items()
        if name in tides.VISITS.names
        and name not in LABELS.values()  # a filter may choose the route NA
        and all(is_missing(tidy(cell)) for cell in set(table.cells[name].tolist()))
    }
    headers = {name: header for name, header in table.headers.items() if name not in empty}
    numeric = tuple(name for name in table.numeric if name in headers)
    return replace(table, headers=headers, numeric=numeric), empty


def nothing_found(table: Table, empty: Mapping[str, str], what: str, names: list[str]) -> str:
    """Say which columns were looked at for `what`, and which others may hold it."""

    def state(name: str) -> str:
        if name in table:
            return f"{table.headers[name]} (none in it)"
        return f"{empty[name]} (empty)" if name in empty else f"{name} (absent)"

    others = f" The columns that were not read are: {', '.join(table.unused)[:2_000]}."
    return (
        f"{table.path}: no {what} are found. These were looked at: {', '.join(map(state, names))}."
        f"{others * bool(table.unused)} {tides.mapping_advice(list(table.headers), table.unused)}"
    )


def visit_values(table: Table, timezone: str | None, chosen: Mapping[str, str]) -> pd.DataFrame:
    """Return the columns of `read_visits`, and ``transactions``. `chosen` are filters' labels."""
    nothing = np.full(len(table), np.nan)
    labels = {label: read_labels(table, name, chosen.get(label)) for label, name in LABELS.items()}
    trip = read_labels(table, tides.TRIP) if tides.TRIP in table else labels["vehicle"]
    date = read_dates(table, tides.DATE) if tides.DATE in table else nothing
    numbered = [name for name in (tides.SEQUENCE, tides.SCHEDULED_SEQUENCE) if name in table]
    sequence = read_sequence(table, numbered[0]) if numbered else nothing
    (left_on, left), (came_on, came) = _times(table, date, timezone)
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
    stood = (clock - came + DAY / 2) % DAY - DAY / 2
    return pd.DataFrame(
        {
            "day": np.where((day > 0) & (day < 3e6), day, 0).astype(int),
            "trip": trip,
            "sequence": sequence,
            "stop": table.ids(tides.STOP),
            "minute": minute,
            "boardings": through_all_doors(table, "boarding"),
            "alightings": through_all_doors(table, "alighting"),
            "departure": np.where(departed, minute, np.nan),
            "arrival": minute - stood.round(9),
            "near": near,
            **labels,
            "status": read_status(table),
            "rest": _rest(table),
            "load": np.where((load := read_count(table, tides.LOAD)) >= 0, load, np.nan),
            "added": tides.STATUS in table and table.convert(tides.STATUS, _is_added, bool, False),
            "transactions": read_count(table, tides.TRANSACTIONS),
        }
    )


def read_sequence(table: Table, name: str) -> Array:
    """Return a column of places in a trip, with NaN where there is none."""
    return table.convert(name, lambda cell: parse_number(cell, "point"), float, np.nan)


def _is_added(cell: str) -> bool:
    return key(cell) in ("added", "unscheduled")


def _times(table: Table, date: Array, timezone: str | None) -> tuple[Array, Array]:
    """Return the departures and the arrivals, each as days and minutes, shape (2, rows)."""

    def either(actual: str, door: str) -> Array:
        moments = np.full((2, len(table)), np.nan)
        if actual in table:
            moments = np.array(read_clock(table, actual, date, timezone))
        lacking = np.isnan(moments[1])
        if door not in table or not lacking.any():
            return moments
        try:
            doors = np.array(read_clock(table, door, date, timezone))
        except InputError as error:
            if tides.DEPARTURE not in table and tides.ARRIVAL not in table:
                raise
            table.note(f"{error} That column is not used.")
            return moments
        # Some exports have a flag or a duration under that name.
        apart = np.abs(doors[1] - moments[1])
        unlike = (apart > _LONGEST_DWELL).sum() > (apart <= _LONGEST_DWELL).sum()
        flags = len(np.unique(doors[1])) <= 3 < len(table)
        return moments if unlike or flags else np.where(lacking, doors, moments)

    left = either(tides.DEPARTURE, tides.DOOR_CLOSE)
    came = either(tides.ARRIVAL, tides.DOOR_OPEN)
    if tides.DWELL not in table or not np.isnan(left[1] + came[1]).any():
        return left, came
    dwell = table.convert(tides.DWELL, lambda cell: _minutes(cell, table.decimal), float, np.nan)
    step = np.array([np.zeros(len(table)), dwell])
    left = np.where(np.isnan(left[1]), _on_the_clock(came, step), left)
    return left, np.where(np.isnan(came[1]), _on_the_clock(left, -step), came)


def _on_the_clock(moments: Array, step: Array) -> Array:
    """Move the moments, and start the clock again at midnight if the column does."""
    day, minute = moments + step
    days = 0 if (moments[1] >= DAY).any() else minute // DAY
    return np.array([day + days, minute - DAY * days])


def _minutes(cell: str, decimal: str | None) -> float:
    """Read a dwell, which is in seconds unless it is written as H:MM:SS or MM:SS."""
    parts = [parse_number(part, decimal) for part in cell.split(":")]
    minutes = sum(part * 60**power for power, part in enumerate(reversed(parts))) / 60
    if minutes > _LONGEST_DWELL:
        raise ValueError("is no time at a stop in seconds.")
    return minutes if minutes >= 0 else math.nan


def _rest(table: Table) -> np.ndarray:
    names = [name for name in (*_STAND_INS, tides.TRANSACTIONS) if name in table]
    if not names:
        return table.cells[REST].to_numpy()
    codes = pd.DataFrame({name: distinct(table.cells[name].to_numpy())[0] for name in names})
    codes[REST] = table.cells[REST].to_numpy()
    return pd.util.hash_pandas_object(codes, index=False).to_numpy().view(np.int64)
