"""A timetable to simulate, from a GTFS feed or a plain table, laid along a line's stops."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from brt.data.checks import Array
from brt.errors import InputError, InputWarning
from brt.files.options import ReadOptions
from brt.transit.gtfs.choosing import FeedChoice, Remarks, listed
from brt.transit.gtfs.feed import GtfsFeed, Trip
from brt.transit.gtfs.files import is_feed, whole_feed
from brt.transit.gtfs.finding import feed_trips_along, table_trips_along
from brt.transit.gtfs.matching import OFF_THE_LINE, Course
from brt.transit.gtfs.tables import read_timetable_table
from brt.transit.inputs.times import DAY
from brt.transit.records.records import Records
from brt.transit.simulation.model import LineModel, period_text

_BEYOND = 60  # minutes outside the observed service at which a timetable earns a warning


@dataclass(frozen=True, eq=False)
class Timetable:
    """One day's trips in one direction, in the order in which they leave.

    Attributes
    ----------
    times
        Minutes after midnight, shape (trips, stops), and NaN after a trip's last listed time. For
        a trip that starts further on, the first is when the usual bus would have left.
    timed
        Which of those the file gives. The others follow the line's usual running times.
    calls
        Whether the bus stops, in the same shape.
    served
        The same, without the stops before a trip's last at which it takes nobody on.
    blocks
        The block of each trip, which one bus runs, or an empty text.
    notes, warnings
        What was picked from the file, and what a user must not miss.
    """

    times: Array
    timed: np.ndarray
    calls: np.ndarray
    served: np.ndarray
    blocks: np.ndarray
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def starts(self) -> Array:
        """Each trip's minute at the first stop."""
        return self.times[:, 0]


def read_timetables(
    path: str | Path,
    lines: Sequence[LineModel],
    records: Sequence[Records] = (),
    choice: FeedChoice | None = None,
    options: ReadOptions | None = None,
    timezone: str | None = None,
) -> tuple[Timetable, ...]:
    """Read the trips that run along one or both directions of a line.

    Parameters
    ----------
    path
        A GTFS feed, or a table with at least each trip's ``departure_time`` at the first stop.
    lines
        One for each direction. Their stops pick the route and the direction.
    records
        Those that each line was made from. Their days pick the service.
    choice
        Settles the route, the direction and the service where those do not.
    options
        For a file that is ambiguous by itself.
    timezone
        The line's time zone, into which times with a UTC offset are converted.
    """
    path = whole_feed(path)
    source = GtfsFeed(path, options) if is_feed(path) else read_timetable_table(path, options)
    timetables = []
    for line, own in zip_longest(lines, records):
        wanted, remarks, dates = choice or FeedChoice(), Remarks(), own.dates if own else ()
        if own is not None:
            route = wanted.likely_route or own.route
            wanted = replace(wanted, likely_route=route, likely_direction=own.direction)
        if isinstance(source, GtfsFeed):
            trips, course = feed_trips_along(source, line.stops, dates, wanted, timezone, remarks)
        else:
            trips, course = table_trips_along(source, line.stops, dates, wanted, timezone, remarks)
        if len(trips) < 2:
            raise InputError(
                f"{path} needs at least two trips along the records' stops from their first stop, "
                f"{line.stops[0]!r}, and has {len(trips)}. Is it the same line and direction?"
            )
        timetables.append(_laid_out(source.path, trips, course, line, remarks))
    return tuple(timetables)


def read_timetable(
    path: str | Path,
    line: LineModel,
    direction: str | None = None,
    options: ReadOptions | None = None,
) -> Array:
    """Read only the times of the trips that start at a line's first stop.

    `direction` says which to take if the stops cannot tell. The other arguments are those of
    `read_timetables`, which also tells where each trip stops.

    Returns
    -------
    numpy.ndarray
        Minutes after midnight, shape (trips, stops), with NaN where no time is listed.
    """
    choice = FeedChoice(likely_direction=direction)
    (timetable,) = read_timetables(path, [line], (), choice, options)
    messages = list(timetable.warnings)
    if short := (~timetable.served.all(axis=1)).sum():
        messages.append(
            f"{short:,} trips of {path} do not serve every stop, which times alone cannot show, "
            "and those that start at another stop are left out. Use read_timetables."
        )
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=2)
    return np.where(timetable.timed, timetable.times, np.nan)[timetable.timed[:, 0]]


