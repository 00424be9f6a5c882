"""``brt plan``: a day's timetable from stop-level records."""

import argparse
import datetime
from dataclasses import fields
from pathlib import Path
from typing import cast

from brt.cli.common import progress_bar, read_options, summary_text
from brt.errors import InputError
from brt.files.output import check_folder, staged_folder, write_file
from brt.files.spreadsheet import csv_text
from brt.transit.cli.feeds import add_feed_options
from brt.transit.cli.plan_printing import held_warnings, print_plan
from brt.transit.cli.records import add_record_options, directions_from, records_from
from brt.transit.gtfs.stops import read_stops
from brt.transit.records.records import Records
from brt.transit.timetable.gtfs import Feed, running_weekdays, write_feed
from brt.transit.timetable.planning import TIME_LIMIT, Plan, plan
from brt.transit.timetable.request import Request
from brt.transit.timetable.summary import summarise

_FOR_GTFS = ("stops", "agency_name", "agency_url", "timezone")
_DEFAULT = "default %(default)g"
_EVEN = "even-headways.csv"
_SUFFIXES = ("", "-back")  # of each direction's charts


def add_parser(commands: argparse._SubParsersAction) -> None:
    """Add the command and its options."""
    parser = commands.add_parser(
        "plan", help="plan a day's departures from stop visits or gate counts"
    )
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR")
    add("--trips", type=int, required=True, metavar="N", help="in each direction")
    add("--start", default="06:00", metavar="HH:MM", help="first departure (default 06:00)")
    add("--end", default="22:00", metavar="HH:MM", help="last departure (default 22:00)")
    add("--min-headway", type=minutes, default=1, metavar="MINUTES", help="a fraction needs --line")
    add("--max-headway", type=minutes, metavar="MINUTES")
    add("--capacity", type=float, metavar="PASSENGERS", help="default: unlimited")
    add(
        "--line",
        type=Path,
        metavar="FILE",
        help="plan from gate counts: the stations, as a table or a GTFS feed",
    )

    add = parser.add_argument_group("buses").add_argument
    add("--both-directions", action="store_true", help="plan out and back, with shared buses")
    add("--fleet", type=int, metavar="BUSES", help="default: as many as the plan needs")
    add("--layover", type=float, default=Request.layover, metavar="MINUTES", help=_DEFAULT)
    add(
        "--percentile",
        type=float,
        metavar="0..100",
        help="of the running time, allowed before the layover "
        "(default: the best for --fleet, or 85)",
    )
    add("--return-time", type=float, metavar="MINUTES", help="default: as long as the way out")
    add("--fleet-sizes", type=int, nargs="+", metavar="BUSES", help="default: those near the fleet")
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help=f"for the search for a fleet (default {TIME_LIMIT:g})",
    )
    add_record_options(parser)
    add_feed_options(parser)

    add = parser.add_argument_group("GTFS, which needs the first three and --timezone").add_argument
    add("--stops", type=Path, metavar="STOPS.csv", help="GTFS stops.txt, or a feed's zip")
    add("--agency-name", metavar="NAME")
    add("--agency-url", metavar="URL")
    add("--route-name", metavar="NAME", help="default: --route, or 1")
    add("--valid-from", type=date, metavar="YYYY-MM-DD", help="default: today")
    add("--valid-to", type=date, metavar="YYYY-MM-DD", help="default: a year later")
    add("--language", default=Feed.language, metavar="TAG", help="of the names, such as pt-BR")
    parser.set_defaults(run=run)


def date(text: str) -> datetime.date:
    """Read YYYY-MM-DD. argparse shows this function's name in its error."""
    return datetime.date.fromisoformat(text)


def minutes(text: str) -> float:
    """Read a number, as an integer if it is whole. argparse shows this function's name."""
    value = float(text)
    return int(value) if value.is_integer() else value


def run(options: argparse.Namespace) -> None:
    """Plan, and write the timetable, its summary, its report, its charts and perhaps a feed."""
    feed = _feed(options)
    if options.line is None:
        _plan_visits(options, feed)
    else:
        from brt.transit.cli.peak import plan_peak

        plan_peak(options, feed)


