"""The four claims that the paper draws from its Table 5, each judged on a benchmark's rows."""

from collections.abc import Sequence
from enum import StrEnum

import numpy as np
import pandas as pd

from brt.benchmark.summary import SIZE, fastest
from brt.paper.published import table_5_sizes

CLAIMS = {
    "a": "Both solve small lines, the general solver a little faster",
    "b": "OA wins as lines grow",
    "c": "The general solver fails where OA succeeds",
    "d": "Both fail on the largest size",
}
_SMALL = 3  # the paper calls its first three sizes small


class Finding(StrEnum):
    """What a run says of a claim, at that run's time limit."""

    HOLDS = "holds"
    IN_PART = "holds in part"
    FAILS = "does not hold"
    UNTESTED = "untested"


def judge_claims(
    rows: pd.DataFrame,
    outer: Sequence[str] = ("oa", "oa-split"),
    general: Sequence[str] = ("scip", "scip-boarding"),
) -> pd.DataFrame:
    """Judge Table 5's claims at each load factor of a run.

    Parameters
    ----------
    rows
        A benchmark on Table 5's sizes. Other sizes are left out.
    outer, general
        The methods that stand for OA and for the general solver. On each instance, each side gets
        the seconds of its fastest.

    Returns
    -------
    pandas.DataFrame
        The ``finding`` and its ``evidence`` in words, indexed by claim and load factor.
    """
    sides = {"outer": fastest(rows, outer), "general": fastest(rows, general)}
    seconds, sizes, found = pd.DataFrame(sides).dropna().reset_index(), table_5_sizes(), {}
    for load_factor, runs in seconds.groupby("load_factor"):
        small, larger, largest = (
            runs[runs.set_index(SIZE).index.isin(chosen)]
            for chosen in (sizes[:_SMALL], sizes[_SMALL:], sizes[-1:])
        )
        judged = (_both_solve, small), (_oa_wins, larger), (_only_oa, larger), (_neither, largest)
        for claim, (judge, cases) in zip(CLAIMS, judged, strict=True):
            found[claim, load_factor] = (
                judge(cases.outer, cases.general)
                if len(cases)
                else (Finding.UNTESTED, "No instance of these sizes")
            )
    index = pd.MultiIndex.from_tuples(found, names=["claim", "load_factor"])
    return pd.DataFrame(list(found.values()), index, ["finding", "evidence"]).sort_index()


def _both_solve(outer: pd.Series, general: pd.Series) -> tuple[Finding, str]:
    both = np.isfinite(outer) & np.isfinite(general)
    faster = (general < outer)[both].sum()
    evidence = f"Both solve {both.sum()} of {len(both)}"
    evidence += f", the general solver faster on {faster}" if both.any() else ""
    if both.all() and faster > len(both) / 2:
        return Finding.HOLDS, evidence
    return Finding.IN_PART if both.mean() > 0.5 else Finding.FAILS, evidence


def _oa_wins(outer: pd.Series, general: pd.Series) -> tuple[Finding, str]:
    won, lost = (outer < general).sum(), (general < outer).sum()
    return _majority(won, lost), f"Of {len(outer)}, OA is first on {won} and second on {lost}"


def _only_oa(outer: pd.Series, general: pd.Series) -> tuple[Finding, str]:
    by_outer, by_general = np.isfinite(outer), np.isfinite(general)
    won, lost = (by_outer & ~by_general).sum(), (by_general & ~by_outer).sum()
    evidence = f"Of {len(outer)}, only OA solves {won} and only the general solver {lost}"
    return Finding.FAILS if by_outer.any() and not won else _majority(won, lost), evidence


def _neither(outer: pd.Series, general: pd.Series) -> tuple[Finding, str]:
    by_outer, by_general = np.isfinite(outer).sum(), np.isfinite(general).sum()
    evidence = f"Of {len(outer)}, OA solves {by_outer} and the general solver {by_general}"
    return Finding.FAILS if by_outer or by_general else Finding.HOLDS, evidence


def _majority(won: int, lost: int) -> Finding:
    """Ask for a lead of two to one, so that a near tie is not read as a pattern."""
    if not won + lost:
        return Finding.UNTESTED
    if won >= 2 * lost:
        return Finding.HOLDS
    return Finding.IN_PART if 2 * won > lost else Finding.FAILS
