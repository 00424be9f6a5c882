"""``brt plan``: a day's timetable from stop-level records."""

import argparse
import datetime
from pathlib import Path

from brt.cli.common import progress_bar, read_options, summary_text
from brt.cli.records import add_record_options, print_records, records_from
from brt.errors import InputError
from brt.files.output import check_folder, staged_folder, write_file
from brt.files.spreadsheet import csv_text
from brt.files.stops import read_stops
from brt.timetable.gtfs import Feed, write_gtfs
from brt.timetable.planning import Plan, plan
from brt.timetable.request import Request
from brt.timetable.summary import AS_IT_RAN, summarise

_FOR_GTFS = ("stops", "agency_name", "agency_url", "timezone")


def add_parser(commands: argparse._SubParsersAction) -> None:
    """Add the command and its options."""
    parser = commands.add_parser("plan", help="plan a day's departures from stop-level records")
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR")
    add("--trips", type=int, required=True, metavar="N")
    add("--start", default="06:00", metavar="HH:MM", help="first departure (default 06:00)")
    add("--end", default="22:00", metavar="HH:MM", help="last departure (default 22:00)")
    add("--min-headway", type=int, default=1, metavar="MINUTES")
    add("--max-headway", type=int, metavar="MINUTES")
    add("--capacity", type=float, metavar="PASSENGERS", help="default: unlimited")
    add_record_options(parser)

    add = parser.add_argument_group("GTFS, which needs the first three and --timezone").add_argument
    add("--stops", type=Path, metavar="STOPS.csv", help="stop_id, stop_name, stop_lat, stop_lon")
    add("--agency-name", metavar="NAME")
    add("--agency-url", metavar="URL")
    add("--route-name", metavar="NAME", help="default: --route, or 1")
    add("--valid-from", type=date, metavar="YYYY-MM-DD", help="default: today")
    add("--valid-to", type=date, metavar="YYYY-MM-DD", help="default: a year later")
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
    feed, reading = _feed(options), read_options(options)
    names = ["timetable.csv", "summary.json", *(f"{name}.png" for name in CHARTS)]
    check_folder(options.out, names + ["gtfs.zip"] * (feed is not None))
    with progress_bar("reading", total=3) as bar:
        records = records_from(options)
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


def _feed(options: argparse.Namespace) -> Feed | None:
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
    print_records(planned.records)
    fitted = summary["fitted_days"]
    print(
        f"On the days used, the mean wait is {fitted['mean_wait_min']:.2f} minutes. No timetable "
        f"on whole minutes could do better there than {fitted['uncapacitated_bound_min']:.2f}."
    )
    if planned.request.capacity is not None:
        print(f"{fitted['share_left_behind']:.1%} of passengers are left behind by a full bus.")
    print(summary["verdict"])
    if planned.held_out is not None and not planned.records.ledger.withheld:
        for name, wait in planned.held_out.mean_wait_min.items():
            print(f"{wait:>10.2f}  {name.replace('_', ' ')}")
        print(AS_IT_RAN)
