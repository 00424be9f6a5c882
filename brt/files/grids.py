"""A grid: a file of any format as numbered rows of text, before its header is known."""

import datetime
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

Rows = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True)
class Chunk:
    """Some rows: their numbers, and a function from a column's place and some rows to cells."""

    numbers: np.ndarray
    cells: Callable[[int, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Grid:
    """Rows with their numbers from 1, from a sheet or from text split at a delimiter.

    A format that is stored by columns has only its header in `rows`, and the rest in `chunks`.
    """

    rows: Rows
    delimiter: str | None = None
    sheet: str | None = None
    chunks: Iterator[Chunk] | None = None


class BrokenRow(list[str]):
    """Stands for a row that cannot be split, with the reason. Above the header it does no harm."""


def as_text(value: Any) -> str:
    """Return a typed value as a CSV file would hold it."""
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if math.isnan(value):
        return ""
    # A fourth decimal keeps 1.234 from passing for a thousand and more.
    return str(int(value)) if value.is_integer() else re.sub(r"\.\d{3}$", r"\g<0>0", repr(value))
