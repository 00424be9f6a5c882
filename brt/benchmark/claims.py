"""The four claims that the paper draws from its Table 5, each judged on a benchmark's rows."""

from collections.abc import Sequence
from enum import StrEnum

import numpy as np
import pandas as pd

from brt._legacy.names import moved_names
from brt.benchmark.summary import SIZE, fastest
from brt.paper.published import table_5_sizes

#: What the paper concludes from Table 5, by letter.
CLAIMS = {
    "a": "Both solve small lines, and the general solver is a little faster",
    "b": "OA is faster on larger lines",
    "c": "OA solves lines that the general solver cannot",
    "d": "Both fail on the largest size",
}
_SMALL = 3  # the paper calls its first three sizes small


class Finding(StrEnum):
    """What a run says of a claim, at that run's time limit."""

    HOLDS = "holds"
    IN_PART = "holds in part"
    FAILS = "does not hold"
    UNTESTED = "untested"


def weigh_claims(
    rows: pd.DataFrame, outer: Sequence[str] = ("oa",), general: Sequence[str] = ("scip",)
) -> pd.DataFrame:
    """Judge Table 5's `CLAIMS` at each load factor of a run, and give the counts behind each.

    Parameters
    ----------
    rows
        A benchmark on Table 5's sizes. Other sizes are left out.
    outer, general
        The methods that stand for OA and for the general solver, by default the paper's own
        pairing. Given several, a side gets the seconds of its fastest on each instance.

    Returns
    -------
    pandas.DataFrame
        Indexed by claim and load factor: the ``finding``, the ``instances`` that the claim is
        about, those that ``both`` solved, those solved by ``outer_only`` or ``general_only``, and
        those finished ``outer_first`` or ``general_first``.
    """
    sides = {"outer": fastest(rows, outer), "general": fastest(rows, general)}
    seconds, sizes, found = pd.DataFrame(sides).dropna().reset_index(), table_5_sizes(), {}
    for load_factor, runs in seconds.groupby("load_factor"):
        small, larger, largest, others = (
            _counts(runs[runs.set_index(SIZE).index.isin(chosen)])
            for chosen in (sizes[:_SMALL], sizes[_SMALL:], sizes[-1:], sizes[:-1])
        )
        judged = {
            "a": (_both_solve(small), small),
            "b": (_majority(larger.outer_first, larger.general_first), larger),
            "c": (_only_oa(larger), larger),
            "d": (_neither(largest, others), largest),
        }
        for claim, (finding, counts) in judged.items():
            found[claim, load_factor] = {"finding": finding, **counts}
    index = pd.MultiIndex.from_tuples(found, names=["claim", "load_factor"])
    return pd.DataFrame(list(found.values()), index).sort_index()


def _counts(runs: pd.DataFrame) -> pd.Series:
    by_outer, by_general = np.isfinite(runs.outer), np.isfinite(runs.general)
    counts = {
        "instances": len(runs),
        "both": (by_outer & by_general).sum(),
        "outer_only": (by_outer & ~by_general).sum(),
        "general_only": (by_general & ~by_outer).sum(),
        "outer_first": (runs.outer < runs.general).sum(),
        "general_first": (runs.general < runs.outer).sum(),
    }
    return pd.Series(counts)


def _both_solve(small: pd.Series) -> Finding:
    if not small.instances:
        return Finding.UNTESTED
    if small.both == small.instances and small.general_first > small.instances / 2:
        return Finding.HOLDS
    return Finding.IN_PART if small.both > small.instances / 2 else Finding.FAILS


def _only_oa(larger: pd.Series) -> Finding:
    if larger.both and not larger.outer_only:
        return Finding.FAILS
    return _majority(larger.outer_only, larger.general_only)


def _neither(largest: pd.Series, others: pd.Series) -> Finding:
    if largest.both or largest.outer_only or largest.general_only:
        return Finding.FAILS
    # Time-outs are the size's doing only if a method copes with most of the smaller sizes.
    copes = others.both + max(others.outer_only, others.general_only) > others.instances / 2
    return Finding.HOLDS if largest.instances and copes else Finding.UNTESTED


def _majority(won: int, lost: int) -> Finding:
    """Ask for a lead of two to one, so that a near tie is not read as a pattern."""
    if not won + lost:
        return Finding.UNTESTED
    if won >= 2 * lost:
        return Finding.HOLDS
    return Finding.IN_PART if 2 * won > lost else Finding.FAILS


__getattr__ = moved_names(__name__)
