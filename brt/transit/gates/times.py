"""The day and the times of each row of gate counts."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from brt.data.limits import DAY
from brt.errors import InputError
from brt.files.header import key
from brt.files.table import Table, distinct
from brt.transit.gates import columns as named
from brt.transit.gates.columns import DATE, END, TIME
from brt.transit.inputs.clocks import read_clock, read_dates

_RANGE = re.compile(r"(\d{1,2}:\d\d(?::\d\d)?) ?(?:-|–|to|a) ?(\d{1,2}:\d\d(?::\d\d)?)")
_NIGHT_ENDS = 180  # minutes. An earlier time under a service date is of the night that follows.


def read_times(table: Table, timezone: str | None, is_service_date: bool) -> pd.DataFrame:
    """Return each row's ``day``, and its ``start`` and ``end`` in minutes after that midnight."""
    table = _with_plain_times(table)
    nothing = np.full(len(table), np.nan)
    date = read_dates(table, DATE) if DATE in table else nothing
    (starts_on, start), (ends_on, end) = (
        read_clock(table, name, date, timezone, midnight_is_blank=False)
        if name in table
        else (nothing, nothing)
        for name in (TIME, END)
    )
    stamp, clock = (starts_on, start) if TIME in table else (ends_on, end)
    day = np.where(np.isnan(date), stamp, date)
    if np.isnan(day + clock).all():
        found = [name for name in table.headers if name != DATE]
        raise InputError(
            f"{table.path}: no row has both a date and a time. {named.advice(found, table.unused)}"
        )
    days_later = np.nan_to_num(stamp - day)
    if is_service_date and np.isnan(stamp).all() and not (clock > DAY).any():
        days_later = (clock < _NIGHT_ENDS).astype(float)
    minute = clock + DAY * days_later
    if TIME not in table:
        return pd.DataFrame({"day": day, "start": np.nan, "end": minute})
    length = end - start + DAY * np.nan_to_num(ends_on - starts_on)
    length = np.where(np.isnan(ends_on) & (length < 0), length + DAY, length)
    return pd.DataFrame({"day": day, "start": minute, "end": minute + length})


def _with_plain_times(table: Table) -> Table:
    """Return the table with clock times in place of ``06:00-06:15``, or of a bare hour."""
    if TIME not in table:
        return table
    codes, cells = distinct(table.cells[TIME].to_numpy())
    cells = [cell.strip() for cell in cells]
    if re.search("hour|hora|heure|stunde", key(table.headers[TIME])):
        cells = [f"{cell}:00" if re.fullmatch(r"\d{1,2}", cell) else cell for cell in cells]
    ranges = [_RANGE.fullmatch(cell) for cell in cells]
    columns = {TIME: cells}
    if len({found[2] for found in ranges if found}) > 2:  # an offset from UTC would hardly vary
        columns[TIME] = [f[1] if f else cell for f, cell in zip(ranges, cells, strict=True)]
        columns[END] = [found[2] if found else "" for found in ranges]
    frame = table.cells.copy(deep=False)
    for name, values in columns.items():
        frame[name] = pd.Series(np.array(values, object)[codes], frame.index, object)
    headers = dict.fromkeys(columns, table.headers[TIME]) | table.headers
    return replace(table, cells=frame, headers=headers)
