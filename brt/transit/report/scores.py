"""A plan's scores as a table of text, for its report and for the book."""

from collections.abc import Mapping

import pandas as pd

from brt._legacy.names import moved_names
from brt.data.estimate import Estimate
from brt.transit.timetable.result import Plan

_NAMES = {
    "even_within_fleet": "Most even within the fleet",
    "even_unshifted": "Even headways, not shifted",
    "even_with_spare_buses": "Even headways, with the plan's buses",
    "plan_with_same_buses": "Plan with the same buses",
    "square_root_rule": "Square-root rule",
}


def late_turn_table(scores: pd.DataFrame) -> pd.DataFrame:
    """Return `Plan.held_out` or `Plan.curve` as text, led by the waits with late turns."""
    table = {
        "Buses": _column(scores, "buses", ".0f"),
        "With late turns (min)": _column(scores, "wait_with_late_turns_min", ".2f"),
        "All on time (min)": _column(scores, "mean_wait_min", ".2f"),
    }
    if scores.index.name == "fleet":
        del table["Buses"]
        table["Against one bus more (s)"] = _differences(scores, "versus_one_more_bus_min")
    table["Against even headways (s)"] = _differences(scores, "versus_even_with_late_turns_min")
    table["Late starts"] = _column(scores, "share_late_starts", ".1%")
    if scores.index.name == "fleet":
        kept = scores.is_even_headways.astype(bool)
        table["Percentile"] = _column(scores, "percentile", "g").mask(kept, "Even headways")
        if (scores.gap.fillna(1)[~kept] >= 5e-5).any():
            table["Gap"] = _column(scores, "gap", ".2%")
    else:
        table["Turns in time"] = _column(scores, "share_turns_in_time", ".1%")
    if "share_left_behind" in scores:
        table["Left behind"] = _column(scores, "share_left_behind", ".2%")
    return _named(scores, table)


def main_rows(plan: Plan) -> pd.DataFrame:
    """Return the rows of `Plan.held_out` that the verdict speaks of."""
    like = plan.comparison
    assert like is not None and plan.held_out is not None
    return plan.held_out.loc[list(dict.fromkeys([like.plan, like.rival, "plan", "even_headways"]))]


def _named(scores: pd.DataFrame, table: Mapping[str, pd.Series]) -> pd.DataFrame:
    if scores.index.name == "fleet":
        return pd.DataFrame(table).rename_axis("Fleet")
    names = [_NAMES.get(name, name.replace("_", " ").capitalize()) for name in scores.index]
    if "as_it_ran" in scores.index:
        names[scores.index.get_loc("as_it_ran")] += f", with {scores.trips['as_it_ran']:.0f} trips"
    return pd.DataFrame(table).set_axis(pd.Index(names, name="Timetable"))


def _column(scores: pd.DataFrame, name: str, form: str) -> pd.Series:
    return scores[name].map(lambda value: "–" if pd.isna(value) else format(value, form))


def _differences(scores: pd.DataFrame, name: str) -> pd.Series:
    """Return a column of minutes as seconds, with any intervals."""

    def cell(row: pd.Series) -> str:
        if row.name == "even_headways" or pd.isna(row.get(name)):
            return "–"
        text = f"{60 * row[name]:+z.1f}"
        if f"{name}_low" in row:
            change = Estimate.from_columns(row, name).scaled(60)
            text += f" ({change.low:+z.1f} to {change.high:+z.1f})"
        return text.replace("-", "−").replace(" to ", "\xa0to\xa0")

    return scores.apply(cell, axis=1)


__getattr__ = moved_names(__name__)
