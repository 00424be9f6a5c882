"""Each visit's boardings, alightings and load, from whichever columns hold them."""

import math

import numpy as np

from brt.data.checks import Array
from brt.files.numbers import parse_number
from brt.files.table import Table, first_marked

NOT_COUNTED = -1.0
_CODES = (999, 255, 127, 99)
_MOST_AT_A_STOP = 500  # or forty times a busy visit's, if that is more


def through_all_doors(table: Table, kind: str) -> Array:
    """Return the passengers of a `kind`, ``boarding`` or ``alighting``. NaN is a blank."""
    doors = [read_count(table, name) for name in (f"{kind}_1", f"{kind}_2") if name in table]
    counts = np.array([door for door in doors if (door > 0).any()] or doors[:1]).reshape(
        -1, len(table)
    )
    total = np.nansum(counts.clip(0), axis=0)
    total[np.isnan(counts).all(axis=0)] = np.nan
    return np.where((counts < 0).any(axis=0) & (total == 0), NOT_COUNTED, total)


def read_count(table: Table, name: str) -> Array:
    """Return a column of passengers: NaN for a blank, and negative where none were counted."""
    if name not in table:
        return np.full(len(table), np.nan)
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
