"""What a user must be told of gate counts: odd days, gaps, and stations in one file only."""

import datetime
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from brt.data.checks import Array
from brt.transit.gates.line import StationLine
from brt.transit.inputs.filters import Filters
from brt.transit.records.day_kinds import DayKinds, day_kinds

_ODD = 0.3  # the share by which an odd day's passengers differ from the median day's
_MOST_NAMED = 12


def as_dates(days: Iterable[float]) -> tuple[datetime.date, ...]:
    """Return ordinals as dates."""
    return tuple(datetime.date.fromordinal(int(day)) for day in days)


def listed(things: Sequence[object], most: int = _MOST_NAMED) -> str:
    """Return the first of some things, for a sentence."""
    more = f" and {len(things) - most:,} more" if len(things) > most else ""
    return ", ".join(map(str, things[:most])) + more


def kinds_of_day(days: np.ndarray, passengers: Array) -> DayKinds:
    """Return the days that differ, from the passengers by day and period.

    Full buses make a plan sensitive, so a single day is odd sooner than among stop visits.
    """
    dates = as_dates(days)
    kinds, totals = day_kinds(dates, passengers), dict(zip(dates, passengers.sum(1), strict=True))
    if len(kinds.usual) < 3:
        return kinds
    usual = np.median([totals[date] for date in kinds.usual])
    odd = {
        date: f"{totals[date]:,.0f} passengers against {usual:,.0f}"
        for date in kinds.usual
        if abs(totals[date] - usual) > max(_ODD * usual, 4 * np.sqrt(usual))
    }
    others = tuple(date for date in kinds.usual if date not in odd)
    return DayKinds(others, kinds.kinds, dict(sorted((kinds.single | odd).items())))


def on_absent_days(days: np.ndarray, seen: ArrayLike, filters: Filters) -> str | None:
    """Name the days that the filters keep and that have no count in the hours planned."""
    between = np.arange(days[0], days[-1] + 1)
    between = between[filters.admits(between) & np.isin(between % 7, days % 7)]
    absent = np.setdiff1d(np.union1d(between, seen), days)
    if not len(absent):
        return None
    named = listed(as_dates(absent))
    return f"These days have no counts in the hours planned, so are not planned for: {named}."


def on_gaps(days: np.ndarray, estimated: Array, line: StationLine) -> str | None:
    """Name the days and stations with the most estimated passengers, which are given by both."""
    if estimated.sum() < 0.5:
        return None
    cells = sorted(zip(*np.nonzero(estimated), strict=True), key=lambda cell: -estimated[cell])
    by_day: dict[int, list[int]] = {}
    for day, station in cells:
        by_day.setdefault(day, []).append(station)
    places = [
        f"{as_dates([days[day]])[0]} at "
        + (line.labels(stations) if len(stations) < 4 else f"{len(stations)} stations")
        for day, stations in by_day.items()
    ]
    return (
        f"{estimated.sum():,.0f} passengers are estimated, for periods that have no count and were "
        f"probably not empty: {listed(places, 5)}. If nobody came, give rows with 0 entries."
    )


def on_dead_counters(days: np.ndarray, dead: np.ndarray, line: StationLine) -> str | None:
    """Name the days on which a busy station reports nobody."""
    places = [f"{as_dates([days[day]])[0]} at {line.label(k)}" for day, k in np.argwhere(dead)]
    if not places:
        return None
    return (
        f"A busy station counts 0 throughout, and is taken as closed: {listed(places, 5)}. If its "
        "counter was dead, leave those entries blank to have them estimated."
    )


def on_stations(
    counts_only: Sequence[str], line_only: Sequence[int], line: StationLine
) -> list[str]:
    """Name the stations that one file has and the other lacks."""
    said = []
    if counts_only:
        named = listed([repr(stop[:40]) for stop in counts_only])
        said.append(f"In the counts and not on the line, so left out: {named}.")
    if line_only:
        named = listed([line.label(station) for station in line_only])
        said.append(f"On the line and without counts, so planned as if nobody boards: {named}.")
    return said
