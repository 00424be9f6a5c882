"""Historical-data files, laid out as the paper's Table 2."""

from pathlib import Path

import numpy as np
import pandas as pd

from brt.data.history import History
from brt.errors import InputError
from brt.files.options import ReadOptions
from brt.files.quantities import NUMERIC, REQUIRED, read_quantities
from brt.files.reader import Layout, read_table
from brt.files.table import first_marked


def read_history(path: str | Path, options: ReadOptions | None = None) -> History:
    """Read observations to fit distributions to.

    Parameters
    ----------
    path
        A table with ``alighting_fraction``, ``arrival_rate_per_min``, and ``running_time_min`` or
        ``running_time_s``. Only the first stop's running time may be blank.
    options
        For a file that is ambiguous by itself.

    Returns
    -------
    History
        Shares, passengers a minute and minutes.
    """
    table = read_table(path, Layout(REQUIRED, ["stop"], NUMERIC), options)
    first_stop = np.arange(len(table)) == 0
    if "stop" in table:
        stops = table.text("stop")
        if (index := first_marked(pd.Series(stops).duplicated())) is not None:
            table.refuse(
                index,
                "stop",
                f"stop {stops[index]} is repeated. For several observations of a stop, leave "
                "this column out.",
            )
        first_stop = stops == "1" if "1" in stops else first_stop
    columns = []
    for name, values in read_quantities(table).items():
        may_be_blank = first_stop & name.startswith("running_time")
        if (index := first_marked(~(values > 0) & ~may_be_blank)) is not None:
            zero = "must be above 0, where lognormal and Weibull distributions live."
            table.refuse(index, name, zero if values[index] == 0 else "a value is missing.")
        columns.append(np.sort(values[values > 0]))
    try:
        return History(*columns)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
