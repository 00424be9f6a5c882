"""Table 5's claims as the released chapter on benchmarks judges and words them."""

from collections.abc import Sequence

import pandas as pd

from brt.benchmark.claims import weigh_claims


def judge_claims(
    rows: pd.DataFrame,
    outer: Sequence[str] = ("oa", "oa-split"),
    general: Sequence[str] = ("scip", "scip-boarding"),
) -> pd.DataFrame:
    """Return the ``finding`` of `weigh_claims` for the faster forms, with ``evidence`` in words."""
    found = weigh_claims(rows, outer, general)
    evidence = [
        f"Of {row.instances}, OA solves {row.both + row.outer_only} and is first on "
        f"{row.outer_first}, and the general solver solves {row.both + row.general_only} and is "
        f"first on {row.general_first}"
        for row in found.itertuples()
    ]
    return found[["finding"]].assign(evidence=evidence)
