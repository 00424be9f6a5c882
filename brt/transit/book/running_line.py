"""The records that the operations chapter's parameters stand for, and its stored results."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from brt.book.sources import stored_json
from brt.errors import InputError, InputWarning
from brt.transit.book.inputs import load_records
from brt.transit.records.records import Records
from brt.transit.simulation.calibration import calibrate
from brt.transit.simulation.synthetic import bunching_records

REAL_ROUTES = {
    f"{line} {way}": f"simulation/{line}-{direction}.json"
    for line in ("1145", "1637", "137")
    for way, direction in (("out", "I"), ("back", "V"))
}


def load_running_line(
    path: str | None,
    columns: Mapping[str, str],
    filters: Mapping[str, Any],
    options: Mapping[str, str],
    timezone: str | None,
    seed: int,
) -> tuple[Records, bool]:
    """Return a file's trips or those of the line that bunches, and whether they are synthetic.

    A file that can be planned but not simulated, such as one of a single day, must not stop a
    build of the book. The synthetic line then stands in for it, with a warning.

    The arguments are those of `load_records`.
    """
    if path is not None:
        records = load_records(path, columns, filters, options, timezone, seed)
        try:
            calibrate(records)
            return records, False
        except InputError as error:
            message = f"{error} So this chapter shows a synthetic line, and not your line."
            warnings.warn(message, InputWarning, stacklevel=2)
    return bunching_records(seed), True


def real_routes() -> dict[str, dict[str, Any]]:
    """Return the stored ``summary.json`` of each direction of the Salvador lines."""
    return {name: stored_json(file) for name, file in REAL_ROUTES.items()}


def real_savings(routes: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """Return the stored rankings, with a row for each route and intervention."""
    tables = {
        name: pd.DataFrame.from_dict(found["ranking"]["interventions"], orient="index")
        for name, found in routes.items()
    }
    return pd.concat(tables, names=["route", "change"])
