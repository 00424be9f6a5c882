"""The cells of a user's table, turned into values or refused with their row and column."""

import math
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.errors import InputError, InputWarning
from brt.files.numbers import decimal_marks, is_missing, parse_number
from brt.files.options import AmbiguousError, ReadOptions, how_to_settle
from brt.files.text import has_stray_bytes, resolve_code_page, tidy, without_stray_bytes

FILE, REST = "#file", "#rest"  # columns of `Table.cells` that are not the user's
_AS_FLOAT = re.compile(r"(-?\d+)[.,]0")


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of text under our names. Made by `read_table`.

    `cells` is indexed by the rows' numbers in the file, and `headers` holds the file's own names.
    Its column `FILE` is a place in `files`, and `REST` a hash of the cells that were not read.
    `unused` names those cells' columns, `rows_read` includes the rows that were not chosen, and
    `notes` gathers what was passed over.
    """

    path: Path
    cells: pd.DataFrame
    headers: dict[str, str]
    numeric: tuple[str, ...]
    delimiter: str | None
    options: ReadOptions
    files: tuple[Path, ...] = ()
    unused: tuple[str, ...] = ()
    rows_read: int = 0
    notes: list[str] = field(default_factory=list)

    def __contains__(self, name: str) -> bool:
        return name in self.headers

    def __len__(self) -> int:
        return len(self.cells)

    def keep(self, rows: np.ndarray) -> "Table":
        """Return the table with only the rows that a mask marks."""
        return replace(self, cells=self.cells[rows])

    def place(self, index: int | np.integer, name: str) -> str:
        """Return the file, row and column of a cell, given its position among the rows."""
        path = self.files[self.cells[FILE].iloc[index]] if self.files else self.path
        return f"{path}, row {self.cells.index[index]}, column {self.headers[name]}"

    def note(self, message: str) -> None:
        """Warn of something that was passed over, and keep the words."""
        self.notes.append(message)
        warnings.warn(message, InputWarning, stacklevel=2)

    def refuse(self, index: int | np.integer, name: str, reason: str) -> NoReturn:
        """Raise an `InputError` about one cell."""
        raise InputError(f"{self.place(index, name)}: {reason}")

    def text(self, name: str, *, blank: bool = False) -> np.ndarray:
        """Return a column as text, so that ``NA`` and ``007`` stay what they are."""
        values = self.convert(name, str, object)
        if not blank:
            self._require(name, values == "")
        return values

    def ids(self, name: str) -> np.ndarray:
        """Return a column of ids, with blanks, and with ``101`` where a program wrote ``101.0``."""
        codes, cells = distinct(self.convert(name, str, object, instead=""))
        whole = {cell.lstrip("0"): cell for cell in sorted(cells) if cell.isdigit()}
        ids = [plain_id(cell) for cell in cells]
        ids = [
            new if new == old else whole.get(new, new) for new, old in zip(ids, cells, strict=True)
        ]
        return np.array(ids, object)[codes]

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
        values = self.convert(name, lambda cell: parse_number(cell, self.decimal, percent), float)
        if not blank:
            self._require(name, np.isnan(values))
        if (index := first_marked((values < least) | (values > most))) is not None:
            limits = f"from {least:g} to {most:,.0f}" if most < math.inf else f"at least {least:g}"
            hint = (
                " Write a percentage with its sign, as 25%."
                if is_share and values[index] > 1
                else ""
            )
            self.refuse(index, name, f"must be {limits}, not {values[index]:g}.{hint}")
        if (index := first_marked(whole & (values % 1 > 0))) is not None:
            self.refuse(index, name, f"must be a whole number, not {values[index]:g}.")
        return values

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark, ``"point"`` or ``"comma"``, or None if the numbers leave it open."""
        cells = {cell for name in self.numeric for cell in self.cells[name].tolist()}
        shown = {self.options.decimal} if self.options.decimal else decimal_marks(cells)
        if len(shown) == 1:
            return shown.pop()
        return None if any("," in cell for cell in cells) or self.delimiter == ";" else "point"

    def convert(
        self, name: str, parse: Callable[[str], Any], kind: type, instead: Any = None
    ) -> np.ndarray:
        """Parse each different cell once.

        A cell that cannot be parsed is refused, unless there is a value to take `instead`. Then
        the column is refused only if half of it is unreadable, or an option would settle it.
        """
        codes, cells = distinct(self.cells[name].to_numpy())
        values, guessed, errors = [], None, {}
        for code, cell in enumerate(cells):
            try:
                if has_stray_bytes(cell):
                    guessed = cell = _western(cell)
                values.append(parse(tidy(cell)))
            except ValueError as error:
                reason = f"{tidy(without_stray_bytes(cell))[:60]!r} {error}"
                if instead is None:
                    self.refuse((codes == code).argmax(), name, reason)
                errors[code] = reason, isinstance(error, AmbiguousError)
                values.append(instead)
        if errors:
            self._pass_over(name, codes, cells, errors)
        if guessed is not None and not tidy(guessed).isascii():
            warnings.warn(
                f"{self.path} is not UTF-8 and was read as Windows-1252, which gives {guessed!r}. "
                f"Is that wrong? {how_to_settle('encoding', 'NAME')}",
                InputWarning,
                stacklevel=2,
            )
        return np.array(values, dtype=kind)[codes]

    def _pass_over(
        self, name: str, codes: np.ndarray, cells: list[str], errors: dict[int, tuple[str, bool]]
    ) -> None:
        rows = np.bincount(codes)
        ambiguous = [code for code, (_, is_ambiguous) in errors.items() if is_ambiguous]
        must_settle = rows[ambiguous].sum() > 1
        code = ambiguous[0] if must_settle else next(iter(errors))
        index, lost = (codes == code).argmax(), rows[list(errors)].sum()
        if must_settle or 2 * lost >= rows[[not is_missing(tidy(c)) for c in cells]].sum():
            self.refuse(index, name, errors[code][0])
        more = f" So are {lost - 1:,} more in this column." if lost > 1 else ""
        self.note(f"{self.place(index, name)}: {errors[code][0]} It is taken as unknown.{more}")

    def _require(self, name: str, missing: np.ndarray) -> None:
        if missing.any():
            self.refuse(missing.argmax(), name, "a value is missing.")


def first_marked(marks: np.ndarray | pd.Series) -> int | None:
    """Return the position of the first row that a mask marks, or None if it marks none."""
    return int(np.argmax(marks)) if marks.any() else None


def distinct(cells: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Return each cell's place among the different cells, and those in order of appearance."""
    seen: dict[str, int] = {}  # pandas' own factorize fails on bytes that are not UTF-8
    codes = [seen.setdefault(cell, len(seen)) for cell in cells.tolist()]
    return np.array(codes, int), list(seen)


def plain_id(text: str) -> str:
    """Return an id without the ``.0`` that it gains on its way through a column of floats."""
    match = _AS_FLOAT.fullmatch(text)
    return match[1] if match else text


def _western(cell: str) -> str:
    read = resolve_code_page(cell)
    if read is None:
        settle = how_to_settle("encoding", "with its name, such as cp1251, gbk or cp932")
        raise AmbiguousError(f"is in a code page that the file does not name. {settle}")
    return read