def _laid_out(
    path: Path, trips: list[Trip], course: Course, line: LineModel, remarks: Remarks
) -> Timetable:
    shape = len(trips), len(line.stops)
    times, rows = np.full(shape, np.nan), np.zeros(shape, bool)
    calls, pickup = np.ones(shape, bool), np.ones(shape, bool)
    for number, trip in enumerate(trips):
        places = course.along(trip.stops)
        on_line = places != OFF_THE_LINE
        at = number, places[on_line]
        times[at], rows[at], pickup[at] = trip.times[on_line], True, trip.pickup[on_line]
        calls[at] = (trip.pickup | trip.drop_off)[on_line]
        if np.isnan(times[number]).all():
            raise InputError(f"{path}: trip {trip.id!r} has no time at any of the records' stops.")
    calls &= _reached(rows)
    last = shape[1] - 1 - calls[:, ::-1].argmax(axis=1)
    served = calls & (pickup | (np.arange(shape[1]) == last[:, None]))
    timed, used = ~np.isnan(times), served.sum(axis=1) > 1
    if used.sum() < 2:
        raise InputError(f"{path} needs at least two trips that take passengers on (pickup_type).")
    times = _on_the_service_day(_filled(times, line), line, path, remarks)
    if not used.all():
        remarks.notes.append(f"{(~used).sum():,} of its trips take nobody on, and are left out.")
    if partial := (~served[used].all(axis=1)).sum():
        remarks.notes.append(f"{partial:,} of its trips take passengers on at only some stops.")
    boarded = (served & (np.arange(shape[1]) < last[:, None])).sum(axis=0) > 0
    if closed := [
        line.stops[stop] for stop in np.flatnonzero(~boarded[:-1] & line.rate[:, :-1].any(axis=0))
    ]:
        remarks.warnings.append(
            f"No trip of the timetable takes passengers on at {listed(map(repr, closed))}. Those "
            "who board there in the records are not in its wait."
        )
    order = np.flatnonzero(used)[np.argsort(times[used, 0], kind="stable")]
    blocks = np.array([trip.block for trip in trips], object)
    arrays = times[order], timed[order], calls[order], served[order], blocks[order]
    return Timetable(*arrays, tuple(remarks.notes), tuple(remarks.warnings))


def _reached(rows: np.ndarray) -> np.ndarray:
    """Return where each trip stops, given the stops at which it has a row.

    A trip passes the stops that only others list. One that no trip lists is served by those that
    run past it, and a trip with a single row serves all.
    """
    known = np.flatnonzero(rows.any(axis=0))
    stops = np.arange(rows.shape[1])
    before = known[(np.searchsorted(known, stops, "right") - 1).clip(0)]
    after = known[np.searchsorted(known, stops).clip(max=len(known) - 1)]
    begun = np.logical_or.accumulate(rows, axis=1)
    goes_on = np.logical_or.accumulate(rows[:, ::-1], axis=1)[:, ::-1]
    past = begun[:, before] & goes_on[:, after]
    return np.where(rows.any(axis=0), rows, past) | (rows.sum(axis=1) == 1)[:, None]


def _filled(times: Array, line: LineModel) -> Array:
    """Fill the times up to each trip's last, in step with the line's usual running times."""
    filled = times.copy()
    for trip in filled:
        timed = np.flatnonzero(~np.isnan(trip))
        if len(timed) <= timed[-1]:
            start = line.dispatch_time(trip[timed[:1]], timed[0])
            usual = np.concatenate([line.due(start, stop) for stop in range(timed[-1] + 1)])
            ahead = np.interp(usual, usual[timed], trip[timed] - usual[timed])
            trip[: len(usual)] = np.where(
                np.isnan(trip[: len(usual)]), usual + ahead, trip[: len(usual)]
            )
    return filled


def _on_the_service_day(times: Array, line: LineModel, path: Path, remarks: Remarks) -> Array:
    """Read 00:10 as 24:10 where that is nearer to the observed service."""
    first, last = line.clock[[0, -1]]

    def outside(minutes: Array) -> Array:
        return np.maximum(np.maximum(first - minutes, minutes - last), 0)

    times = times + DAY * (outside(times[:, :1] + DAY) < outside(times[:, :1]))
    if np.ptp(times[:, 0]) > 1.25 * DAY:
        raise InputError(f"{path} covers several days. Give the timetable of one.")
    if outside(times[:, 0]).max() > _BEYOND:
        remarks.warnings.append(
            f"The records cover {period_text((first, last))}, and the timetable goes beyond that. "
            "Nothing is known of demand there, and it is taken as zero."
        )
    return times
