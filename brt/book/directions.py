"""The records and the request that the fleet chapter's parameters stand for."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from brt.files.options import ReadOptions
from brt.files.visits import Filters
from brt.records.records import Records
from brt.timetable.planning import checked_limits, checked_samples
from brt.timetable.records import read_directions
from brt.timetable.request import Request
from brt.timetable.two_way import synthetic_directions


def load_directions(
    path: str | None,
    columns: Mapping[str, str],
    filters: Mapping[str, Any],
    options: Mapping[str, str],
    timezone: str | None,
    seed: int,
) -> tuple[Records, ...]:
    """Return the trips of each direction in the file, or with no file of the synthetic line.

    Parameters
    ----------
    path, columns, timezone
        As for `brt.read_records`.
    filters, options
        The arguments of `brt.Filters` and of `brt.ReadOptions`.
    seed
        Fixes the synthetic line.
    """
    if path is None:
        return synthetic_directions(seed)
    return read_directions(path, columns, Filters(**filters), ReadOptions(**options), timezone)


def check_fleet(values: Mapping[str, Any]) -> None:
    """Refuse the chapter's parameters if no timetable can meet them."""
    source = ("visits", "columns", "filters", "read_options", "timezone", "seed")
    directions = load_directions(*(values[name] for name in source))
    request = Request(**{f.name: values[f.name] for f in fields(Request) if f.name in values})
    chosen = directions if values["both_directions"] else directions[:1]
    checked_limits(checked_samples(chosen, request), request)