def _plan_visits(options: argparse.Namespace, feed: Feed | None) -> None:
    from brt.transit.plots.timetables import CHARTS
    from brt.transit.report.plan import plan_report

    request = _request(options)
    suffixes = _SUFFIXES[: 1 + options.both_directions]
    names = [f"{name}{suffix}.png" for name in CHARTS for suffix in suffixes]
    names += ["timetable.csv", "summary.json", "report.html", _EVEN]
    names += ["gtfs.zip"] if feed is not None else []
    check_folder(options.out, names)
    with held_warnings() as raised, progress_bar("reading", total=4) as bar:

        def step(name: str, further: int) -> None:
            bar.total = bar.n + further + 3  # with the step that has just ended, and writing
            bar.update()
            bar.set_description(name)

        directions, stops = _directions(options), None
        if feed:
            running_weekdays(directions, feed)
            ids = [stop for records in directions for stop in records.stops]
            stops = read_stops(options.stops, ids, read_options(options))
        planned = plan(directions, request, fleet_sizes=options.fleet_sizes, progress=step)
        step("writing", -1)
        summary = summarise(planned)
        on_feed = planned.day_kinds.feed_warning(feed.valid_from, feed.valid_to) if feed else None
        summary["feed_warning"] = on_feed
        known = " ".join([summary["verdict"], *summary["warnings"]])
        summary["warnings"] += [text for text in (*raised, on_feed) if text and text not in known]
        name = options.route_name or options.route
        report = plan_report(planned, name, stops, options.command_line, summary["warnings"])
        with staged_folder(options.out) as folder:
            write_file(folder / "timetable.csv", csv_text(planned.timetable()))
            write_file(folder / _EVEN, csv_text(planned.even_timetable()))
            write_file(folder / "summary.json", summary_text(options, summary))
            write_file(folder / "report.html", report.html())
            _write_charts(folder, planned)
            if feed:
                dates = [date for records in directions for date in records.dates]
                write_feed(folder / "gtfs.zip", planned.timetable(), stops, feed, dates)
    print_plan(planned, summary, raised, options.verbose)
    even = f", even headways in {_EVEN}" if not planned.fell_back else ""
    print(f"Open {options.out / 'report.html'}. Beside it, the plan is in timetable.csv{even}.")


def _request(options: argparse.Namespace) -> Request:
    for flag, value in (("min", options.min_headway), ("max", options.max_headway)):
        if isinstance(value, float):
            raise InputError(
                f"--{flag}-headway takes whole minutes for stop visits, not {value:g}. Gate "
                "counts, with --line, are planned to the second."
            )
    given = {field.name: getattr(options, field.name) for field in fields(Request)}
    given = {name: value for name, value in given.items() if value is not None}
    return Request(**given | {"percentile": options.percentile})


def _directions(options: argparse.Namespace) -> tuple[Records, ...]:
    if not options.both_directions:
        return (records_from(options),)
    if options.return_time is not None:
        raise InputError("--return-time is for one direction. Leave it or --both-directions out.")
    directions = directions_from(options)
    if len(directions) == 1 and not directions[0].is_loop:
        first, *_, last = directions[0].stops
        raise InputError(
            f"--both-directions found only one, from stop {first!r} to {last!r}. Check that no "
            "option chooses a direction, or leave --both-directions out and give --return-time."
        )
    return directions


def _write_charts(folder: Path, planned: Plan) -> None:
    from brt.plots.style import canvas, png
    from brt.transit.plots.timetables import CHARTS

    for direction, suffix in zip(planned.directions, _SUFFIXES, strict=False):
        for name, chart in CHARTS.items():
            if name != "loads" or direction.records.has_alightings:
                figure, axes = canvas(height=3.6)
                chart(axes, cast(Plan, direction))
                (folder / f"{name}{suffix}.png").write_bytes(png(figure))


def _feed(options: argparse.Namespace) -> Feed | None:
    if all(getattr(options, name) is None for name in _FOR_GTFS[:3]):
        return None
    needed = _FOR_GTFS if options.line is None else _FOR_GTFS[1:]  # a line has its own places
    if missing := [name for name in needed if getattr(options, name) is None]:
        flags = ", ".join("--" + name.replace("_", "-") for name in missing)
        raise InputError(f"A GTFS feed also needs {flags}.")
    first = options.valid_from or datetime.date.today()
    last = options.valid_to or first + min(datetime.timedelta(365), datetime.date.max - first)
    route = options.route_name or options.route or "1"
    agency = options.agency_name, options.agency_url, options.timezone
    return Feed(*agency, route, first, last, options.language)
