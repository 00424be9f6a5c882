"""Numbers as people type them: decimal commas, thousands marks and percentages."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from brt.files.options import AmbiguousError, how_to_settle

_MISSING = frozenset(("", "na", "n/a", "#n/a", "nan", "null", "none", "-"))
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MARKS = {"point": (".", ","), "comma": (",", ".")}
_FORMS = {
    name: re.compile(
        rf"[+-]?(?=\{mark}?\d)([1-9]\d{{0,2}}([{group} '’]\d{{3}})+|\d*)"
        rf"(\{mark}\d*)?(e[+-]?\d{{1,3}})?"
    )
    for name, (mark, group) in _MARKS.items()
}


def is_missing(text: str) -> bool:
    """Whether a cell says that it has no value."""
    return text.lower() in _MISSING


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return which of ``"point"`` and ``"comma"`` some cell shows to be the decimal mark."""
    shown = set()
    for cell in cells:
        readings = _readings(_plain(cell).removesuffix("%").rstrip())
        if len(readings) == 1:
            shown.add(readings[0])
    return shown


def parse_number(text: str, decimal: str | None, percent: bool | None = None) -> float:
    """Return the value of a cell, or NaN for a missing one.

    `decimal` decides a form such as 1,234. `percent` is None where a percentage makes no sense,
    and True where a bare number is one.

    Raises
    ------
    ValueError
        With what is wrong, in words that follow the cell's text.
    """
    if is_missing(text):
        return math.nan
    text = _plain(text)
    if percent is not None and text.endswith("%"):
        text, percent = text[:-1].rstrip(), True
    readings = _readings(text)
    if not readings:
        raise ValueError("is not a number.")
    if decimal is None and _EITHER.fullmatch(text):
        settle = how_to_settle("decimal", "point or --decimal comma")
        raise AmbiguousError(f"may have a decimal mark or a thousands mark. {settle}")
    mark, group = _MARKS[decimal if decimal in readings else readings[0]]
    digits = re.sub(f"[{group} '’]", "", text).replace(mark, ".")
    value = float(Decimal(digits) / 100) if percent else float(digits)
    if not math.isfinite(value):
        raise ValueError("is too large.")
    return value


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-").lower()


def _readings(text: str) -> list[str]:
    return [name for name, form in _FORMS.items() if form.fullmatch(text)]
