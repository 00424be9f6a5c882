"""Which rows of a visit file a user wants."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from brt.data.checks import check_choice
from brt.errors import InputError
from brt.files.table import distinct, plain_id
from brt.files.text import tidy

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True)
class Filters:
    """Which rows of a visit file to use. By default, all.

    A value also chooses those that differ from it only by case, spaces or leading zeros.

    Parameters
    ----------
    route, direction
        Values of ``route_id`` and ``direction_id``.
    first_stop
        The ``stop_id`` at which the line starts. It tells directions apart where no column does.
        A stop further along chooses only the trips that start there.
    weekdays
        Names such as ``"sun"``, or ranges such as ``"mon-fri"``.
    dates
        Days such as ``"2024-03-03"``, or ranges such as ``"2024-03-01..2024-06-30"``.
    where
        The value that each of the file's other columns must have.
    via
        Stops that the line serves in this order. They tell apart lines with one first stop.
    skip_dates
        Days or ranges to leave out, such as holidays, written as `dates` are.
    """

    route: str | None = None
    direction: str | None = None
    first_stop: str | None = None
    weekdays: Sequence[str] = ()
    dates: Sequence[str] = ()
    where: Mapping[str, str] = field(default_factory=dict)
    via: Sequence[str] = ()
    skip_dates: Sequence[str] = ()

    def __post_init__(self) -> None:
        self.admits(np.array([1]))

    @property
    def stops(self) -> tuple[str | None, list[str]]:
        """The first stop and those on the way, as the file's ids are read."""
        via = [self.via] if isinstance(self.via, str | int) else self.via
        first = None if self.first_stop is None else as_id(self.first_stop)
        return first, [as_id(stop) for stop in via]

    def admits(self, days: np.ndarray) -> np.ndarray:
        """Return which days, given as ordinals, pass the weekdays and the dates."""
        on_weekday = np.full(len(days), not self.weekdays)
        for item in _items(self.weekdays):
            first, last = (_weekday(name) for name in _ends(item, "-"))
            on_weekday |= (days - 1 - first) % 7 <= (last - first) % 7
        on_date = _within(days, self.dates) if self.dates else True
        return on_weekday & on_date & ~_within(days, self.skip_dates)


def spelling(value: object) -> str:
    """Return an id without what a respelling changes: case, spaces and leading zeros."""
    return re.sub(r"(?<![\d.,:])0+(?=\d)", "", "".join(as_id(value).casefold().split()))


def spellings(ids: np.ndarray | pd.Series) -> np.ndarray:
    """Return the `spelling` of each of many ids."""
    codes, names = distinct(np.asarray(ids, object))
    return np.array([spelling(name) for name in names], object)[codes]


def as_id(value: object) -> str:
    """Return what a user typed in the form that ids from a file have."""
    return plain_id(tidy(str(value)))


def _within(days: np.ndarray, dates: Sequence[str]) -> np.ndarray:
    within = np.zeros(len(days), bool)
    for item in _items(dates):
        since, until = _ends(item, "..")
        first, last = _ordinal(since or "0001-01-01"), _ordinal(until or "9999-12-31")
        within |= (first <= days) & (days <= last)
    return within


def _items(given: Sequence[str]) -> list[str]:
    text = given if isinstance(given, str) else ",".join(map(str, given))
    return [item.strip() for item in text.split(",") if item.strip()]


def _ends(item: str, separator: str) -> tuple[str, str]:
    first, is_range, last = item.partition(separator)
    return first.strip(), (last if is_range else first).strip()


def _weekday(name: str) -> int:
    matches = [day for day in WEEKDAYS if day.startswith(name.lower())]
    full = matches[0] if len(matches) == 1 else name
    check_choice("weekday", full, WEEKDAYS)
    return WEEKDAYS.index(full)


def _ordinal(text: str) -> int:
    try:
        return datetime.date.fromisoformat(text).toordinal()
    except ValueError:
        raise InputError(f"Write dates as 2024-03-31, not {text!r}.") from None
