"""The options that choose and read stop-level records, for every command that takes them."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brt.cli.common import add_read_options, read_options
from brt.errors import InputError

if TYPE_CHECKING:
    from brt.transit.records.records import Records


def add_record_options(parser: argparse.ArgumentParser) -> None:
    """Add VISITS, ``--timezone``, and the options that choose columns and rows."""
    add = parser.add_argument
    add(
        "visits",
        type=Path,
        nargs="+",
        metavar="VISITS",
        help="a TIDES stop_visits table: CSV, xlsx or Parquet files, a folder or a zip",
    )
    add("--trips-performed", type=Path, metavar="FILE", help="default: one beside the visits")
    add("--timezone", metavar="NAME", help="such as America/Bahia: for GTFS, and for UTC times")
    add("--verbose", action="store_true", help="also print the details that the report has")

    add = parser.add_argument_group("choosing columns and rows").add_argument
    add("--column", action="append", default=[], metavar="OURS=THEIRS", help="repeatable")
    add("--route", metavar="ID", help="a value of route_id")
    add("--direction", metavar="ID", help="a value of direction_id")
    add("--first-stop", metavar="ID", help="the line that starts at this stop")
    add("--via", action="append", default=[], metavar="ID", help="and serves these, in order")
    add(
        "--weekdays", action="append", default=[], metavar="DAYS", help="such as mon-fri or sat,sun"
    )
    add("--dates", action="append", default=[], metavar="FROM..TO", help="or single days")
    add("--skip-dates", action="append", default=[], metavar="DAYS", help="days to leave out")
    add("--where", action="append", default=[], metavar="COLUMN=VALUE", help="repeatable")
    add_read_options(parser)


def records_from(options: argparse.Namespace) -> "Records":
    """Read the one direction that the options choose."""
    from brt.transit.records.reading import read_records

    return read_records(**record_arguments(options))


def directions_from(options: argparse.Namespace) -> "tuple[Records, ...]":
    """Read both directions of the line that the options choose, or the one of a loop."""
    from brt.transit.records.reading import read_directions

    return read_directions(**record_arguments(options))


def print_records(records: "Records", verbose: bool = True, label: str = "") -> None:
    """Print what became of the rows and of the passengers, in one line unless `verbose`."""
    if label:
        print(f"{label}:", end="\n" if verbose else " ")
    if not verbose:
        ledger = records.ledger
        print(
            f"Read {len(records.day):,} trips on {len(records.dates):,} days, with "
            f"{ledger.used:,.0f} passengers used, {sum(ledger.set_aside.values()):,.0f} set aside "
            f"and {ledger.estimated:,.0f} estimated."
        )
        return
    for name, number in records.report.items():
        if number:
            print(f"{number:>10,}  {name.replace('_', ' ')}")
    print(*records.ledger.lines(), sep="\n")


def record_arguments(options: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments of `read_records` that the options stand for."""
    from brt.transit.inputs.visits import Filters, check_timezone

    if options.timezone is not None:
        check_timezone(options.timezone)
    return {
        "path": options.visits,
        "columns": _pairs("--column", options.column),
        "filters": Filters(
            route=options.route,
            direction=options.direction,
            first_stop=options.first_stop,
            weekdays=options.weekdays,
            dates=options.dates,
            where=_pairs("--where", options.where),
            via=options.via,
            skip_dates=options.skip_dates,
        ),
        "options": read_options(options),
        "timezone": options.timezone,
        "trips_performed": options.trips_performed,
    }


def _pairs(flag: str, items: list[str]) -> dict[str, str]:
    pairs = {}
    for item in items:
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value or name in pairs:
            raise InputError(f"{flag} takes NAME=VALUE, each name once, not {item!r}.")
        pairs[name] = value
    return pairs
