"""A feed's routes, the stops that their trips call at, and the trips' times."""

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.data.limits import DAY
from brt.errors import InputError
from brt.files.options import ReadOptions
from brt.files.sources import Paths
from brt.files.table import Table, first_marked
from brt.transit.gtfs.calendar import read_calendar, stand_ins
from brt.transit.gtfs.files import FeedFiles, codes_of, ids_of
from brt.transit.gtfs.listing import read_listing, trip_numbers, with_patterns
from brt.transit.gtfs.stations import COLUMNS, Stations
from brt.transit.inputs.times import parse_moment

NOT_AVAILABLE = 1  # pickup_type and drop_off_type. With 2 and 3 the bus stops on request.
_OF_STOP_TIMES = [
    "arrival_time",
    "departure_time",
    "pickup_type",
    "drop_off_type",
    "shape_dist_traveled",
]
_TIME = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d)")
_MOST_RUNS = 100_000  # that frequencies.txt may stand for on one line


@dataclass(frozen=True, eq=False)
class Trip:
    """One run of a bus.

    Attributes
    ----------
    stops
        The ids of the stops that it lists, in order.
    times
        Minutes after the service day's midnight: departures, and the arrival at the last stop.
        NaN at an untimed stop.
    pickup, drop_off
        Whether passengers may get on, and off, at each.
    distance
        ``shape_dist_traveled``, or NaN.
    unread
        For a plain table, a hash of the cells that were not read in the trip's first row.
    """

    id: str
    route: str
    direction: str
    service: str
    block: str
    stops: tuple[str, ...]
    times: Array
    pickup: np.ndarray
    drop_off: np.ndarray
    distance: Array
    unread: int = 0


