"""A timetable as a GTFS feed."""

import datetime
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from brt.errors import InputError
from brt.files.text import tidy
from brt.files.visits import WEEKDAYS, check_timezone
from brt.timetable.planning import Plan

_BUS = 3  # GTFS route_type
_URL = re.compile(r"https?://([a-z0-9-]+\.)+[a-z]{2,}(:\d+)?([/?#][!#-;=?-\[\]_a-z~]*)?", re.I)


@dataclass(frozen=True)
class Feed:
    """What GTFS needs beyond the timetable and the stops."""

    agency_name: str
    agency_url: str
    timezone: str
    route_name: str
    valid_from: datetime.date
    valid_to: datetime.date

    def __post_init__(self) -> None:
        if not tidy(self.agency_name) or not tidy(self.route_name):
            raise InputError("The agency's name and the route's name must not be blank.")
        if not _URL.fullmatch(self.agency_url):
            raise InputError(
                f"The agency's URL must be a full address such as https://example.org, "
                f"not {self.agency_url!r}."
            )
        check_timezone(self.timezone)
        if self.valid_to < self.valid_from:
            raise InputError(f"The feed would end on {self.valid_to}, before {self.valid_from}.")


def write_gtfs(path: Path, plan: Plan, stops: pd.DataFrame, feed: Feed) -> None:
    """Write a zip whose one service runs on the weekdays that the records cover."""
    times = plan.timetable().rename(columns={"trip": "trip_id"})
    weekdays = {date.weekday() for date in plan.records.dates}
    agency = {"agency_name": tidy(feed.agency_name), "agency_url": feed.agency_url}
    route = {"route_short_name": tidy(feed.route_name), "route_type": _BUS}
    service = {name: int(number in weekdays) for number, name in enumerate(WEEKDAYS)}
    service_dates = {
        "start_date": f"{feed.valid_from:%Y%m%d}",
        "end_date": f"{feed.valid_to:%Y%m%d}",
    }
    tables = {
        "agency": pd.DataFrame([{"agency_id": 1, **agency, "agency_timezone": feed.timezone}]),
        "routes": pd.DataFrame([{"route_id": 1, "agency_id": 1, **route}]),
        "calendar": pd.DataFrame([{"service_id": 1, **service, **service_dates}]),
        "stops": stops,
        "trips": pd.DataFrame({"route_id": 1, "service_id": 1, "trip_id": times.trip_id.unique()}),
        # Only the first stop's time is a decision. The others are estimates.
        "stop_times": times.assign(
            arrival_time=times.departure_time, timepoint=(times.stop_sequence == 1).astype(int)
        ),
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, table in tables.items():
            text = table.to_csv(index=False, lineterminator="\n")
            member = zipfile.ZipInfo(f"{name}.txt")  # with a fixed date, so that reruns are equal
            member.external_attr = 0o644 << 16
            archive.writestr(member, text, zipfile.ZIP_DEFLATED)
