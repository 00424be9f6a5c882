"""Reading a line's records from a user's files."""

from collections.abc import Mapping

import pandas as pd

from brt.errors import InputError
from brt.files.options import ReadOptions
from brt.files.sources import Paths, describe
from brt.transit.inputs.visits import Filters, read_visits
from brt.transit.records.cleaning import clean_directions
from brt.transit.records.records import Records


def read_records(
    path: Paths,
    columns: Mapping[str, str] | None = None,
    filters: Filters | None = None,
    options: ReadOptions | None = None,
    timezone: str | None = None,
    trips_performed: Paths | None = None,
) -> Records:
    """Read and clean the stop visits of one line in one direction.

    Parameters
    ----------
    path
        A TIDES ``stop_visits`` table as CSV, gzipped CSV, xlsx or Parquet: a file, a list of
        files, a folder or a zip. A ``passenger_events`` table among or beside them gives the
        counts that they lack.
    columns
        The file's name for each TIDES column that it names otherwise.
    filters
        Which rows to use.
    options
        For a file that is ambiguous by itself.
    timezone
        The line's time zone, into which Unix time and times with a UTC offset are converted.
    trips_performed
        A TIDES table with the trips' routes, directions and vehicles. By default, a file of that
        name among or beside the visits.

    Returns
    -------
    Records
        With times in minutes, counts in passengers, and a ledger of what was not used.

    Examples
    --------
    >>> import brt
    >>> from brt.transit.timetable.synthetic import as_tides, synthetic_visits
    >>> as_tides(synthetic_visits(seed=1, days=4, stops=5)).to_csv("visits.csv")
    >>> records = brt.read_records("visits.csv")
    >>> len(records.dates), len(records.stops), records.ledger.set_aside
    (4, 5, {})
    """
    visits = read_visits(path, columns, filters, options, timezone, trips_performed)
    return _cleaned(path, visits, both=False)[0]


def read_directions(
    path: Paths,
    columns: Mapping[str, str] | None = None,
    filters: Filters | None = None,
    options: ReadOptions | None = None,
    timezone: str | None = None,
    trips_performed: Paths | None = None,
) -> tuple[Records, ...]:
    """Read both directions of a line. The arguments are those of `read_records`.

    Returns
    -------
    tuple of Records
        In the order of ``direction_id``, or of their first stops where the stops alone tell them
        apart. There is one if the line is a loop, or if the rows have only one direction.
    """
    visits = read_visits(path, columns, filters, options, timezone, trips_performed)
    return _cleaned(path, visits, both=True)


def _cleaned(path: Paths, visits: pd.DataFrame, both: bool) -> tuple[Records, ...]:
    try:
        return clean_directions(visits, both)
    except InputError as error:
        raise InputError(f"{describe(path)}: {error}") from None
