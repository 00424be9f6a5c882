"""Days whose service or demand is clearly unlike that of the other chosen days."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from brt.data.checks import Array
from brt.transit.inputs.filters import WEEKDAYS
from brt.transit.records.records import Records

# A difference must be large enough to matter, and too large for the scatter between days. Each
# pair is a least ratio and a least number of standard deviations, and meeting one is enough.
_FOR_A_KIND = ((1.25, 3.5), (1.15, 8.0))
_FOR_A_DAY = ((1.6, 4.5), (1.25, 8.0))
_ENOUGH_DAYS = 8  # to trust their scatter so far that a small difference counts
_LEAST_SHIFT = 0.15  # the share of a day's passengers who travel at other times than usual
_NAMED = 4  # days. Of more, the dates of a kind and the figures of single days are left out.
_PARTS = 6  # of the day, each with about as many passengers
_KINDS = {"weekdays": (0, 1, 2, 3, 4), "Saturdays": (5,), "Sundays": (6,)}


@dataclass(frozen=True)
class DayKinds:
    """Which of the chosen days differ from the usual one, and how.

    Attributes
    ----------
    usual
        The days that are of the commonest kind.
    kinds
        For each other kind, such as ``"Sundays"``, its days and how they differ, in words.
    single
        The same for each day that differs from the rest of its own kind, such as a holiday.
    """

    usual: tuple[datetime.date, ...]
    kinds: dict[str, tuple[tuple[datetime.date, ...], str]]
    single: dict[datetime.date, str]

    @property
    def differing(self) -> tuple[datetime.date, ...]:
        """All days that are not usual."""
        return tuple(sorted({*self.single, *(d for days, _ in self.kinds.values() for d in days)}))

    @property
    def warning(self) -> str | None:
        """The sentences that name those days and the options that leave them out, or None."""
        parts, options = [], []
        if self.kinds:
            kinds = "; ".join(_about_a_kind(name, *each) for name, each in self.kinds.items())
            parts.append(f"Against the {_counted(self.usual)}, {kinds}.")
            options.append(f"--weekdays {_as_option(self.usual, self.kinds)}")
        if self.single:
            few = len(self.single) <= _NAMED
            days = [f"{day} ({how})" if few else str(day) for day, how in self.single.items()]
            what = "is unusual, like a holiday" if len(days) == 1 else "are unusual, like holidays"
            parts.append(f"{', '.join(days)} {what} or a gap in the data.")
            options.append(f"--skip-dates {','.join(map(str, self.single))}")
        if not parts:
            return None
        return (
            f"The chosen days differ, and the result is for their mixture. {' '.join(parts)} To "
            f"leave them out, give {' '.join(options)}."
        )

    def feed_warning(self, first: datetime.date, last: datetime.date) -> str | None:
        """Return a warning if a feed for these dates runs on days that differ, or skips one."""
        length = min((last - first).days + 1, 7)
        running = {(first.weekday() + day) % 7 for day in range(length)}
        kinds = [
            name
            for name, (days, _) in self.kinds.items()
            if running & {day.weekday() for day in days}
        ]
        parts = []
        if kinds:
            parts.append(
                f"The feed runs this one timetable on {' and '.join(kinds)} too, which it does not "
                "suit. Plan each kind of day by itself, with --weekdays."
            )
        elif self.single:
            parts.append(
                "The feed runs on every such day of the week, holidays included. Add a "
                f"calendar_dates.txt for days like {next(iter(self.single))}."
            )
        covered = {day.weekday() for day in (*self.usual, *self.differing)}
        lacking = [f"{WEEKDAYS[day].capitalize()}s" for day in sorted(running - covered) if day < 5]
        if lacking and covered - {5, 6}:  # a feed for the weekend alone is meant to be so
            named = " or ".join(filter(None, (", ".join(lacking[:-1]), lacking[-1])))
            parts.append(f"The feed has no buses on {named}, as the chosen days have none.")
        return " ".join(parts) or None


def record_day_kinds(records: Records | Sequence[Records]) -> DayKinds:
    """Return `day_kinds` for the stop visits of one direction, or of both together."""
    directions = [records] if isinstance(records, Records) else list(records)
    dates = sorted(set.intersection(*(set(each.dates) for each in directions)))
    passengers, trips = np.zeros((len(dates), 48)), np.zeros(len(dates))
    for each in directions:
        day = np.array([dates.index(d) if d in dates else -1 for d in each.dates])[each.day]
        hour, shared = (each.times[:, 0] // 60).astype(int).clip(0, 47), day >= 0
        np.add.at(passengers, (day[shared], hour[shared]), each.boardings.sum(axis=1)[shared])
        np.add.at(trips, day[shared], 1)
    return day_kinds(dates, passengers, trips)


def day_kinds(
    dates: Sequence[datetime.date], passengers: ArrayLike, trips: ArrayLike | None = None
) -> DayKinds:
    """Find the kinds of day, and the single days, that clearly differ from the rest.

    Parameters
    ----------
    dates
        The chosen days.
    passengers
        Each day's total, or its passengers by period, shape (days, periods).
    trips
        Each day's number of trips, if it is known.

    Examples
    --------
    >>> import datetime
    >>> week = [datetime.date(2025, 3, day) for day in range(3, 8)]
    >>> day_kinds(week, [5100, 4900, 2000, 5000, 5200]).differing
    (datetime.date(2025, 3, 5),)
    """
    if len(dates) < 2:
        return DayKinds(tuple(dates), {}, {})
    days = _Days(np.asarray(passengers, float).reshape(len(dates), -1), trips)
    weekday = np.array([date.weekday() for date in dates])
    members = {name: np.flatnonzero(np.isin(weekday, on)) for name, on in _KINDS.items()}
    members = {name: rows for name, rows in members.items() if len(rows)}
    main = max(members, key=lambda name: len(members[name]))
    scatter = days.scatter(list(members.values()))
    # Where the weekend is not Saturday and Sunday, or one weekday has a market.
    for number in range(5):
        own = np.flatnonzero(weekday == number)
        rest = np.setdiff1d(members.get("weekdays", []), own)
        each_differs = (days.difference(np.array([row]), rest, scatter, False) for row in own)
        if main == "weekdays" and 1 < len(own) < len(rest) and all(each_differs):
            members |= {"weekdays": rest, f"{WEEKDAYS[number].capitalize()}s": own}
    kinds, usual = {}, members[main]
    for name, rows in members.items():
        if name != main and (how := days.difference(rows, members[main], scatter, False)):
            kinds[name] = tuple(dates[row] for row in rows.tolist()), how
        elif name != main:
            usual = np.union1d(usual, rows)
    # Where half the days are holidays, the middle one is no yardstick.
    ordinary = days.larger_group(usual)
    if len(ordinary) < len(usual):
        scatter = days.scatter([ordinary, np.setdiff1d(usual, ordinary)])
    single = {
        dates[row]: how
        for row in usual.tolist()
        if (len(ordinary) > 2 or row not in ordinary)
        and (how := days.difference(np.array([row]), ordinary, scatter, True))
    }
    alike = (dates[row] for row in usual.tolist())
    return DayKinds(tuple(date for date in alike if date not in single), kinds, single)


class _Days:
    """Each day's totals, and how its passengers are spread over the day."""

    def __init__(self, passengers: Array, trips: ArrayLike | None) -> None:
        passengers = np.nan_to_num(passengers)
        self.totals = {"passengers": passengers.sum(axis=1)}
        if trips is not None:
            self.totals = {"trips": np.asarray(trips, float)} | self.totals
        mean = passengers.sum(axis=0)
        part = (_PARTS * (mean.cumsum() - mean / 2) / max(mean.sum(), 1)).astype(int)
        parts = passengers @ (part[:, None] == np.arange(_PARTS + 1))
        self.shares = parts / np.maximum(parts.sum(axis=1, keepdims=True), 1e-9)

    def scatter(self, kinds: list[np.ndarray]) -> dict[str, float]:
        """Return the standard deviations between days of a kind, which odd days do not sway."""
        kinds = [rows for rows in kinds if len(rows) > 2]
        scatter = dict.fromkeys([*self.totals, "shift"], 0.0)
        if kinds:
            for name, totals in self.totals.items():
                logs = np.log(totals + 1)
                off = np.concatenate([logs[rows] - np.median(logs[rows]) for rows in kinds])
                scatter[name] = 1.4826 * float(np.median(abs(off)))
            shifts = [self._shift(np.array([row]), rows) for rows in kinds for row in rows]
            scatter["shift"] = float(np.median(shifts))
        return scatter

    def larger_group(self, rows: np.ndarray) -> np.ndarray:
        """Return the days, or if they fall into two groups far apart, the larger or the busier."""
        for totals in self.totals.values():
            ordered = rows[np.argsort(totals[rows], kind="stable")]
            logs = np.log(totals[ordered] + 1)
            for cut in range(max(1, len(rows) // 3), min(len(rows), 2 * len(rows) // 3 + 1)):
                widths = logs[cut - 1] - logs[0], logs[-1] - logs[cut]
                if logs[cut] - logs[cut - 1] > max(np.log(_FOR_A_DAY[0][0]), 2 * min(widths)):
                    return np.sort(max(ordered[cut:], ordered[:cut], key=len))
        return rows

    def difference(
        self, rows: np.ndarray, usual: np.ndarray, scatter: dict[str, float], alone: bool
    ) -> str:
        """Return how some days clearly differ from the usual ones, or an empty text."""
        rules = (_FOR_A_DAY if alone else _FOR_A_KIND)[: 1 + (len(usual) >= _ENOUGH_DAYS)]
        error = 1 if alone else np.sqrt(1 / len(rows) + 1 / len(usual))
        found = []
        for name, totals in self.totals.items():
            ours, theirs = np.median(totals[rows]), np.median(totals[usual])
            counting = 1 / np.sqrt(theirs + 1) if name == "passengers" else 0
            noise = error * max(scatter[name], counting)
            least = min(max(np.log(ratio), deviations * noise) for ratio, deviations in rules)
            if abs(np.log((ours + 1) / (theirs + 1))) > least:
                found.append(f"{ours:,.0f} {name} against {theirs:,.0f}")
        if found:
            return " and ".join(found)
        counting = 1 / np.sqrt(np.median(self.totals["passengers"][rows]) + 1)
        noise = rules[0][1] * error * max(scatter["shift"], counting)
        shift = self._shift(rows, usual)
        if shift > max(_LEAST_SHIFT, noise):
            return f"{shift:.0%} of the passengers at other times of day"
        return ""

    def _shift(self, rows: np.ndarray, usual: np.ndarray) -> float:
        ours, theirs = (np.median(self.shares[each], axis=0) for each in (rows, usual))
        return float(abs(ours - theirs).sum() / 2)


def _about_a_kind(name: str, days: Sequence[datetime.date], how: str) -> str:
    if len(days) == 1:
        return f"{WEEKDAYS[days[0].weekday()].capitalize()} {days[0]} has {how}"
    listed = f" ({', '.join(map(str, days))})" if len(days) <= _NAMED else ""
    return f"{len(days)} {name}{listed} typically have {how}"


def _counted(days: Sequence[datetime.date]) -> str:
    numbers = sorted({day.weekday() for day in days})
    name = "weekday" if max(numbers, default=0) < 5 else "other day"
    if len(numbers) == 1:
        name = WEEKDAYS[numbers[0]].capitalize()
    return f"{len(days)} {name}s" if len(days) != 1 else name


def _as_option(usual: Sequence[datetime.date], others: Mapping[str, tuple]) -> str:
    """Return the value of ``--weekdays`` that keeps the usual days and none of the other kinds."""
    numbers = {day.weekday() for day in usual}
    if min(numbers) < 5:
        numbers |= set(range(5)) - {day.weekday() for days, _ in others.values() for day in days}
    names = ",".join(WEEKDAYS[number][:3] for number in sorted(numbers))
    return names.replace("mon,tue,wed,thu,fri", "mon-fri")
