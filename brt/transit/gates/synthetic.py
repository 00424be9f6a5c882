"""A made-up corridor as the two tables that an operator would have."""

import numpy as np
import pandas as pd

from brt.transit.inputs.times import clock_text
from brt.transit.peak.demand import Demand


def as_gate_tables(demand: Demand) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return gate counts and their line, with made-up weekdays, names and places.

    Parameters
    ----------
    demand
        With one alighting fraction a station, as `synthetic_corridor` returns it.
    """
    days, _, stations = demand.entries.shape
    ids = [f"S{number + 1}" for number in range(stations)]
    dates = pd.bdate_range("2024-03-04", periods=days).strftime("%Y-%m-%d")
    times = [clock_text(minute) for minute in demand.edges[:-1]]
    cells = pd.MultiIndex.from_product([dates, times, ids], names=["date", "time", "stop_id"])
    line = {
        "stop_id": ids,
        "stop_name": [f"Station {number + 1}" for number in range(stations)],
        "stop_lat": 10.0,
        "stop_lon": (20 + demand.offsets / 250).round(5),
        "running_time_min": np.diff(demand.offsets, prepend=0),
        "alighting_fraction": demand.alighting_fraction,
    }
    counts = pd.DataFrame({"entries": demand.entries.ravel().round().astype(int)}, cells)
    return counts.reset_index(), pd.DataFrame(line)