class GtfsFeed:
    """A feed, read as far as is needed to choose a line. Times are parsed only for chosen trips.

    Attributes
    ----------
    patterns
        The different sequences of stops.
    listing
        A row for each trip: its ``id``, ``route``, ``direction``, ``service``, ``block`` and
        ``pattern``, and its ``first`` and ``end`` places among the ordered stop times.
    unlisted
        The number of stop times whose trip is not in ``trips.txt``.
    """

    def __init__(self, path: Paths, options: ReadOptions | None = None) -> None:
        self.files = files = FeedFiles(path, options)
        self.path = files.path
        self.stations = Stations(files.table("stops", ["stop_id"], COLUMNS))
        self.calendar = read_calendar(files)
        required = ["trip_id", "stop_id", "stop_sequence"]
        self._times = files.large("stop_times", required, _OF_STOP_TIMES)
        listing = read_listing(files)
        trip = trip_numbers(listing, self._times)
        self.unlisted = int((trip < 0).sum())
        self.listing, self.patterns, self._order = with_patterns(listing, self._times, trip)

    @cached_property
    def route_names(self) -> dict[str, list[str]]:
        """Each route's short and long name, as far as it has them."""
        columns = "route_short_name", "route_long_name"
        table = self.files.optional("routes", ["route_id"], columns)
        if table is None:
            return {}
        rows = zip(*(ids_of(table, name) for name in ("route_id", *columns)), strict=True)
        return {route: [name for name in names if name] for route, *names in rows}

    @cached_property
    def timezone(self) -> str:
        """The zone of all the feed's times, or an empty text."""
        table = self.files.optional("agency", [], ["agency_timezone", "agency_name"])
        return "" if table is None else str(ids_of(table, "agency_timezone")[0])

    def routes_in_force(self, dates: Sequence[datetime.date]) -> set[str]:
        """Return the routes that run on any of these days, or on those that stand for them."""
        services = self.listing.service.unique()
        span = self.calendar.span(services)
        days = stand_ins([date.toordinal() for date in dates], span) if span else {}
        running = [s for s in services if any(self.calendar.runs(s, day) for day in days)]
        return set(self.listing.route[self.listing.service.isin(running)])

    def trips(self, chosen: pd.DataFrame) -> list[Trip]:
        """Return the trips of some rows of `listing`, with one for each run of a frequency."""
        rows = [self._order[first:end] for first, end in chosen[["first", "end"]].to_numpy()]
        table = replace(self._times, cells=self._times.cells.iloc[np.concatenate(rows)])
        arrival, departure = (_minutes(table, f"{kind}_time") for kind in ("arrival", "departure"))
        ends = np.cumsum([len(each) for each in rows])
        times = np.where(np.isnan(departure), arrival, departure)
        times[ends - 1] = np.where(np.isnan(arrival), departure, arrival)[ends - 1]
        pickup, drop_off = (
            codes_of(table, name, 3) != NOT_AVAILABLE for name in ("pickup_type", "drop_off_type")
        )
        distance = np.full(len(table), np.nan)
        if "shape_dist_traveled" in table:
            distance = table.numbers("shape_dist_traveled", blank=True)
        trips = []
        for row, end in zip(chosen.itertuples(), ends, strict=True):
            stops = self.patterns[row.pattern]
            own = slice(end - len(stops), end)
            labels = row.id, row.route, row.direction, row.service, row.block
            trip = Trip(*labels, stops, times[own], pickup[own], drop_off[own], distance[own])
            trips.append(replace(trip, times=rising(trip.times, table, np.arange(own.start, end))))
        return self._repeated(trips)

    @cached_property
    def _frequencies(self) -> Table | None:
        columns = ["trip_id", "start_time", "end_time", "headway_secs"]
        return self.files.optional("frequencies", columns)

    def _repeated(self, trips: list[Trip]) -> list[Trip]:
        """Replace each trip of ``frequencies.txt``, whose own times give only its running times."""
        if self._frequencies is None:
            return trips
        by_id, table = {trip.id: trip for trip in trips}, self._frequencies
        table = table.keep(np.array([each in by_id for each in ids_of(table, "trip_id")]))
        if not len(table):
            return trips
        first, last = (60 * _minutes(table, name) for name in ("start_time", "end_time"))
        headway = table.numbers("headway_secs", 1, 60 * DAY, whole=True)
        if (index := first_marked(~(first <= last))) is not None:
            table.refuse(index, "end_time", "it must follow start_time. Write 01:00 as 25:00:00.")
        if ((last - first) / headway).sum() > _MOST_RUNS:
            raise InputError(f"{table.path} stands for over {_MOST_RUNS:,} trips of this line.")
        starts: dict[str, set[float]] = {}
        for row, name in enumerate(ids_of(table, "trip_id")):
            # No bus leaves at end_time itself, where the next headway begins.
            seconds = np.arange(round(first[row]), round(last[row]), headway[row])
            starts.setdefault(name, set()).update(seconds / 60)
        return [trip for trip in trips if trip.id not in starts] + [
            replace(by_id[name], times=by_id[name].times - by_id[name].times[0] + start, block="")
            for name, minutes in starts.items()
            for start in sorted(minutes)
        ]


def rising(times: Array, table: Table, rows: Sequence[int] | np.ndarray) -> Array:
    """Return a trip's times with 00:10 after 23:50 as 24:10, and refuse any that go back."""
    column = "departure_time" if "departure_time" in table else "arrival_time"
    if column not in table:
        raise InputError(f"{table.path} has no column departure_time.")
    if np.isnan(times[0]):
        table.refuse(rows[0], column, "a time of day is missing.")
    times = times + DAY * (times < times[0] - DAY / 2)
    if (index := first_marked(times < np.fmax.accumulate(times) - 1)) is not None:
        table.refuse(rows[index], column, "it is earlier than the time at the stop before.")
    return times


def _minutes(table: Table, name: str) -> Array:
    def parse(cell: str) -> float:
        if match := _TIME.fullmatch(cell):
            return 60 * int(match[1]) + int(match[2]) + int(match[3]) / 60
        moment = parse_moment(cell)
        if not math.isnan(moment.day):
            raise ValueError("is not a time such as 06:15:00 or 25:10:00.")
        return moment.minute

    return table.convert(name, parse, float) if name in table else np.full(len(table), np.nan)
