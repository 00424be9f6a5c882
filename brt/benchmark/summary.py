"""What a benchmark's rows add up to."""

import numpy as np
import pandas as pd

from brt.benchmark.store import INSTANCE_COLUMNS
from brt.data.result import Status

SIZE = ["buses", "stops"]


def scored(rows: pd.DataFrame) -> pd.DataFrame:
    """Add how each row compares with the best cost and bound that any method reached."""
    same_instance = rows.groupby(INSTANCE_COLUMNS)
    best = same_instance.objective.transform("min")
    return rows.assign(
        cells=rows.buses * rows.stops * rows.scenarios,
        # For OA this is its own stopping rule, which proves nothing.
        solved=rows.status.isin([Status.PROVEN, Status.CONVERGED_UNPROVEN]),
        above_best=rows.objective / best - 1,
        master_above_best=rows.master_value > best * (1 + 1e-6),
        solve_mb=rows.peak_mb - rows.idle_mb,
    )


def by_size(rows: pd.DataFrame) -> pd.DataFrame:
    """Return Table 5's measures, indexed by size, with a group of columns for each method."""
    groups = scored(rows).groupby([*SIZE, "method"])
    table = groups.agg(mean=("seconds", "mean"), max=("seconds", "max"), solved=("solved", "mean"))
    return table.unstack("method").swaplevel(axis=1)


def speed_ratios(rows: pd.DataFrame) -> pd.DataFrame:
    """Return SCIP's seconds over those of ``certified`` on each instance that the latter proved.

    Where SCIP did not reach the gap, ``at_least`` is set, and the ratio is a lower limit.
    """
    ours, peer = (
        rows[rows.method == method].set_index(INSTANCE_COLUMNS) for method in ("certified", "scip")
    )
    ratio = peer.seconds / ours.seconds[ours.status == Status.PROVEN]
    return pd.DataFrame({"ratio": ratio, "at_least": peer.status != Status.PROVEN}).dropna()


def exponent(sizes: pd.Series, amounts: pd.Series) -> float:
    """Return the slope of log amount against log size: 1 for linear growth."""
    return float(np.polyfit(np.log(sizes), np.log(amounts), 1)[0])
