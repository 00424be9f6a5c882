"""A line of ten stops with a bus every ten minutes, its records, and feeds that describe it."""

import datetime
import zipfile
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from brt.transit.inputs.filters import WEEKDAYS

STOPS = tuple(f"S{number:02}" for number in range(1, 11))
STARTS = np.arange(360, 721, 10)
MONDAY = datetime.date(2025, 3, 3)
WEEK = tuple(MONDAY + datetime.timedelta(day) for day in range(14))
WORKDAYS = tuple(day for day in WEEK if day.weekday() < 5)


def clock(minute):
    seconds = round(60 * minute)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def visits(dates=WORKDAYS[:4], quiet=(), seed=0):
    """Return stop visits. On the `quiet` days there are half the trips and half the passengers."""
    rng, rows = np.random.default_rng(seed), []
    for date in dates:
        for trip, start in enumerate(STARTS[:: 2 if date in quiet else 1]):
            aboard = 0
            for place, stop in enumerate(STOPS):
                last = stop == STOPS[-1]
                on, off = rng.poisson(5 * (not last)), rng.binomial(aboard, 1 if last else 0.3)
                aboard += on - off
                time = clock(start + 3 * place + rng.uniform(0, 0.2))
                rows.append((date, trip, place + 1, stop, time, on, off))
    names = "service_date", "trip_id_performed", "trip_stop_sequence", "stop_id"
    return pd.DataFrame(
        rows, columns=[*names, "actual_departure_time", "boarding_1", "alighting_1"]
    )


@dataclass
class Published:
    """A feed under construction, as a list of rows for each file."""

    files: dict = field(default_factory=dict)

    def add(self, name, **row):
        self.files.setdefault(name, []).append(row)
        return self

    def service(self, name, weekdays, first="20250101", last="20251231"):
        flags = {day: int(number in weekdays) for number, day in enumerate(WEEKDAYS)}
        return self.add("calendar", service_id=name, **flags, start_date=first, end_date=last)

    def trips(self, starts=STARTS, stops=STOPS, link=3, cells=None, **labels):
        """Add trips. `cells` gives other values for a stop time, by its place in the trip."""
        labels = {"route_id": "A", "service_id": "WK", "direction_id": 0} | labels
        for start in starts:
            trip = f"t{len(self.files.get('trips', ()))}"
            self.add("trips", trip_id=trip, **labels)
            for place, stop in enumerate(stops):
                time = clock(start + link * place)
                row = {"trip_id": trip, "stop_id": stop, "stop_sequence": place + 1}
                row |= {"arrival_time": time, "departure_time": time}
                self.add("stop_times", **row | (cells(place) if cells else {}))
        return self

    def tables(self):
        tables = {name: pd.DataFrame(rows, dtype=object) for name, rows in self.files.items()}
        ids, routes = tables["stop_times"].stop_id.unique(), tables["trips"].route_id.unique()
        places = {"stop_lat": 40 + np.arange(len(ids)) / 100, "stop_lon": -74.5}
        agency = {"agency_name": "A", "agency_url": "https://example.org"}
        return {
            "agency": pd.DataFrame([agency | {"agency_timezone": "America/New_York"}]),
            "routes": pd.DataFrame({"route_id": routes, "route_short_name": routes + "1"}),
            "stops": pd.DataFrame({"stop_id": ids, "stop_name": ids + " Square"} | places),
        } | tables

    def write(self, path, folder="", encoding="utf-8", **options):
        with zipfile.ZipFile(path, "w") as archive:
            for name, table in self.tables().items():
                text = table.to_csv(index=False, **options)
                archive.writestr(f"{folder}{name}.txt", text.encode(encoding))
        return path


def weekdays():
    """Return a feed with a service from Monday to Friday, and no trips yet."""
    return Published().service("WK", range(5))


def with_platforms(feed):
    """Give each direction platforms of its own, such as S01-0, in stations such as S01."""
    direction = {trip["trip_id"]: trip["direction_id"] for trip in feed.files["trips"]}
    for row in feed.files["stop_times"]:
        row["stop_id"] += f"-{direction[row['trip_id']]}"
    for number, stop in enumerate(STOPS):
        place = {"stop_lat": 40 + number / 100, "stop_lon": -74.5}
        feed.add("stops", stop_id=stop, stop_name=f"{stop} Square", location_type=1, **place)
        for way in (0, 1):
            feed.add("stops", stop_id=f"{stop}-{way}", parent_station=stop, **place)
    return feed
