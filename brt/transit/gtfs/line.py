"""One direction of a feed's route as a row of stations with running times."""

import datetime
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.errors import InputError
from brt.files.options import ReadOptions
from brt.files.sources import Paths
from brt.transit.gtfs.choosing import (
    FeedChoice,
    Remarks,
    listed,
    pick_routes,
    pick_services,
    picked,
    route_label,
)
from brt.transit.gtfs.feed import GtfsFeed, Trip
from brt.transit.gtfs.stops import places_of
from brt.transit.inputs.filters import as_id

_REGULAR = 0.1  # of the trips. A rarer pattern, such as a run from the depot, is not the line.


@dataclass(frozen=True, eq=False)
class FeedLine:
    """A line's stations, in order.

    Attributes
    ----------
    ids, names
        Of the platform if the counts name it, and otherwise of its station.
    offsets
        Minutes from the departure at the first station: the median of the trips.
    places
        ``stop_id``, ``stop_name``, ``stop_lat`` and ``stop_lon``, with each station once.
    other_ids
        For a station's platforms, entrances and codes, its id in `ids`.
    pickup
        Whether any trip takes passengers on at each station.
    notes, warnings
        What was picked, and what a user must not miss.
    """

    ids: tuple[str, ...]
    names: tuple[str, ...]
    offsets: Array
    places: pd.DataFrame
    other_ids: dict[str, str]
    pickup: np.ndarray
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_feed_line(
    path: Paths,
    counted: Iterable[str] = (),
    dates: Sequence[datetime.date] = (),
    hours: tuple[float, float] | None = None,
    choice: FeedChoice | None = None,
    options: ReadOptions | None = None,
) -> FeedLine:
    """Read the stations of the route that fits some counts.

    Parameters
    ----------
    path
        A GTFS feed, as a zip or a folder.
    counted, dates
        The labels of the stations that have counts, and their days.
    hours
        Minutes after midnight. The trips that start between them give the running times.
    choice
        Settles the route, the direction and the service.
    options
        Its code page is used for a file that is not UTF-8.
    """
    feed, choice, remarks = GtfsFeed(path, options), choice or FeedChoice(), Remarks()
    station = feed.stations.station
    counted = list(counted)
    found, column = feed.stations.find(counted)
    named = {stop for stops in found.values() for stop in stops}
    if counted and not named:
        raise InputError(
            f"No station of the counts is in {feed.path}, by stop_id, stop_code or stop_name. The "
            f"counts have {listed(map(repr, sorted(counted)))}, and the feed has "
            f"{listed(map(repr, feed.stations.ids))}. Give this line's feed, or name the counts' "
            "column of ids with --column stop_id=NAME."
        )
    rows = _route(feed, {station(stop) for stop in named}, dates, choice)
    trips = feed.trips(_direction(feed, rows, named, choice))
    if dates or choice.services:
        trips = pick_services(feed.path, trips, feed.calendar, dates, choice, remarks)
    if hours is not None:
        within = [trip for trip in trips if hours[0] <= trip.times[0] <= hours[1]]
        if not within:
            remarks.warnings.append(
                "The feed has no trip in the planned hours, so the running times are the day's."
            )
        trips = within or trips
    trips = _main_pattern(feed, trips, remarks)
    remarks.notes.insert(0, picked(trips, feed.route_names))

    platforms = Counter(trip.stops for trip in trips).most_common(1)[0][0]
    ids = [stop if stop in named else station(stop) for stop in platforms]
    places = places_of(feed.stations, ids)
    by_station = {station(stop): stop for stop in ids}
    other_ids = {s: by_station[station(s)] for s in feed.stations.ids if station(s) in by_station}
    if column != "stop_id":
        labels = feed.stations.labels(column).items()
        other_ids = {label: other_ids[stop] for stop, label in labels if stop in other_ids}
    ordered = places.set_index("stop_id").loc[ids]
    return FeedLine(
        ids=tuple(ids),
        names=tuple(ordered.stop_name),
        offsets=_offsets(feed, trips, ordered, remarks),
        places=places,
        other_ids=other_ids,
        pickup=np.any([trip.pickup for trip in trips], axis=0),
        notes=tuple(remarks.notes),
        warnings=tuple(remarks.warnings),
    )


def _route(
    feed: GtfsFeed, counted: set[str], dates: Sequence[datetime.date], choice: FeedChoice
) -> pd.DataFrame:
    """Return the trips of the route whose stations have counts, and that covers most of those."""
    own = [set(map(feed.stations.station, stops)) for stops in feed.patterns]
    fit = np.array([len(each & counted) / len(each | counted) if counted else 1 for each in own])
    rows = feed.listing.assign(fit=fit[feed.listing.pattern])
    if not choice.routes and rows.fit.any():
        rows = rows[rows.route.isin(rows.route[rows.fit > 0])]
    fits = rows.groupby("route").fit.max().to_dict()
    names = feed.route_names
    routes = pick_routes(feed.path, fits, names, feed.routes_in_force(dates), choice, clear=0.75)
    return rows[rows.route.isin(routes)]


