"""The records that a chapter's parameters stand for, and whether a timetable can meet them."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from brt.files.options import ReadOptions
from brt.transit.inputs.visits import Filters
from brt.transit.records.cleaning import clean
from brt.transit.records.reading import read_directions, read_records
from brt.transit.records.records import Records
from brt.transit.timetable.days import observed_days
from brt.transit.timetable.planning import checked_limits, checked_samples
from brt.transit.timetable.request import Request
from brt.transit.timetable.synthetic import synthetic_visits
from brt.transit.timetable.two_way import synthetic_directions

_SOURCE = ("visits", "columns", "filters", "read_options", "timezone", "seed")


def load_records(
    path: str | None,
    columns: Mapping[str, str],
    filters: Mapping[str, Any],
    options: Mapping[str, str],
    timezone: str | None,
    seed: int,
) -> Records:
    """Return the file's trips, or with no file those of the synthetic line.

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
        return clean(synthetic_visits(seed))
    return read_records(path, columns, Filters(**filters), ReadOptions(**options), timezone)


def load_directions(
    path: str | None,
    columns: Mapping[str, str],
    filters: Mapping[str, Any],
    options: Mapping[str, str],
    timezone: str | None,
    seed: int,
) -> tuple[Records, ...]:
    """Return the trips of each direction in the file, or with no file of the synthetic line.

    The arguments are those of `load_records`.
    """
    if path is None:
        return synthetic_directions(seed)
    return read_directions(path, columns, Filters(**filters), ReadOptions(**options), timezone)


def check_real_line(values: Mapping[str, Any]) -> None:
    """Refuse a chapter's parameters if its records cannot be read, or no timetable meets them."""
    if not values.keys() >= set(_SOURCE):
        return
    source = [values[name] for name in _SOURCE]
    if not values.keys() >= {"trips", "start", "end"}:
        if values["visits"] is not None:
            load_records(*source)
        return
    request = Request(**{f.name: values[f.name] for f in fields(Request) if f.name in values})
    if "both_directions" in values:
        directions = load_directions(*source)
        chosen = directions if values["both_directions"] else directions[:1]
        checked_limits(checked_samples(chosen, request), request)
    else:
        # Without alightings, the chapter leaves out its section on full buses.
        observed_days(load_records(*source), replace(request, capacity=None))
