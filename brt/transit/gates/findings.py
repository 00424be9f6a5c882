"""What a user must be told of gate counts: odd days, gaps, and stations in one file only."""

import datetime
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from brt.data.checks import Array
from brt.transit.gates.line import StationLine
from brt.transit.inputs.filters import Filters

_ODD = 0.3  # the share by which an odd day's passengers differ from the median day's
_MOST_NAMED = 12


def as_dates(days: Iterable[float]) -> tuple[datetime.date, ...]:
    """Return ordinals as dates."""
    return tuple(datetime.date.fromordinal(int(day)) for day in days)


def listed(things: Sequence[object], most: int = _MOST_NAMED) -> str:
    """Return the first of some things, for a sentence."""
    more = f" and {len(things) - most:,} more" if len(things) > most else ""
    return ", ".join(map(str, things[:most])) + more


def odd_days(passengers: Array) -> np.ndarray:
    """Mark the days whose passengers are far from the median day's."""
    usual = np.median(passengers)
    return np.abs(passengers - usual) > max(_ODD * usual, 4 * np.sqrt(usual))


def on_odd_days(days: np.ndarray, passengers: Array) -> str | None:
    """Name the odd days, with the option that leaves them out."""
    odd, usual = odd_days(passengers), np.median(passengers)
    if not odd.any():
        return None
    weekend = (days - 1) % 7 >= 5
    by_kind = bool(weekend.any() and not weekend.all() and odd[weekend].mean() >= 0.5)
    single = odd & ~(weekend & by_kind)
    named = [
        f"{date} ({count:,.0f})"
        for date, count in zip(as_dates(days[single]), passengers[single], strict=True)
    ]
    kinds = [f"{(odd & weekend).sum()} weekend days"] if by_kind else []
    options = ["--weekdays mon-fri"] * by_kind + ["--skip-dates"] * bool(named)
    return (
        f"Odd days, far from the median day's {usual:,.0f} passengers, are planned for like the "
        f"rest: {listed(kinds + named, 30)}. Leave them out with {' and '.join(options)}."
    )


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
