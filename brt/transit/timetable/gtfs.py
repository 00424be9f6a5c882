"""A timetable as a GTFS feed."""

import datetime
import hashlib
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from brt.errors import InputError, InputWarning
from brt.files.text import tidy
from brt.transit.inputs.visits import WEEKDAYS, check_timezone
from brt.transit.records.records import Records
from brt.transit.timetable.result import Plan

_STOP_TIMES = ["trip_id", "stop_sequence", "stop_id", "departure_time", "arrival_time"]
_BUS = 3  # GTFS route_type
_LONGEST_SHORT_NAME = 12
_LANGUAGE = re.compile(r"[a-z]{2,3}(-[a-z0-9]{2,8})*", re.I | re.A)
_URL = re.compile(r"https?://([a-z0-9-]+\.)+[a-z]{2,}(:\d+)?([/?#][!#-;=?-\[\]_a-z~]*)?", re.I)


@dataclass(frozen=True)
class Feed:
    """What GTFS needs beyond the timetable and the stops.

    Parameters
    ----------
    agency_name, agency_url, timezone
        Of the operator, who is also named as the publisher.
    route_name
        As passengers know it.
    valid_from, valid_to
        The first and the last day of the service.
    language
        Of the names, as a tag such as ``pt-BR``. The default stands for undetermined.
    """

    agency_name: str
    agency_url: str
    timezone: str
    route_name: str
    valid_from: datetime.date
    valid_to: datetime.date
    language: str = "und"

    def __post_init__(self) -> None:
        if not tidy(self.agency_name) or not tidy(self.route_name):
            raise InputError("The agency's name and the route's name must not be blank.")
        if not _URL.fullmatch(self.agency_url):
            raise InputError(
                f"The agency's URL must be a full address such as https://example.org, "
                f"not {self.agency_url!r}."
            )
        check_timezone(self.timezone)
        if not _LANGUAGE.fullmatch(self.language):
            raise InputError(f"The language must be a tag such as pt-BR, not {self.language!r}.")
        if self.valid_to < self.valid_from:
            raise InputError(f"The feed would end on {self.valid_to}, before {self.valid_from}.")


def write_gtfs(path: str | Path, plan: Plan, stops: pd.DataFrame, feed: Feed) -> None:
    """Write a zip whose one service runs on the weekdays that the records cover.

    It warns if those include days that differ, such as weekends beside working days.

    Parameters
    ----------
    path
        The file to write.
    plan
        Its directions and blocks become one route.
    stops
        As `brt.transit.gtfs.stops.read_stops` returns them, for all of the plan's directions.
    feed
        The agency, the route's name and the dates.
    """
    dates = [date for each in plan.directions for date in each.records.dates]
    write_feed(path, plan.timetable(), stops, feed, dates)
    if warning := plan.day_kinds.feed_warning(feed.valid_from, feed.valid_to):
        warnings.warn(warning, InputWarning, stacklevel=2)


def write_feed(
    path: str | Path,
    timetable: pd.DataFrame,
    stops: pd.DataFrame,
    feed: Feed,
    dates: Iterable[datetime.date],
) -> None:
    """Write any timetable as a zip, with one service on the weekdays of `dates`.

    `timetable` has the columns of ``timetable.csv``, with each trip's rows in order. The other
    arguments are those of `write_gtfs`.
    """
    times = timetable.rename(columns={"trip": "trip_id"})
    if absent := sorted(set(times.stop_id) - set(stops.stop_id)):
        raise InputError(f"The stops lack {len(absent)} of the plan's, such as {absent[0]!r}.")
    weekdays = check_feed_days(dates, feed)
    name, route_name = tidy(feed.agency_name), tidy(feed.route_name)
    agency = {"agency_name": name, "agency_url": feed.agency_url, "agency_timezone": feed.timezone}
    kind = "short" if len(route_name) <= _LONGEST_SHORT_NAME else "long"
    route = {f"route_{kind}_name": route_name, "route_type": _BUS}
    service = {day: int(number in weekdays) for number, day in enumerate(WEEKDAYS)}
    first, last = (date.isoformat().replace("-", "") for date in (feed.valid_from, feed.valid_to))
    tables = {
        "agency": pd.DataFrame([{"agency_id": 1, **agency}]),
        "routes": pd.DataFrame([{"route_id": 1, "agency_id": 1, **route}]),
        "calendar": pd.DataFrame(
            [{"service_id": 1, **service, "start_date": first, "end_date": last}]
        ),
        "stops": stops,
        "trips": _trips(times, stops),
        # Only the first stop's time is a decision. The others are estimates.
        "stop_times": times[_STOP_TIMES].assign(timepoint=(times.stop_sequence == 1).astype(int)),
    }
    texts = {name: _csv(table) for name, table in tables.items()}
    about = {
        "feed_publisher_name": name,
        "feed_publisher_url": feed.agency_url,
        "feed_lang": feed.language,
        "feed_start_date": first,
        "feed_end_date": last,
        "feed_version": hashlib.sha256("".join(texts.values()).encode()).hexdigest()[:12],
        "feed_contact_url": feed.agency_url,
    }
    with zipfile.ZipFile(path, "w") as archive:
        for file, text in (texts | {"feed_info": _csv(pd.DataFrame([about]))}).items():
            member = zipfile.ZipInfo(f"{file}.txt")  # with a fixed date, so that reruns are equal
            member.external_attr = 0o644 << 16
            archive.writestr(member, text, zipfile.ZIP_DEFLATED)


def running_weekdays(directions: Sequence[Records], feed: Feed) -> set[int]:
    """Return the records' weekdays, as `check_feed_days` does."""
    return check_feed_days([date for records in directions for date in records.dates], feed)


def check_feed_days(dates: Iterable[datetime.date], feed: Feed) -> set[int]:
    """Return the dates' weekdays, from Monday as 0, and refuse a feed that holds none of them."""
    weekdays = {date.weekday() for date in dates}
    length = min((feed.valid_to - feed.valid_from).days + 1, 7)
    if not weekdays & {(feed.valid_from.weekday() + day) % 7 for day in range(length)}:
        raise InputError(
            f"No bus would run from {feed.valid_from} to {feed.valid_to}: the records cover only "
            f"{', '.join(WEEKDAYS[number].capitalize() for number in sorted(weekdays))}."
        )
    return weekdays


def _trips(times: pd.DataFrame, stops: pd.DataFrame) -> pd.DataFrame:
    names = dict(zip(stops.stop_id, stops.stop_name, strict=True))
    trips = times.drop_duplicates("trip_id")
    labels = trips.direction.astype(str)
    signs, ids = {}, {}
    for number, label in enumerate(labels.unique()):
        route = times.stop_id[times.trip_id == trips.trip_id[labels == label].iloc[0]].tolist()
        via = f" via {names[route[len(route) // 2]]}" if route[0] == route[-1] else ""
        signs[label] = f"{names[route[-1]]}{via}"
        ids[label] = int(label) if set(labels) <= {"0", "1"} else number  # GTFS has no others
    columns = {
        "route_id": 1,
        "service_id": 1,
        "trip_id": trips.trip_id,
        "trip_headsign": labels.map(signs),
        "direction_id": labels.map(ids),
        "block_id": trips.block,
    }
    return pd.DataFrame(columns)


def _csv(table: pd.DataFrame) -> str:
    return str(table.to_csv(index=False, lineterminator="\n"))
