"""Telling a stop that is named ``NA`` from the same letters for a missing value."""

import numpy as np
import pandas as pd

_STEADY = 0.8  # of the visits between its two neighbours
_NOT_EXTRA = 0.25  # visits for each trip that goes straight from one neighbour to the other
_END = -2


def named_by_markers(rows: pd.DataFrame) -> pd.Series:
    """Return the rows' stops, with each `marker` where it holds one steady place on the route.

    `rows` are in the order of travel. Those with a `marker`, the code of its id, have no `stop`.
    """
    marked = rows.marker >= 0
    if not marked.any():
        return rows.stop
    stop = rows.marker.where(marked, rows.stop)
    moved = (rows.trip.diff() != 0) | (stop.diff() != 0)
    moved |= marked & (rows.sequence.diff().fillna(rows.near.diff() // 1) != 0)
    stops = stop[moved].groupby(rows.trip[moved])
    visits = pd.DataFrame(
        {"before": stops.shift(fill_value=_END), "stop": stop[moved]}
        | {"after": stops.shift(-1, fill_value=_END), "marked": marked[moved]}
    )
    places = visits[visits.marked].value_counts(["before", "stop", "after"])
    sides = places.index.droplevel("stop")
    between = visits.value_counts(["before", "after"]).reindex(sides).to_numpy()
    last = visits[visits.after == _END]
    links = np.concatenate([visits[["before", "stop"]], last[["stop", "after"]]])
    straight = pd.DataFrame(links).value_counts().reindex(sides, fill_value=0).to_numpy()
    steady = places[(places >= np.maximum(_STEADY * between, _NOT_EXTRA * straight).clip(3))]
    steady = steady[steady >= 0.05 * rows.trip.nunique()].index
    found = pd.MultiIndex.from_frame(visits[["before", "stop", "after"]])
    named = found.droplevel("after").isin(steady.droplevel("after"))
    named |= found.droplevel("before").isin(steady.droplevel("before"))
    return stop.where(named[moved.cumsum() - 1], rows.stop)
