"""Makes the book's stored study of a real peak. Run it with ``python -m``."""

import argparse
import datetime
import json
import shlex
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from brt.files.output import write_file
from brt.files.provenance import provenance
from brt.transit.gates.reading import read_gate_counts
from brt.transit.inputs.filters import Filters
from brt.transit.peak.judging import judge
from brt.transit.peak.study import case, study_peak


def main(arguments: list[str]) -> None:
    """Plan from the days before a date, judge on the others, and write the results as JSON."""
    parser = argparse.ArgumentParser(prog=f"python -m {__spec__.name}", description=main.__doc__)
    add = parser.add_argument
    for name in ("counts", "--line", "--out"):
        add(name, type=Path)
    for name in ("--weekdays", "--start", "--end"):
        add(name, required=True)
    for name in ("--capacity", "--return-time", "--min-headway", "--max-headway"):
        add(name, type=float, required=True)
    for name in ("--fleets", "--day-counts"):
        add(name, type=int, nargs="+", required=True)
    add("--skip-dates", nargs="+", default=[])
    add("--unseen-from", type=datetime.date.fromisoformat, required=True, metavar="DATE")
    add("--cases", nargs="+", required=True, metavar="TRIPSxBUSES", help="the main one first")
    add("--draws", type=int, required=True)
    options = parser.parse_args(arguments)

    filters = Filters(weekdays=options.weekdays, skip_dates=options.skip_dates)
    counts = read_gate_counts(
        options.counts, options.line, start=options.start, end=options.end, filters=filters
    )
    is_unseen = np.array([date >= options.unseen_from for date in counts.dates])
    fitted, unseen = (counts.demand[np.flatnonzero(days)] for days in (~is_unseen, is_unseen))
    (trips, fleet), *others = (map(int, each.split("x")) for each in options.cases)
    limits = ("capacity", "return_time", "min_headway", "max_headway")
    supply = counts.supply(trips, fleet=fleet, **{name: vars(options)[name] for name in limits})
    supplies = [replace(supply, trips=trips, fleet=fleet) for trips, fleet in others]
    result = provenance() | {
        "commands": [f"{parser.prog} {shlex.join(arguments)}"],
        "stations": list(counts.line.names),
        "skipped_dates": options.skip_dates,
        "main": study_peak(
            fitted,
            unseen,
            supply,
            fleets=options.fleets,
            day_counts=options.day_counts,
            draws=options.draws,
        ),
        "others": [case(fitted, unseen, each, judge(fitted, unseen, each)) for each in supplies],
    }
    write_file(options.out, json.dumps(result, allow_nan=False) + "\n")


if __name__ == "__main__":
    main(sys.argv[1:])
