"""The days on which a feed's services run."""

import datetime
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from brt.files.table import Table, first_marked
from brt.transit.gtfs.files import FeedFiles, codes_of
from brt.transit.inputs.filters import WEEKDAYS
from brt.transit.inputs.times import moment_parser

_ADDED, _REMOVED = 1, 2
_YEAR = 371  # days, in whole weeks


@dataclass(frozen=True)
class Calendar:
    """``calendar.txt`` and ``calendar_dates.txt``, with days as ordinals.

    `weekly` holds each service's first day, last day and weekdays from Monday as 0, and
    `exceptions` whether it runs on single days, whatever `weekly` says.
    """

    weekly: dict[str, list[tuple[int, int, set[int]]]] = field(default_factory=dict)
    exceptions: dict[str, dict[int, bool]] = field(default_factory=dict)

    def runs(self, service: str, day: int) -> bool:
        """Return whether a service runs on a day."""
        usually = any(
            first <= day <= last and (day - 1) % 7 in weekdays
            for first, last, weekdays in self.weekly.get(service, ())
        )
        return self.exceptions.get(service, {}).get(day, usually)

    def span(self, services: Iterable[str]) -> range:
        """Return the days from the first to the last for which these services are defined."""
        days = []
        for service in services:
            days += [day for *ends, _ in self.weekly.get(service, ()) for day in ends]
            days += [day for day, runs in self.exceptions.get(service, {}).items() if runs]
        return range(min(days), max(days) + 1) if days else range(0)

    def describe(self, service: str) -> str:
        """Return a service's id with its weekdays and dates, for a list of choices."""
        span = self.span([service])
        if not span:
            return repr(service)
        weekdays = {day for *_, days in self.weekly.get(service, ()) for day in days}
        added = (day for day, runs in self.exceptions.get(service, {}).items() if runs)
        weekdays = weekdays or {(day - 1) % 7 for day in added}
        names = ",".join(WEEKDAYS[day][:3] for day in sorted(weekdays)) or "no day"
        first, last = map(datetime.date.fromordinal, (span[0], span[-1]))
        return f"{service!r} ({names.replace('mon,tue,wed,thu,fri', 'mon-fri')}, {first} to {last})"


def read_calendar(files: FeedFiles) -> Calendar:
    """Read whichever of the two files the feed has."""
    calendar = Calendar()
    table = files.optional("calendar", ["service_id", *WEEKDAYS, "start_date", "end_date"])
    if table is not None:
        first, last = _days(table, "start_date"), _days(table, "end_date")
        flags = np.transpose([codes_of(table, day, 1) for day in WEEKDAYS])
        for row, service in enumerate(table.text("service_id")):
            weekdays = set(np.flatnonzero(flags[row]).tolist())
            calendar.weekly.setdefault(service, []).append((first[row], last[row], weekdays))
    table = files.optional("calendar_dates", ["service_id", "date", "exception_type"])
    if table is not None:
        added = table.numbers("exception_type", _ADDED, _REMOVED, whole=True) == _ADDED
        rows = zip(table.text("service_id"), _days(table, "date"), added.tolist(), strict=True)
        for service, day, runs in rows:
            calendar.exceptions.setdefault(service, {})[day] = runs
    return calendar


def stand_ins(days: list[int], span: range) -> dict[int, float]:
    """Return how many of the user's days each day of the feed stands for.

    A day outside the calendar is shared among those of its weekday: the user's own if the calendar
    has any, and otherwise all in its nearest year.
    """
    votes: dict[int, float] = defaultdict(float)
    inside = [day for day in days if day in span]
    for day in days:
        year = span[:_YEAR] if day < span[0] else span[-_YEAR:]
        pools = ([day] if day in span else [], inside, year, range(span[-1] + 1, span[-1] + 8))
        alike = next(filter(None, ([d for d in pool if (d - day) % 7 == 0] for pool in pools)))
        for other in alike:
            votes[other] += 1 / len(alike)
    return votes


def _days(table: Table, name: str) -> list[int]:
    parse = moment_parser(table, name)
    days = table.convert(name, lambda cell: parse(cell).day, float)
    if (index := first_marked(np.isnan(days))) is not None:
        table.refuse(index, name, "a date such as 20240331 is missing.")
    return days.astype(int).tolist()
