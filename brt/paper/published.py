"""The paper's tables and quoted figures, exactly as published."""

from pathlib import Path

import pandas as pd

from brt.data.history import History
from brt.data.scenarios import Scenarios

#: By the quantity that the paper gives them to, though the first two fit each other's data. It
#: calls the pairs location and scale, scale and location, and shape and scale.
PUBLISHED_FITS = {
    "alighting_fraction": (0.66970, 0.30014),
    "arrival_rate": (-1.64466, 0.70687),
    "running_time": (6.65525, 3.04438),
}
PUBLISHED_H_MEAN, PUBLISHED_H_DEVIATION = 215.0, 4.009  #: Of the normal fit in Figure 6.
PUBLISHED_BAND = (202.973, 204.97)  #: The H-indexes from which the paper takes its scenarios.


def published_table(name: str) -> pd.DataFrame:
    """Return ``"table2"`` to ``"table5"``, or ``"appendix_c"``, in the published units."""
    return pd.read_csv(Path(__file__).with_name(f"{name}.csv"))


def appendix_c() -> Scenarios:
    """Return the paper's four scenarios of 20 stops.

    Returns
    -------
    Scenarios
        With the published seconds of running time turned into minutes.

    Examples
    --------
    >>> import brt
    >>> scenarios = brt.appendix_c()
    >>> len(scenarios), scenarios.stops
    (4, 20)
    """
    table = published_table("appendix_c").fillna(0).pivot(index="scenario", columns="stop")
    return Scenarios(
        table["alighting_fraction"], table["arrival_rate_per_min"], table["running_time_s"] / 60
    )


def table_2() -> History:
    """Return the paper's historical data.

    Returns
    -------
    History
        Shares, passengers a minute and minutes at 20 stops.
    """
    table = published_table("table2")
    columns = ("alighting_fraction", "arrival_rate_per_min", "running_time_min")
    return History(*(table[name].to_numpy() for name in columns))


def table_5_sizes() -> list[tuple[int, int]]:
    """Return the ten (buses, stops) of Table 5."""
    table = published_table("table5")
    return list(zip(table.buses.tolist(), table.stops.tolist(), strict=True))
