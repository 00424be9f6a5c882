"""Phrases from which the released chapters assemble their sentences."""

import math

import pandas as pd

from brt.book.studies import estimates
from brt.book.wording import listing
from brt.data.result import Result, Status

_UNCLEAR = "does not differ clearly from"
_ENDINGS = {
    Status.PROVEN: "reached the requested gap",
    Status.CONVERGED_UNPROVEN: "met its own gap rule",
    Status.TIME_LIMIT: "ran out of time",
    Status.ITERATION_LIMIT: "reached its limit on iterations",
    Status.MASTER_INFEASIBLE: "found its master problem infeasible",
    Status.SOLVER_FAILURE: "was stopped by a subsolver's failure",
}


def against_even(rows: pd.DataFrame, plan: str) -> str:
    """Say at which run-ons a plan beats even headways, as far as the intervals tell."""
    changes = estimates(rows[rows.plan == plan], "change", "run_on")
    phrases: dict[str, list[int]] = {}
    for run_on, change in sorted(changes.items()):
        phrase = "beats" if change.high < -0.005 else _UNCLEAR
        phrases.setdefault("loses to" if change.low > 0.005 else phrase, []).append(run_on)
    (first, lengths), *rest = phrases.items()
    if not rest and len(lengths) > 1:
        which = "any" if first == _UNCLEAR else "every"
        return f"{first} even headways at {which} run-on tried"
    parts = [f"{phrase} them at {listing(others)}" for phrase, others in rest]
    return ", and ".join([f"{first} even headways at a run-on of {listing(lengths)}", *parts])


def ending(result: Result) -> str:
    """Say why a solve ended, to follow the method's name."""
    return f"{_ENDINGS[result.status]} after {result.seconds:.1f} s"


def proof(result: Result) -> str:
    """Say in a sentence what is proven about a result."""
    if result.lower_bound is None or result.gap is None:
        return "No bound on the optimum was proven."
    return (
        f"No schedule can cost less than {math.floor(result.lower_bound):,}, "
        f"a proven gap of {result.gap:.3%}."
    )
