"""How closely the stops of a real line move together from one day to the next."""

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.errors import InputError
from brt.transit.records.loads import alighting_fractions
from brt.transit.records.records import Records
from brt.transit.timetable.request import clock_minutes
from brt.transit.timetable.stop_correlation import stop_correlation


def stop_correlations(records: Records, start: str, end: str) -> pd.DataFrame:
    """Estimate the copula's correlation of each quantity, taking each day as one scenario.

    Parameters
    ----------
    records
        One direction of a line.
    start, end
        Only trips that leave the first stop between these times of day are used.

    Returns
    -------
    pandas.DataFrame
        A row for each ``quantity`` that varies and each ``ranking`` of `stop_correlation`, with
        the ``correlation``, its 95% limits, and the ``days`` and ``stops`` behind it.
    """
    first, last = clock_minutes("start", start), clock_minutes("end", end)
    inside = (first <= records.times[:, 0]) & (records.times[:, 0] <= last)
    if last <= first or not inside.any():
        raise InputError(f"No trip leaves the first stop from {start} to {end}.")
    days = [_day(records, inside & (records.day == day)) for day in np.unique(records.day[inside])]
    rows = []
    for quantity in days[0]:
        values = np.array([day[quantity] for day in days])
        used = {"days": len(values), "stops": int((np.ptp(values, axis=0) > 0).sum())}
        for ranking, pooled in (("by stop", False), ("pooled", True)):
            if found := stop_correlation(values, pooled=pooled):
                labels = {"quantity": quantity, "ranking": ranking}
                rows.append(labels | found.columns("correlation") | used)
    if not rows:
        raise InputError("Nothing varies between the days at two or more stops.")
    return pd.DataFrame(rows)


def _day(records: Records, trips: np.ndarray) -> dict[str, Array]:
    """Return one day's value at each stop. Ranks need no unit, so boardings stand for the rate."""
    # Everybody alights at the last stop and nobody boards, so it says nothing about either.
    return {
        "alighting_fraction": alighting_fractions(records, trips)[1:-1],
        "arrival_rate": records.boardings[trips].sum(axis=0)[:-1],
        "running_time": np.diff(records.times[trips], axis=1).mean(axis=0),
    }
