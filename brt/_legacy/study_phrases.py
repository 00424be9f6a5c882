"""The sentence that the released EVPI chapter assembles from a study's rows."""

import pandas as pd

from brt.book.studies import estimates
from brt.book.wording import listing

_UNCLEAR = "does not differ clearly from"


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
