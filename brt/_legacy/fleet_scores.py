"""The tables of the first chapter on a fleet, in which every trip leaves on time."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from brt.transit.report.scores import _column, _differences, _named


def score_table(scores: pd.DataFrame) -> pd.DataFrame:
    """Return `Plan.held_out` or `Plan.curve` as text, with every trip leaving on time."""
    table = {
        "Buses needed": _column(scores, "buses", ".0f"),
        "Mean wait (min)": _column(scores, "mean_wait_min", ".2f"),
        "Against even headways (s)": _differences(scores, "versus_even_min"),
        "Turns in time": _column(scores, "share_turns_in_time", ".1%"),
    }
    for name, title in {"share_left_behind": "Left behind", "gap": "Gap"}.items():
        if name in scores:
            table[title] = _column(scores, name, ".2%")
    return _named(scores, table)


def fleet_choices(summary: Mapping[str, Any]) -> pd.DataFrame:
    """Return even headways, and the plan for their fleet, one bus fewer and no limit, as text.

    `summary` is the ``summary.json`` of a plan whose curve has those fleets.
    """
    rivals, curve = summary["held_out"], summary["fleet_curve"]
    even = rivals["even_headways"]["buses"]
    rows = {
        "even_headways": rivals["even_headways"],
        "plan_with_one_bus_fewer": curve[str(even - 1)],
        "plan_with_the_same_fleet": curve[str(even)],
        "plan_with_no_limit": curve[max(curve, key=int)],
    }
    scores = pd.DataFrame.from_dict(rows, orient="index").loc[list(rows)]
    return score_table(scores.drop(columns="gap"))
