"""The three uncertain quantities, as scenario files and historical-data files both hold them."""

import warnings

import numpy as np

from brt.data.checks import Array
from brt.data.limits import MAX_MINUTES, MAX_RATE
from brt.errors import InputError, InputWarning
from brt.files.table import Table

FRACTION, RATE = "alighting_fraction", "arrival_rate_per_min"
MINUTES, SECONDS = "running_time_min", "running_time_s"
REQUIRED = ((FRACTION,), (RATE,), (MINUTES, SECONDS))
NUMERIC = (FRACTION, RATE, MINUTES, SECONDS)

# The median of a column is plausible between these. Outside, it is in the other unit.
_PLAUSIBLE = {
    RATE: (0, 40, "passengers an hour"),
    MINUTES: (0, 25, "seconds"),
    SECONDS: (12, np.inf, "minutes"),
}


def read_quantities(table: Table) -> dict[str, Array]:
    """Return shares, passengers a minute and minutes by column name, with NaN for blanks."""
    if MINUTES in table and SECONDS in table:
        raise InputError(f"{table.path} has both {MINUTES} and {SECONDS}. Keep one.")
    running, per_minute = (MINUTES, 1) if MINUTES in table else (SECONDS, 60)
    most = {FRACTION: 1, RATE: MAX_RATE, running: MAX_MINUTES * per_minute}
    values = {name: table.numbers(name, 0, limit, blank=True) for name, limit in most.items()}
    for name in (RATE, running):
        low, high, other_unit = _PLAUSIBLE[name]
        positive = values[name][values[name] > 0]
        if len(positive) and not low <= np.median(positive) <= high:
            warnings.warn(
                f"{table.path}, column {table.headers[name]}: the median is "
                f"{np.median(positive):g}, which looks like {other_unit}. Check the unit.",
                InputWarning,
                stacklevel=2,
            )
    return values | {running: values[running] / per_minute}