def _direction(
    feed: GtfsFeed, rows: pd.DataFrame, named: Collection[str], choice: FeedChoice
) -> pd.DataFrame:
    """Return one direction's trips. Counts by station do not show which is meant."""
    station, names = feed.stations.station, feed.stations.labels("stop_name")
    if (rows.direction == "").any():
        rows = rows.assign(direction=_by_order(feed, rows))
    ways = {
        label: feed.patterns[trips.pattern.mode().iloc[0]]
        for label, trips in rows.groupby("direction")
    }
    left = list(ways)
    if choice.direction is not None:
        left = [label for label in left if label == as_id(choice.direction)]
    elif choice.first_stop is not None:
        found, _ = feed.stations.find([as_id(choice.first_stop)])
        starts = {station(stop) for stops in found.values() for stop in stops}
        begins = np.array([station(stops[0]) in starts for stops in feed.patterns])
        rows = rows[begins[rows.pattern]]
        usual = [label for label in left if station(ways[label][0]) in starts]
        left = usual or sorted(set(rows.direction))
    elif choice.likely_direction is not None and as_id(choice.likely_direction) in ways:
        left = [as_id(choice.likely_direction)]
    elif len(left) > 1:  # counts by platform do show it
        left = [w for w in left if 2 * sum(stop in named for stop in ways[w]) > len(ways[w])]
    if len(left) != 1:

        def end(stop: str) -> str:
            return f"{station(stop)!r} ({names.get(station(stop), 'no name')})"

        choices = (f"{way} from {end(stops[0])} to {end(stops[-1])}" for way, stops in ways.items())
        route = listed(route_label(each, feed.route_names) for each in rows.route.unique())
        raise InputError(
            f"Which direction of {feed.path} is meant? {f'Route {route}' if route else 'It'} runs "
            f"{listed(choices, '; ')}. Choose with --direction or --feed-direction, or with "
            "--first-stop."
        )
    return rows[rows.direction == left[0]]


def _by_order(feed: GtfsFeed, rows: pd.DataFrame) -> pd.Series:
    """Label the trips "0" if they run the way of the longest pattern, and "1" if not."""
    stations = {
        n: list(map(feed.stations.station, feed.patterns[n])) for n in rows.pattern.unique()
    }
    longest = max(stations.values(), key=len)

    def way(own: list[str]) -> str:
        steps = np.diff([longest.index(each) for each in own if each in longest])
        return "0" if np.sign(steps).sum() > 0 or own == longest else "1"

    return rows.pattern.map({number: way(own) for number, own in stations.items()})


def _main_pattern(feed: GtfsFeed, trips: list[Trip], remarks: Remarks) -> list[Trip]:
    """Return the trips of the longest pattern that runs regularly."""
    stations = [tuple(map(feed.stations.station, trip.stops)) for trip in trips]
    runs = Counter(stations)
    least = min(_REGULAR * len(trips), max(runs.values()))
    main = max((each for each in runs if runs[each] >= least), key=lambda p: (len(p), runs[p]))
    if runs[main] < len(trips):
        remarks.warnings.append(
            f"{len(trips) - runs[main]:,} of the feed's {len(trips):,} trips turn short, pass "
            f"stations or go another way. Every planned trip serves all {len(main)} stations."
        )
    return [trip for trip, own in zip(trips, stations, strict=True) if own == main]


def _offsets(feed: GtfsFeed, trips: list[Trip], places: pd.DataFrame, remarks: Remarks) -> Array:
    """Return the usual minutes to each station. Untimed ones are placed by their distance."""
    lat, lon = np.radians(places[["stop_lat", "stop_lon"]].to_numpy(float).T)
    straight = np.hypot(np.diff(lat), np.diff(np.unwrap(lon)) * np.cos(lat[1:]))
    direct = np.append(0, (straight + 1e-12).cumsum())
    offsets, untimed = [], np.zeros(len(direct), bool)
    for trip in trips:
        timed = ~np.isnan(trip.times)
        if not timed[-1]:
            raise InputError(f"{feed.path}: trip {trip.id!r} has no time at its last stop.")
        along = trip.distance if (np.diff(trip.distance) > 0).all() else direct
        offsets.append(np.interp(along, along[timed], trip.times[timed] - trip.times[0]))
        untimed |= ~timed
    if untimed.any():
        remarks.notes.append(
            f"The feed has no times at {untimed.sum():,} of the stations. They are estimated from "
            "the distances between timed ones."
        )
    return np.maximum.accumulate(np.median(offsets, axis=0))
