"""``brt plan --line``: a peak's timetable from gate counts."""

import argparse
import sys
from typing import Any

import pandas as pd

from brt.cli.common import progress_bar, read_options, summary_text
from brt.errors import InfeasibleError, InputError
from brt.files.output import check_folder, staged_folder, write_file
from brt.files.spreadsheet import csv_text
from brt.transit.cli.feeds import feed_choice
from brt.transit.cli.plan_printing import held_warnings
from brt.transit.cli.records import record_arguments
from brt.transit.gates import wording
from brt.transit.gates.counts import GateCounts
from brt.transit.gates.reading import read_gate_counts
from brt.transit.gates.result import GatePlan, plan_gates
from brt.transit.gates.summary import summarise
from brt.transit.gtfs.stops import read_stops
from brt.transit.peak.supply import Supply
from brt.transit.report.peak import peak_report, score_table
from brt.transit.timetable.gtfs import Feed, check_feed_days, write_feed
from brt.transit.timetable.planning import TIME_LIMIT

_LIMITS = ("capacity", "fleet", "layover", "return_time", "min_headway", "max_headway")
_FOR_VISITS = {
    "both_directions": "Plan one direction at a time, with --return-time for the way back.",
    "percentile": "The line has one running time a link. Allow for delays with --layover.",
    "trips_performed": "Gate counts have no trips.",
}


def plan_peak(options: argparse.Namespace, feed: Feed | None) -> None:
    """Plan, and write the timetable, its summary, its report and perhaps a feed."""
    for name, remedy in _FOR_VISITS.items():
        if getattr(options, name) is not None and getattr(options, name) is not False:
            raise InputError(f"--{name.replace('_', '-')} does not go with --line. {remedy}")
    names = ["timetable.csv", "summary.json", "report.html"] + ["gtfs.zip"] * (feed is not None)
    check_folder(options.out, names)
    with progress_bar("reading", bar_format="{desc} [{elapsed}]") as bar:
        with held_warnings() as raised:
            counts = _read(options)
        supply, places = _supply(options, counts), None
        if feed is not None:
            check_feed_days(counts.dates, feed)
            places = _places(options, counts)
        planned = plan_gates(
            counts,
            supply,
            fleet_sizes=options.fleet_sizes,
            time_limit=TIME_LIMIT if options.time_limit is None else options.time_limit,
            progress=bar.set_description_str,
        )
        bar.set_description_str("writing")
        summary = summarise(planned, options.return_time)
        summary["request"] = {n: getattr(options, n) for n in ("trips", "start", "end", *_LIMITS)}
        summary["feed_warning"] = feed and counts.kinds.feed_warning(feed.valid_from, feed.valid_to)
        said = [*raised, *summary["warnings"], summary["feed_warning"]]
        summary["warnings"] = list(dict.fromkeys(filter(None, said)))
        line = options.route_name or options.route
        report = peak_report(
            planned, summary["warnings"], summary["assumptions"], line, options.command_line
        )
        timetable = planned.timetable(options.feed_direction or options.direction or "")
        with staged_folder(options.out) as folder:
            write_file(folder / "timetable.csv", csv_text(timetable))
            write_file(folder / "summary.json", summary_text(options, summary))
            write_file(folder / "report.html", report.html())
            if feed is not None:
                write_feed(folder / "gtfs.zip", timetable, places, feed, counts.dates)
    _print(planned, summary, raised, options.verbose)
    print(f"Wrote {', '.join(names)} to {options.out}. Open report.html for the rest.")


def _read(options: argparse.Namespace) -> GateCounts:
    arguments = record_arguments(options)
    return read_gate_counts(
        options.visits,
        options.line,
        options.start,
        options.end,
        choice=feed_choice(options),
        **{name: arguments[name] for name in ("filters", "columns", "options", "timezone")},
    )


def _supply(options: argparse.Namespace, counts: GateCounts) -> Supply:
    try:
        return counts.supply(options.trips, **{name: getattr(options, name) for name in _LIMITS})
    except InfeasibleError as error:
        if (options.trips - 1) * options.min_headway <= counts.last - counts.first:
            raise
        raise InfeasibleError(
            f"{error} For more, lower --min-headway, which takes a fraction such as 0.2."
        ) from None


def _places(options: argparse.Namespace, counts: GateCounts) -> pd.DataFrame:
    if options.stops is not None:
        return read_stops(options.stops, counts.line.ids, read_options(options))
    if isinstance(places := counts.line.places, str):
        raise InputError(f"A GTFS feed needs places, in the line or from --stops. {places}")
    return places


def _print(planned: GatePlan, summary: dict[str, Any], raised: list[str], verbose: bool) -> None:
    counts, judgement = planned.counts, planned.judgement
    print(*wording.verdict(planned), sep="\n", flush=True)
    for warning in summary["warnings"]:
        stream = sys.stderr if warning in raised else sys.stdout  # as with every command
        print(f"warning: {warning}", file=stream, flush=True)
    print("Assumed:", *summary["assumptions"], end="\n\n")
    if judgement is not None:
        table = score_table(judgement, wording.compared(planned))
        print(table.iloc[:, : None if verbose else 3].rename_axis(None).to_string())
        print("On the unseen days, with 95% intervals.", end="\n\n")
        if planned.supply.capacity is not None:
            print(wording.on_values(planned, judgement))
        for fleet, each in planned.by_fleet.items():
            wait = wording.seconds(each.table.mean_wait_min["plan"])
            print(f"With {wording.count(fleet, 'bus')}, the wait on the unseen days is {wait}.")
        if verbose:
            print(wording.on_random_arrivals(judgement))
    if counts.ledger.withheld is None:
        print(wording.on_search(planned))
    ledger = counts.ledger
    if verbose:
        print(*(text for text in ledger.lines() if text not in summary["warnings"]), sep="\n")
        return
    if counts.line.is_from_feed:
        print(counts.line.notes[0])
    print(
        f"Of {ledger.chosen:,.0f} entries, {ledger.used:,.0f} travel this way in these hours and "
        f"are used. {ledger.estimated:,.0f} more are estimated."
    )
