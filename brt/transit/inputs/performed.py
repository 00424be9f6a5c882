"""TIDES ``trips_performed``: each trip's route, direction, vehicle and status."""

import re
from collections.abc import Mapping
from enum import IntEnum
from pathlib import Path

import numpy as np
import pandas as pd

from brt.files.header import Layout, key
from brt.files.numbers import is_missing
from brt.files.options import ReadOptions
from brt.files.reader import read_table
from brt.files.sources import Paths, Source, as_paths, sources
from brt.files.table import Table
from brt.transit.inputs.clocks import read_dates
from brt.transit.inputs.columns import (
    ALIASES,
    DATE,
    DIRECTION,
    ROUTE,
    STATUS,
    TRIP,
    TRIP_TYPE,
    VEHICLE,
)

NAME = "trips_performed"
LABELS = {"route": ROUTE, "direction": DIRECTION, "vehicle": VEHICLE}
_NOT_IN_SERVICE = re.compile(
    r"cancel|deleted|deadhead|layover|pull(in|out)|notinservice|nonrevenue|toservice|"
    r"fromaservice|breakdown|^false$"
)


class TripStatus(IntEnum):
    """What ``schedule_relationship`` and ``trip_type`` say of a visit. The highest holds."""

    SERVED = 0
    NO_DATA = 1
    SKIPPED = 2
    NOT_IN_SERVICE = 3


def read_status(table: Table) -> np.ndarray:
    """Return each row's `TripStatus`."""

    def status(cell: str) -> int:
        if _NOT_IN_SERVICE.search(key(cell)):
            return TripStatus.NOT_IN_SERVICE
        if key(cell) in ("missing", "missingdata", "nodata"):
            return TripStatus.NO_DATA
        return TripStatus.SKIPPED if key(cell) == "skipped" else TripStatus.SERVED

    columns = [table.convert(name, status, int, 0) for name in (STATUS, TRIP_TYPE) if name in table]
    return np.max([np.zeros(len(table), int), *columns], axis=0)


def read_labels(table: Table, name: str, chosen: str | None = None) -> np.ndarray:
    """Return routes, directions or vehicles. ``NA`` is blank, as in TIDES, unless it is chosen."""
    if name not in table:
        return np.full(len(table), "", object)
    ids = table.ids(name)
    for blank in [each for each in set(ids) if each not in ("", chosen) and is_missing(each)]:
        ids[ids == blank] = ""
    return ids


def is_table(name: str, path: Path) -> bool:
    """Whether a file is named for a TIDES table, as ``2025-03_Passenger Events.csv`` is."""
    return key(name) in key(path.name)


def find_table(name: str, visits: Paths, files: list[Source]) -> list[Source]:
    """Return the files of another TIDES table among the visits' files, or else beside them."""
    among = [file for file in files if is_table(name, file.path)]
    folders = {path.parent for path in as_paths(visits) if path.is_file()}
    beside = [path for folder in sorted(folders) for path in sorted(folder.glob("[!.~]*"))]
    beside = [path for path in beside if is_table(name, path)]
    beside = [path for path in beside if path.suffix.lower() not in (".json", ".md", ".sql")]
    return among or (sources(beside) if beside else [])


def read_performed(
    files: list[Source], columns: Mapping[str, str], options: ReadOptions | None
) -> pd.DataFrame:
    """Return a row for each trip: `day` (0 if not given), `trip`, `status`, and its labels."""
    optional = [DATE, *LABELS.values(), STATUS, TRIP_TYPE]
    aliases = {**ALIASES, DATE: [DATE, "date"]}
    aliases |= {name: [cell, *aliases.get(name, [name])] for name, cell in columns.items()}
    layout = Layout([(TRIP,)], optional, aliases=aliases, name=NAME, tolerant=True)
    table = read_table([file.path for file in files], layout, options, within=files)
    days = np.nan_to_num(read_dates(table, DATE)) if DATE in table else np.zeros(len(table))
    trips = pd.DataFrame(
        {"day": days.astype(int), "trip": table.ids(TRIP), "status": read_status(table)}
        | {label: read_labels(table, name) for label, name in LABELS.items() if name in table}
    )
    return trips[trips.trip != ""].drop_duplicates()


def agreed(trips: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return a row for each key, with blanks where the trips that share it differ."""
    groups = trips.groupby(keys)
    labels = [label for label in LABELS if label in trips]
    one = groups[labels].first().where(groups[labels].nunique() == 1, "")
    return one.assign(status=groups.status.min()).reset_index()


def join_performed(visits: pd.DataFrame, trips: pd.DataFrame) -> bool:
    """Fill the visits' blank labels from their trips. Return whether any trip was found."""
    keys = ["day", "trip"] if trips.day.any() else ["trip"]
    found = visits[keys].merge(agreed(trips, keys), "left", keys).set_axis(visits.index)
    for label in LABELS:
        if label in found:
            visits[label] = visits[label].where(visits[label] != "", found[label].fillna(""))
    visits["status"] = np.maximum(visits.status, found.status.fillna(0).astype(int))
    return bool(found.status.notna().any())
