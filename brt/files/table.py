"""The cells of a user's table, turned into values or refused with their row and column."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.errors import InputError, InputWarning
from brt.files.numbers import decimal_marks, parse_number
from brt.files.options import ReadOptions, how_to_settle
from brt.files.text import has_stray_bytes, resolve_code_page, tidy, without_stray_bytes
from brt.files.times import date_orders, parse_moment


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of text under our names. Made by `read_table`.

    `cells` is indexed by the rows' numbers in the file, and `headers` holds the file's own names.
    """

    path: Path
    cells: pd.DataFrame
    headers: dict[str, str]
    numeric: tuple[str, ...]
    delimiter: str | None
    options: ReadOptions

    def __contains__(self, name: str) -> bool:
        return name in self.headers

    def __len__(self) -> int:
        return len(self.cells)

    def keep(self, rows: np.ndarray) -> "Table":
        """Return the table with only the rows that a mask marks."""
        return replace(self, cells=self.cells[rows])

    def place(self, index: int | np.integer, name: str) -> str:
        """Return the file, row and column of a cell, given its position among the rows."""
        return f"{self.path}, row {self.cells.index[index]}, column {self.headers[name]}"

    def refuse(self, index: int | np.integer, name: str, reason: str) -> NoReturn:
        """Raise an `InputError` about one cell."""
        raise InputError(f"{self.place(index, name)}: {reason}")

    def text(self, name: str, *, blank: bool = False) -> np.ndarray:
        """Return a column as text, so that ``NA`` and ``007`` stay what they are."""
        values = self._convert(name, str, object)
        if not blank:
            self._require(name, values == "")
        return values

    def numbers(
        self,
        name: str,
        least: float = 0,
        most: float = math.inf,
        *,
        blank: bool = False,
        whole: bool = False,
    ) -> Array:
        """Return a column of numbers from `least` to `most`, with NaN for a permitted blank."""
        is_share = (least, most) == (0, 1)
        percent = "%" in self.headers[name] if is_share else None
        values = self._convert(name, lambda cell: parse_number(cell, self._decimal, percent), float)
        if not blank:
            self._require(name, np.isnan(values))
        for index in np.flatnonzero((values < least) | (values > most))[:1]:
            limits = f"from {least:g} to {most:,.0f}" if most < math.inf else f"at least {least:g}"
            hint = " Write a percentage with its sign, as 25%." * bool(
                is_share and values[index] > 1
            )
            self.refuse(index, name, f"must be {limits}, not {values[index]:g}.{hint}")
        for index in np.flatnonzero(whole & (values % 1 > 0))[:1]:
            self.refuse(index, name, f"must be a whole number, not {values[index]:g}.")
        return values

    def moments(self, name: str) -> Array:
        """Return each cell's day, minute and UTC offset, shape (3, rows), with NaN for none."""
        shown = date_orders(map(tidy, self.cells[name].unique()))
        order = self.options.date_order or (shown.pop() if len(shown) == 1 else None)
        return self._convert(name, lambda cell: parse_moment(cell, order), float).T

    @cached_property
    def _decimal(self) -> str | None:
        cells = (cell for name in self.numeric for cell in self.cells[name].unique())
        shown = {self.options.decimal} if self.options.decimal else decimal_marks(cells)
        if len(shown) == 1:
            return shown.pop()
        has_comma = any(self.cells[name].str.contains(",").any() for name in self.numeric)
        return None if has_comma or self.delimiter == ";" else "point"

    def _require(self, name: str, missing: np.ndarray) -> None:
        if missing.any():
            self.refuse(missing.argmax(), name, "a value is missing.")

    def _convert(self, name: str, parse: Callable[[str], Any], kind: type) -> np.ndarray:
        """Parse each different cell once."""
        seen: dict[str, int] = {}
        codes = np.array([seen.setdefault(cell, len(seen)) for cell in self.cells[name].tolist()])
        values, guessed = [], None
        for code, cell in enumerate(seen):
            try:
                if has_stray_bytes(cell):
                    guessed = cell = _western(cell)
                values.append(parse(tidy(cell)))
            except ValueError as error:
                shown = tidy(without_stray_bytes(cell))[:60]
                self.refuse((codes == code).argmax(), name, f"{shown!r} {error}")
        if guessed is not None and not tidy(guessed).isascii():
            warnings.warn(
                f"{self.path} is not UTF-8 and was read as Windows-1252, which gives {guessed!r}. "
                f"Is that wrong? {how_to_settle('encoding', 'NAME')}",
                InputWarning,
                stacklevel=2,
            )
        return np.array(values, dtype=kind)[codes]


def _western(cell: str) -> str:
    read = resolve_code_page(cell)
    if read is None:
        settle = how_to_settle("encoding", "with its name, such as cp1251, gbk or cp932")
        raise ValueError(f"is in a code page that the file does not name. {settle}")
    return read
