"""``brt simulate``: a line as it runs, a test of that, and what to do first."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brt.cli.common import progress_bar, read_options, summary_text
from brt.errors import InputError
from brt.transit.cli.feeds import add_feed_options
from brt.transit.cli.records import add_record_options, print_records, records_from

if TYPE_CHECKING:
    from brt.data.checks import Array
    from brt.transit.simulation.model import LineModel, Period
    from brt.transit.simulation.study import Diagnosis

_FILES = ("visits.csv.gz", "summary.json", "report.html")
_RULES = ("none", "schedule", "even-headway", "load-aware")


def add_parser(commands: argparse._SubParsersAction) -> None:
    """Add the command and its options."""
    parser = commands.add_parser("simulate", help="simulate a line, and rank what would help it")
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR")
    add("--timetable", type=Path, metavar="FILE", help="default: buses leave as observed")
    add("--lateness", action="store_true", help="add the observed lateness to the timetable")
    add("--holding", choices=_RULES, default="none", help="default none")
    add("--hold-at", action="append", metavar="STOP,...", help="default: all but first and last")
    add("--max-hold", type=float, default=3.0, metavar="MINUTES", help="at one stop (default 3)")
    add("--capacity", type=float, metavar="PASSENGERS", help="default: unlimited")
    add("--days", type=int, default=200, metavar="N", help="to simulate (default 200)")
    add("--seed", type=int, default=0, metavar="S", help="default 0")
    add("--start", metavar="HH:MM", help="measure the trips from this time")
    add("--end", metavar="HH:MM", help="to this one (default: all but the day's thin ends)")
    add_record_options(parser)
    add_feed_options(parser)

    add = parser.add_argument_group("ranking what to do first").add_argument
    add("--ranking-days", type=int, default=200, metavar="N", help="default 200; 0 for no ranking")
    for flag, default, what in (
        ("--more-trips", 0.1, "trips added"),
        ("--lane-shorter", 0.15, "a bus lane's cut in running times"),
        ("--lane-steadier", 0.5, "its cut in their scatter"),
        ("--faster-boarding", 0.3, "the cut in boarding time"),
    ):
        add(flag, type=float, default=default, metavar="SHARE", help=f"{what} (default {default})")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    """Simulate, and write the visits, the summary and the report."""
    import gzip

    from brt.files.output import check_folder, staged_folder, write_file
    from brt.files.spreadsheet import csv_text
    from brt.transit.report.operations import operations_report

    check_folder(options.out, _FILES)
    study = _study(options)
    summary, records = study.summary(), study.records
    visits = study.simulation.to_tides(records.dates)
    if records.direction is not None:
        visits["direction_id"] = records.direction
    with staged_folder(options.out) as folder:
        packed = gzip.compress(csv_text(visits).encode(), compresslevel=3, mtime=0)
        (folder / "visits.csv.gz").write_bytes(packed)
        write_file(folder / "summary.json", summary_text(options, {"seed": options.seed} | summary))
        write_file(folder / "report.html", operations_report(study, summary, options.command_line))
    print_records(records)
    _print(summary)


def _study(options: argparse.Namespace) -> "Diagnosis":
    from brt.data.checks import check_number
    from brt.data.limits import MAX_SEED
    from brt.transit.simulation.calibration import calibrate
    from brt.transit.simulation.dispatching import timetabled
    from brt.transit.simulation.holding import Holding
    from brt.transit.simulation.interventions import Shares, interventions
    from brt.transit.simulation.ranking import rank
    from brt.transit.simulation.running import MOST_DAYS, simulate
    from brt.transit.simulation.study import Diagnosis
    from brt.transit.simulation.timetables import read_timetable
    from brt.transit.simulation.validation import validate

    check_number("--days", options.days, 1, MOST_DAYS, whole=True)
    check_number("--ranking-days", options.ranking_days, 0, MOST_DAYS, whole=True)
    check_number("--seed", options.seed, 0, MAX_SEED, whole=True)
    if options.lateness and not options.timetable:
        raise InputError(
            "--lateness needs --timetable. Without one, buses leave as late as they did."
        )
    stops = options.hold_at and [stop.strip() for stop in ",".join(options.hold_at).split(",")]
    holding = Holding(options.holding, stops, options.max_hold)
    lane = options.lane_shorter, options.lane_steadier
    shares = Shares(options.more_trips, *lane, options.faster_boarding)

    records, seed = records_from(options), options.seed
    line = calibrate(records, options.capacity)
    dispatch, starts, how = None, None, "as observed"
    if options.timetable:
        listed = read_timetable(options.timetable, line, records.direction, read_options(options))
        dispatch, starts = timetabled(line, listed, options.lateness), listed[:, 0]
        how = (
            "by the timetable, with the observed lateness"
            if options.lateness
            else "by the timetable"
        )
    period = _period(options, line, starts)
    with progress_bar("simulating", total=options.days, unit=" days") as bar:
        found = simulate(
            line, dispatch, holding, options.days, seed, period=period, progress=bar.update
        )
    validation, ranking = validate(records, options.capacity, seed=seed, period=period), None
    if options.ranking_days and not records.ledger.withheld:
        with progress_bar("ranking", unit=" days") as bar:
            candidates = interventions(
                line, records, shares, timetable=starts, holding=holding, period=period
            )
            ranking = rank(line, candidates, options.ranking_days, seed, period, bar.update)
    return Diagnosis(records, found, validation, ranking, how)


def _period(options: argparse.Namespace, line: "LineModel", starts: "Array | None") -> "Period":
    """Return the hours that were asked for, as far as the timetable covers them."""
    from brt.transit.inputs.times import DAY
    from brt.transit.simulation.model import period_text
    from brt.transit.timetable.request import clock_minutes

    first, last = line.period
    if options.start is not None:
        first = clock_minutes("--start", options.start)
        # On a night line, 01:00 is the hour after the service day's midnight.
        first += DAY * (first < line.clock[0] - DAY / 4 and first + DAY < line.clock[-1])
    if options.end is not None:
        last = clock_minutes("--end", options.end)
        last += DAY * (last < first and first - last > DAY / 4)
    if first >= last:
        raise InputError(
            f"There are no hours from {period_text((first, last))}. See --start, --end."
        )
    if starts is None:
        return first, last
    if starts.min() >= last or starts.max() <= first:
        raise InputError(
            f"The timetable runs from {period_text((starts.min(), starts.max()))}, outside the "
            f"measured hours of {period_text((first, last))}. Choose others with --start and --end."
        )
    return float(max(first, starts.min())), float(min(last, starts.max()))


def _print(summary: dict[str, Any]) -> None:
    from brt.transit.report.operations import ranking_table, service_table

    doubts = filter(None, (summary["arrivals_doubt"], summary["capacity_doubt"]))
    print(*summary["notes"], summary["trust"], *doubts, sep="\n")
    print(f"\n{summary['days']:,} simulated days, for the trips from {summary['period']}:")
    print(service_table(summary).to_string())
    if summary["verdict"]:
        print(f"\n{summary['verdict']}")
    if ranking := summary["ranking"]:
        print("Seconds saved a passenger against the line as it ran, with 95% intervals:")
        print(ranking_table(ranking["interventions"]).rename_axis(None).to_string())
        print(*ranking["harms"], ranking["cautions"], sep="\n")
