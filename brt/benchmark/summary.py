"""What a benchmark's rows add up to."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from brt.benchmark.store import INSTANCE_COLUMNS
from brt.data.result import Status

SIZE = ["buses", "stops"]
PEERS = ("oa", "oa-split", "scip", "scip-boarding")  #: The methods that ours are raced against.


def scored(rows: pd.DataFrame) -> pd.DataFrame:
    """Add how each row compares with the best cost that any method reached on its instance.

    Returns
    -------
    pandas.DataFrame
        The rows, with ``cells`` (buses × stops × scenarios), ``solved``, ``above_best`` (a share of
        the best cost), ``master_above_best`` and ``solve_mb`` (megabytes above the idle process).
    """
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


def fastest(rows: pd.DataFrame, methods: Sequence[str]) -> pd.Series:
    """Return, by instance, the least seconds in which one of `methods` met its rule, or ∞."""
    chosen = scored(rows[rows.method.isin(methods)]).set_index(INSTANCE_COLUMNS)
    return chosen.seconds.where(chosen.solved, np.inf).groupby(INSTANCE_COLUMNS).min()


def speed_ratios(
    rows: pd.DataFrame, peers: Sequence[str] = ("scip",), method: str = "certified"
) -> pd.DataFrame:
    """Return the best peer's seconds over those of `method`, on each instance that it solved.

    A peer that met its own rule counts as solved, even without a proof. Where none did,
    ``at_least`` is set, and the ratio is a lower limit.
    """
    ours, theirs = fastest(rows, [method]), fastest(rows, peers)
    gave_up = rows[rows.method.isin(peers)].groupby(INSTANCE_COLUMNS).seconds.min()
    unsolved = np.isinf(theirs)
    ratio = theirs.mask(unsolved, gave_up) / ours[np.isfinite(ours)]
    return pd.DataFrame({"ratio": ratio, "at_least": unsolved}).dropna()


def misled(rows: pd.DataFrame, gap: float) -> pd.DataFrame:
    """Count, for each form of the paper's OA, how often its unproven master value was wrong.

    Only solves that could go wrong count. Where no bus fills at even headways and all run alike,
    OA starts from the optimum, so such a solve is left out unless it did go wrong.

    Returns
    -------
    pandas.DataFrame
        By method, the solves ``with_master`` value, those where it was ``too_high`` (above a known
        schedule's cost), those that ``met_rule``, and of those, the ones whose cost is
        ``beyond_gap`` of the best known.
    """
    outer = scored(rows)[rows.master_value.notna()]
    outer = outer[(outer.load_factor > 1) | (outer.variability > 0) | outer.master_above_best]
    counts = {
        "with_master": outer.master_value.notna(),
        "too_high": outer.master_above_best,
        "met_rule": outer.solved,
        "beyond_gap": outer.solved & (outer.above_best > gap),
    }
    return pd.DataFrame(counts).groupby(outer.method).sum()


def exponent(sizes: pd.Series, amounts: pd.Series) -> float:
    """Return the slope of log amount against log size: 1 for linear growth."""
    return float(np.polyfit(np.log(sizes), np.log(amounts), 1)[0])
