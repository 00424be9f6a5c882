"""A plan's scores as a table of text, for its report and for the book."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from brt.book.wording import interval
from brt.data.estimate import Estimate

_NAMES = {
    "even_within_fleet": "Most even within the fleet",
    "even_unshifted": "Even headways, not shifted",
    "square_root_rule": "Square-root rule",
}


def score_table(scores: pd.DataFrame) -> pd.DataFrame:
    """Return `Plan.held_out` or `Plan.curve` with readable headers, and every cell as text."""

    def column(name: str, form: str) -> pd.Series:
        return scores[name].map(lambda value: "–" if pd.isna(value) else format(value, form))

    table = {
        "Buses needed": column("buses", ".0f"),
        "Mean wait (min)": column("mean_wait_min", ".2f"),
        "Against even headways (s)": scores.apply(_difference, axis=1),
        "Turns in time": column("share_turns_in_time", ".1%"),
    }
    for name, title in {"share_left_behind": "Left behind", "gap": "Gap"}.items():
        if name in scores:
            table[title] = column(name, ".2%")
    if scores.index.name == "fleet":
        return pd.DataFrame(table).rename_axis("Fleet")
    names = [_NAMES.get(name, name.replace("_", " ").capitalize()) for name in scores.index]
    if "as_it_ran" in scores.index:
        names[scores.index.get_loc("as_it_ran")] += f", with {scores.trips['as_it_ran']:.0f} trips"
    return pd.DataFrame(table).set_axis(pd.Index(names, name="Timetable"))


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


def held_out(scores: pd.DataFrame) -> pd.DataFrame:
    """Return a timetable's scores on unseen days beside its rivals'."""
    rows = {
        name.replace("_", " ").capitalize(): {
            "Trips": f"{row.trips:.0f}",
            "Mean wait (min)": interval(Estimate.from_columns(row, "mean_wait_min"), ".2f"),
            "Against even headways (s)": interval(
                Estimate.from_columns(row, "versus_even_min").scaled(60), sign="+"
            ),
        }
        for name, row in scores.iterrows()
    }
    rows["Even headways"]["Against even headways (s)"] = "–"
    return pd.DataFrame(rows).T


def _difference(row: pd.Series) -> str:
    if row.name == "even_headways":
        return "–"
    text = f"{60 * row.versus_even_min:+z.1f}"
    if "versus_even_min_low" in row:
        change = Estimate.from_columns(row, "versus_even_min").scaled(60)
        text += f" ({change.low:+z.1f} to {change.high:+z.1f})"
    return text.replace("-", "−").replace(" to ", "\xa0to\xa0")
