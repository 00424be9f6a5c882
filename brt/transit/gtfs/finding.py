"""One day's trips along a known line, from a feed or from a plain table."""

import datetime
import zoneinfo
from collections.abc import Sequence

import pandas as pd

from brt.errors import InputError
from brt.files.table import Table
from brt.transit.gtfs.calendar import Calendar
from brt.transit.gtfs.choosing import FeedChoice, Remarks, listed, pick_services, picked
from brt.transit.gtfs.feed import GtfsFeed, Trip
from brt.transit.gtfs.matching import Course, trips_along
from brt.transit.gtfs.tables import table_trips

_TWINS = 0.1  # of the trips. So many that leave together are several days' timetables.
_KINDS = 7  # of day, at most


def feed_trips_along(
    feed: GtfsFeed,
    stops: Sequence[str],
    dates: Sequence[datetime.date],
    choice: FeedChoice,
    timezone: str | None,
    remarks: Remarks,
) -> tuple[list[Trip], Course]:
    """Return the trips of the route, direction and service that fit these stops and days."""
    course, names = Course.in_feed(stops, feed.stations), feed.route_names
    running = feed.routes_in_force(dates)
    rows = trips_along(
        feed.path, feed.listing, feed.patterns, course, choice, remarks, names, running
    )
    trips = pick_services(feed.path, feed.trips(rows), feed.calendar, dates, choice, remarks)
    known = {place for trip in trips for place in course.along(trip.stops)}
    absent = [stop for place, stop in enumerate(stops) if place not in known]
    if 2 * len(absent) > len(stops) and not choice.routes:
        raise InputError(
            f"{feed.path} has no route along most of the records' stops. The nearest, "
            f"{trips[0].route!r}, lacks {listed(map(repr, absent))}. If it is the same line, name "
            "it with --feed-route."
        )
    if absent:
        remarks.warnings.append(
            f"No trip of the feed lists the records' stops {listed(map(repr, absent))}. Its buses "
            "are taken to stop there, so that the same passengers are compared."
        )
    if feed.unlisted:
        remarks.notes.append(
            f"Rows of stop_times.txt whose trip_id is not in trips.txt are left out: "
            f"{feed.unlisted:,}."
        )
    if dates and timezone and _differ(timezone, feed.timezone, dates[0]):
        remarks.warnings.append(
            f"The feed's times are those of {feed.timezone}, and --timezone is {timezone}. They "
            "are used as they stand."
        )
    remarks.notes.insert(0, picked(trips, names))
    return trips, course


def _differ(zone: str, other: str, date: datetime.date) -> bool:
    noon = datetime.datetime.combine(date, datetime.time(12))
    try:
        return zoneinfo.ZoneInfo(zone).utcoffset(noon) != zoneinfo.ZoneInfo(other).utcoffset(noon)
    except (ValueError, KeyError, OSError):
        return False


def table_trips_along(
    table: Table,
    stops: Sequence[str],
    dates: Sequence[datetime.date],
    choice: FeedChoice,
    timezone: str | None,
    remarks: Remarks,
) -> tuple[list[Trip], Course]:
    """Return the same from a plain table, which has no calendar."""
    day = dates[len(dates) // 2].toordinal() if dates else datetime.date.today().toordinal()
    trips = table_trips(table, stops, timezone, day)
    numbers: dict[tuple[str, ...], int] = {}
    listing = pd.DataFrame(
        [(t.route, t.direction, numbers.setdefault(t.stops, len(numbers))) for t in trips],
        columns=["route", "direction", "pattern"],
    )
    course = Course.by_spelling(stops, {stop for pattern in numbers for stop in pattern})
    rows = trips_along(table.path, listing, list(numbers), course, choice, remarks, {}, set())
    ways = {(trips[row].route, trips[row].direction) for row in rows.index}
    if elsewhere := sum(
        (trip.route, trip.direction) in ways
        for row, trip in enumerate(trips)
        if row not in rows.index and len(trip.stops) == 1 and trip.stops[0] != stops[-1]
    ):
        remarks.warnings.append(
            f"Trips of the timetable that have a single row, at another stop than the first, are "
            f"left out: {elsewhere:,}. Give a short trip a trip id and a row for each stop."
        )
    trips, column = [trips[row] for row in rows.index], table.headers.get("service", "service_id")
    trips = pick_services(table.path, trips, Calendar(), (), choice, remarks, column)
    if 0 < (bare := sum(len(trip.stops) == 1 for trip in trips)) < len(trips):
        remarks.warnings.append(
            f"Trips of the timetable that have a row only at the first stop, while others list "
            f"their stops, are taken to serve every stop: {bare:,}. Check their trip ids."
        )
    twins = len(trips) - len({(trip.stops, trip.times[0]) for trip in trips})
    groups = len({trip.unread for trip in trips if trip.stops[0] == trips[0].stops[0]})
    if twins > max(1, _TWINS * len(trips)):
        unread = f" If {listed(table.unused, ' or ')} tells them apart, name it service_id."
        remarks.warnings.append(
            f"{twins:,} trips of the timetable leave together with another, and all are run. Does "
            f"it hold several days or routes?{unread if table.unused else ''}"
        )
    elif 1 < groups <= min(_KINDS, len(trips) / 2):
        remarks.warnings.append(
            f"Columns of the timetable that are not read, {listed(table.unused)}, put its trips "
            f"into {groups} groups, and all are run together. If those are kinds of day or routes, "
            "give them in a column service_id or route_id."
        )
    remarks.notes.insert(0, picked(trips, {}))
    return trips, course
