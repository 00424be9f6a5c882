"""``brt plan``: a day's timetable from stop-level records."""

import argparse
import datetime
from pathlib import Path

from brt.cli.common import add_read_options, progress_bar, read_options, summary_text
from brt.errors import InputError
from brt.files.output import check_folder, staged_folder, write_file
from brt.files.spreadsheet import csv_text
from brt.files.stops import read_stops
from brt.files.visits import Filters, check_timezone
from brt.timetable.gtfs import Feed, write_gtfs
from brt.timetable.planning import Plan, plan
from brt.timetable.records import read_records
from brt.timetable.request import Request
from brt.timetable.summary import AS_IT_RAN, summarise

_FOR_GTFS = ("stops", "agency_name", "agency_url", "timezone")


def add_parser(commands: argparse._SubParsersAction) -> None:
    """Add the command and its options."""
    parser = commands.add_parser("plan", help="plan a day's departures from stop-level records")
    add = parser.add_argument
    add("visits", type=Path, metavar="VISITS.csv", help="a TIDES stop_visits table")
    add("--out", type=Path, required=True, metavar="DIR")
    add("--trips", type=int, required=True, metavar="N")
    add("--start", default="06:00", metavar="HH:MM", help="first departure (default 06:00)")
    add("--end", default="22:00", metavar="HH:MM", help="last departure (default 22:00)")
    add("--min-headway", type=int, default=1, metavar="MINUTES")
    add("--max-headway", type=int, metavar="MINUTES")
    add("--capacity", type=float, metavar="PASSENGERS", help="default: unlimited")
    add("--timezone", metavar="NAME", help="such as America/Bahia: for GTFS, and for UTC times")

    add = parser.add_argument_group("choosing columns and rows").add_argument
    add("--column", action="append", default=[], metavar="OURS=THEIRS", help="repeatable")
    add("--route", metavar="ID", help="a value of route_id")
    add("--direction", metavar="ID", help="a value of direction_id")
    add("--first-stop", metavar="ID", help="only trips that start at this stop")
    add(
        "--weekdays", action="append", default=[], metavar="DAYS", help="such as mon-fri or sat,sun"
    )
    add("--dates", action="append", default=[], metavar="FROM..TO", help="or single days")
    add("--where", action="append", default=[], metavar="COLUMN=VALUE", help="repeatable")

    add = parser.add_argument_group("GTFS, which needs the first three and --timezone").add_argument
    add("--stops", type=Path, metavar="STOPS.csv", help="stop_id, stop_name, stop_lat, stop_lon")
    add("--agency-name", metavar="NAME")
    add("--agency-url", metavar="URL")
    add("--route-name", metavar="NAME", help="default: --route, or 1")
    add("--valid-from", type=date, metavar="YYYY-MM-DD", help="default: today")
    add("--valid-to", type=date, metavar="YYYY-MM-DD", help="default: a year later")
    add_read_options(parser)
    parser.set_defaults(run=run)


def date(text: str) -> datetime.date:
    """Read YYYY-MM-DD. argparse shows this function's name in its error."""
    return datetime.date.fromisoformat(text)


def run(options: argparse.Namespace) -> None:
    """Plan, and write the timetable, its summary, its charts and perhaps a GTFS feed."""
    from brt.plots.style import canvas, png
    from brt.plots.timetables import CHARTS

    limits = options.min_headway, options.max_headway, options.capacity
    request = Request(options.trips, options.start, options.end, *limits)
    line = options.route, options.direction, options.first_stop
    filters = Filters(*line, options.weekdays, options.dates, _pairs("--where", options.where))
    feed, reading = _feed(options), read_options(options)
    names = ["timetable.csv", "summary.json", *(f"{name}.png" for name in CHARTS)]
    check_folder(options.out, names + ["gtfs.zip"] * (feed is not None))
    with progress_bar("reading", total=3) as bar:
        columns = _pairs("--column", options.column)
        records = read_records(options.visits, columns, filters, reading, options.timezone)
        stops = read_stops(options.stops, records.stops, reading) if feed else None
        bar.update()
        bar.set_description("planning")
        planned = plan(records, request)
        bar.update()
        bar.set_description("writing")
        summary = summarise(planned)
        with staged_folder(options.out) as folder:
            write_file(folder / "timetable.csv", csv_text(planned.timetable()))
            write_file(folder / "summary.json", summary_text(options, summary))
            for name, chart in CHARTS.items():
                figure, axes = canvas(height=3.6)
                chart(axes, planned)
                (folder / f"{name}.png").write_bytes(png(figure))
            if feed:
                write_gtfs(folder / "gtfs.zip", planned, stops, feed)
    _report(planned, summary)


def _pairs(flag: str, items: list[str]) -> dict[str, str]:
    pairs = {}
    for item in items:
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value or name in pairs:
            raise InputError(f"{flag} takes NAME=VALUE, each name once, not {item!r}.")
        pairs[name] = value
    return pairs


def _feed(options: argparse.Namespace) -> Feed | None:
    if options.timezone is not None:
        check_timezone(options.timezone)
    missing = [name for name in _FOR_GTFS if getattr(options, name) is None]
    if set(_FOR_GTFS[:3]) <= set(missing):
        return None
    if missing:
        flags = ", ".join("--" + name.replace("_", "-") for name in missing)
        raise InputError(f"A GTFS feed also needs {flags}.")
    first = options.valid_from or datetime.date.today()
    last = options.valid_to or first + min(datetime.timedelta(365), datetime.date.max - first)
    route = options.route_name or options.route or "1"
    return Feed(options.agency_name, options.agency_url, options.timezone, route, first, last)


def _report(planned: Plan, summary: dict) -> None:
    for name, number in planned.records.report.items():
        if number:
            print(f"{number:>10,}  {name.replace('_', ' ')}")
    fitted = summary["fitted_days"]
    print(
        f"On the days used, the mean wait is {fitted['mean_wait_min']:.2f} minutes. No timetable "
        f"on whole minutes could do better there than {fitted['uncapacitated_bound_min']:.2f}."
    )
    if planned.request.capacity is not None:
        print(f"{fitted['share_left_behind']:.1%} of passengers are left behind by a full bus.")
    print(summary["verdict"])
    if planned.held_out is not None:
        for name, wait in planned.held_out.mean_wait_min.items():
            print(f"{wait:>10.2f}  {name.replace('_', ' ')}")
        print(AS_IT_RAN)
