"""``brt simulate``: a line as it runs, a test of that, and what to do first."""

import argparse
import sys
from pathlib import Path
from typing import Any

from brt.cli.common import summary_text
from brt.transit.cli.feeds import add_feed_options
from brt.transit.cli.records import add_record_options, print_records

_FILES = ("visits.csv.gz", "summary.json", "report.html")
_RULES = ("none", "schedule", "even-headway", "load-aware")


def add_parser(commands: argparse._SubParsersAction) -> None:
    """Add the command and its options."""
    parser = commands.add_parser("simulate", help="simulate a line, and rank what would help it")
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR")
    add("--timetable", type=Path, metavar="FILE", help="a table or GTFS (default: as observed)")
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

    add = parser.add_argument_group("buses that circulate").add_argument
    add("--both-directions", action="store_true", help="a trip must wait for its bus to be back")
    add("--fleet", type=int, metavar="BUSES", help="default: the blocks, or what the records show")
    add(
        "--min-layover",
        "--layover",
        type=float,
        metavar="MINUTES",
        help="from a bus's arrival to its next departure (default 1)",
    )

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
    from brt.transit.cli.plan_printing import held_warnings
    from brt.transit.cli.simulations import diagnose, simulated_visits
    from brt.transit.report.operations import operations_report
    from brt.transit.simulation.study import name_of

    check_folder(options.out, _FILES)
    with held_warnings() as raised:
        study = diagnose(options)
        summary, visits = study.summary(), simulated_visits(study)
    known = " ".join([summary["verdict"] or "", *summary["warnings"]])
    summary["warnings"] += [text for text in dict.fromkeys(raised) if text not in known]
    with staged_folder(options.out) as folder:
        packed = gzip.compress(csv_text(visits).encode(), compresslevel=3, mtime=0)
        (folder / "visits.csv.gz").write_bytes(packed)
        write_file(folder / "summary.json", summary_text(options, {"seed": options.seed} | summary))
        write_file(folder / "report.html", operations_report(study, summary, options.command_line))
    _print_the_answer(summary, raised, options.verbose)
    for part in study.directions:
        name = name_of(part.records) if len(study.directions) > 1 else ""
        print_records(part.records, options.verbose, name)
    print(f"Open {options.out / 'report.html'}. Beside it are summary.json and visits.csv.gz.")


def _print_the_answer(summary: dict[str, Any], raised: list[str], verbose: bool) -> None:
    from brt.transit.report import simulation_tables as tables
    from brt.transit.simulation.findings import hours

    missed, answer, warnings, passed = tables.opening(summary)
    print(*missed, *answer, sep="\n", flush=True)
    for warning in warnings:  # those about the input go to standard error, as with every command
        stream = sys.stderr if any(text in warning for text in raised) else sys.stdout
        print(f"warning: {warning}", file=stream, flush=True)
    for sentence in passed:
        print(sentence)
    if ranking := summary["ranking"]:
        table = tables.ranking_table if verbose else tables.short_ranking
        print("\nSeconds saved a passenger against the line as it ran, with 95% intervals:")
        print(table(ranking["interventions"]).rename_axis(None).to_string())
    if verbose or not ranking:
        print(f"\n{summary['days']:,} simulated days, for the trips from {hours(summary)}:")
        print(tables.service_table(summary, brief=not verbose).to_string())
    print()
    notes = summary["timetable_notes"]
    if verbose:
        notes = [*notes, summary["trust"], *(n for n in summary["notes"] if n not in warnings)]
        notes += [*ranking["harms"], ranking["cautions"]] if ranking else []
    for note in notes:
        print(note)
