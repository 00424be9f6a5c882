"""Dates and clock times as people and programs write them."""

import contextlib
import datetime
import functools
import math
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from brt.data.limits import DAY
from brt.files.numbers import is_missing
from brt.files.options import AmbiguousError, how_to_settle
from brt.files.table import Table
from brt.files.text import tidy

_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
_SAS_ZERO = datetime.date(1960, 1, 1).toordinal()
_SAS_DAYS = range(22_000, 32_000)  # from 2020 on. To a spreadsheet these are days before 1988.
_SAS = re.compile(r"(\d{1,2})([a-z]{3})(\d{4}|\d{2})(?:[: ]|$)", re.IGNORECASE)
_SERIAL = re.compile(r"([2-7]\d{4}|[01])([.,]\d+)?")
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d{1,2})\2(\d{1,2})")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d{2})\b")
_NAMED = [
    form.replace("M", month).replace("Y", year)
    for form in ("%d M Y", "M %d Y", "%a %d M Y", "%A %d M Y", "%a M %d Y", "%A M %d Y")
    for month in ("%b", "%B")
    for year in ("%Y", "%y")
]
_CLOCK = re.compile(
    r"(?:^|(?<=[ T]))(\d{1,2})[:h]([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?"
    r" ?(?:([ap])\.?m\.?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)


class Moment(NamedTuple):
    """A day's ordinal, minutes after its midnight, and minutes ahead of UTC. NaN if not given."""

    day: float = math.nan
    minute: float = math.nan
    offset: float = math.nan


def date_orders(cells: Iterable[str]) -> set[str]:
    """Return which of ``"day-first"`` and ``"month-first"`` some date shows."""
    shown = set()
    for match in filter(None, map(_YEAR_LAST.match, cells)):
        if int(match[3]) > 12:
            shown.add("month-first")
        elif int(match[1]) > 12 or match[2] == ".":
            shown.add("day-first")
    return shown


def moment_parser(table: Table, name: str) -> Callable[[str], Moment]:
    """Return what reads a column's dates and times, in the order of day and month it shows."""
    shown = date_orders(map(tidy, set(table.cells[name].tolist())))
    order = table.options.date_order or (shown.pop() if len(shown) == 1 else None)
    return lambda cell: parse_moment(cell, order)


def parse_moment(text: str, order: str | None = None) -> Moment:
    """Read a date, a clock time or both.

    Raises
    ------
    ValueError
        With what is wrong, in words that follow the cell's text.
    """
    if sas := _SAS.match(text):
        text = f"{sas[1]} {sas[2]} {sas[3]} {text[sas.end() :]}".rstrip()
    clock = _CLOCK.search(text)
    if clock is None:
        if is_missing(text):
            return Moment()
        if _SERIAL.fullmatch(text):
            return _serial(float(text.replace(",", ".")))
        return Moment(_day(text, order))
    hours, minutes, seconds, half, zone = clock.groups()
    hour = int(hours)
    if hour >= 48 or (half and not 1 <= hour <= 12):
        raise ValueError("is not a time of day.")
    if half:
        hour = hour % 12 + 12 * (half.lower() == "p")
    minute = 60 * hour + int(minutes) + float((seconds or "0").replace(",", ".")) / 60
    date = text[: clock.start()].rstrip(" T,")
    return Moment(_day(date, order) if date else math.nan, minute, _offset(zone))


def clock_text(minutes: float, seconds: bool = False) -> str:
    """Return minutes after midnight as HH:MM or HH:MM:SS, passing 24:00 as GTFS does."""
    whole, second = divmod(round(minutes * 60), 60)
    return f"{whole // 60:02}:{whole % 60:02}" + (f":{second:02}" if seconds else "")


def _serial(days: float) -> Moment:
    """Read a spreadsheet's or SAS's count of days. Below 2, it is a clock time alone."""
    if days < 2:
        return Moment(minute=round(days * DAY * 60) / 60)
    if days < _SAS_DAYS.start:
        raise ValueError("is not a date that a spreadsheet or SAS would write.")
    zero = _SAS_ZERO if int(days) in _SAS_DAYS else _SERIAL_ZERO
    return Moment(zero + int(days), round(days % 1 * DAY * 60) / 60)


def _offset(zone: str | None) -> float:
    if zone is None:
        return math.nan
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    return (60 * int(digits[:2]) + int(digits[2:])) * (-1 if zone[0] == "-" else 1)


@functools.lru_cache(maxsize=4_096)
def _day(text: str, order: str | None) -> int:
    parts = None
    if (match := _YEAR_FIRST.fullmatch(text)) and (match[2] or len(text) == 8):
        parts = int(match[1]), int(match[3]), int(match[4])
    elif match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        if order is None and first != second:
            settle = how_to_settle("date_order", "day-first or --date-order month-first")
            raise AmbiguousError(f"is ambiguous: the file does not show which is the day. {settle}")
        day, month = (first, second) if order == "day-first" else (second, first)
        parts = year + 2000 * (year < 100), month, day
    with contextlib.suppress(ValueError):
        if parts is not None:
            return datetime.date(*parts).toordinal()
    words = " ".join(re.split(r"[ ,./-]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)))
    for form in _NAMED:
        with contextlib.suppress(ValueError):
            return datetime.datetime.strptime(words, form).toordinal()
    raise ValueError("is not a date or a time, such as 2024-03-31 or 06:15:00.")
