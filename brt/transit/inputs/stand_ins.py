"""What stands in for counts that the visits lack: passenger events, or else fare transactions."""

import warnings
from collections.abc import Mapping

import pandas as pd

from brt.errors import InputError, InputWarning
from brt.files.options import ReadOptions
from brt.files.sources import Source
from brt.files.table import Table
from brt.transit.inputs.columns import TRANSACTIONS
from brt.transit.inputs.events import COUNTS, add_events, read_events
from brt.transit.inputs.filters import Filters
from brt.transit.inputs.passenger_counts import NOT_COUNTED


def with_events(
    visits: pd.DataFrame,
    files: list[Source],
    columns: Mapping[str, str],
    options: ReadOptions | None,
    timezone: str | None,
    narrowed: bool,
    notes: list[str],
    alerts: list[str],
) -> pd.DataFrame:
    """Count the events of the trips that have no counts of their own.

    If the visits are `narrowed` by a filter, events on other trips are to be expected.
    """
    lacking = ~(visits[COUNTS] > 0).groupby([visits.day, visits.trip]).transform("any")
    if not lacking.any(axis=None):
        return visits
    try:
        events, found = read_events(files, visits, columns, options, timezone, narrowed)
    except InputError as error:
        if lacking.boardings.all():
            raise
        warnings.warn(f"{error} That file is not used.", InputWarning, stacklevel=2)
        return visits
    if events.empty:
        return visits
    before = visits.boardings.clip(0).sum()
    visits, stray = add_events(visits, events, lacking)
    if gained := visits.boardings.clip(0).sum() - before:
        notes += [*found, f"Boardings from {files[0].path.name}: {gained:,.0f}."]
        stray = stray[stray.day.isin([0, *visits.day.unique()])]
        if narrowed:
            stray = stray[(stray.trip == "") & stray.vehicle.isin(visits.vehicle)]
        if lost := stray.boardings.sum():
            (alerts if lost > 0.02 * gained else notes).append(
                f"{lost:,.0f} boardings in {files[0].path.name} fit no trip of the visits, and are "
                "not used. If they are this line's, demand is understated: check their "
                "service_date and trip_id_performed."
            )
    return visits


def with_transactions(
    visits: pd.DataFrame, table: Table, filters: Filters, alerts: list[str]
) -> pd.DataFrame:
    """Take fare transactions as the boardings of the days that have no others.

    They miss riders who do not pay, so they do not fill the gaps between a day's counted trips.
    """
    fares = visits.pop("transactions")
    counted, paid = (
        (v > 0).groupby(visits.day).transform("any") for v in (visits.boardings, fares)
    )
    used = paid & ~counted
    days = visits.day[used].unique()
    if days := filters.admits(days[days > 0]).sum():
        which = f"On {days:,} of the days, boardings" if counted.any() else "Boardings"
        alerts.append(
            f"{which} are fare transactions, from {table.headers[TRANSACTIONS]}. Riders who do not "
            "pay or tap are missing."
        )
    if (visits.alightings > 0).any():
        alighted = (visits.alightings > 0).groupby(visits.day).transform("any")
        visits["alightings"] = visits.alightings.mask(used & ~alighted, NOT_COUNTED)
    return visits.assign(boardings=visits.boardings.mask(used, fares))
