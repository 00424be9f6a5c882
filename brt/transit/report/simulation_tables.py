"""The opening and the tables of ``brt simulate``, from its summary, for terminal and report."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from brt.transit.simulation import findings

_BEST = 4  # changes in the short ranking
_ALWAYS = ("planned_timetable", "timetable_and_one_more_bus", "one_more_bus")


def opening(summary: Mapping[str, Any]) -> tuple[list[str], list[str], list[str], list[str]]:
    """Return a missed test, the answer, the warnings and a passed test, in reading order."""
    test = summary["validation"]
    trust = [findings.brief_trust(test)]
    tested = bool(test) and None not in (test["wait_error"], test["spread_error"])
    return (
        trust if tested and not test["passed"] else [],
        list(filter(None, [summary["verdict"], summary["answer"]])),
        ([] if tested else trust) + summary["warnings"],
        trust if tested and test["passed"] else [],
    )


def short_ranking(interventions: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """Return the totals of the best changes, of a timetable, and of one more bus."""
    rows = {
        key: row
        for place, (key, row) in enumerate(interventions.items())
        if place < _BEST or key in _ALWAYS
    }
    table = ranking_table(rows).drop(columns=["Trips", "Waiting", "Riding"])
    return table.rename(columns={"Both": "Waiting plus riding"})


def ranking_table(interventions: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """Return the seconds saved, with their intervals, as text."""
    rows = {
        row["label"]: {"Trips": f"{row['trips']:.1f}"}
        | {
            title: _interval(row, f"{part}_saved_s", "z,.0f")
            for part, title in (("wait", "Waiting"), ("ride", "Riding"), ("total", "Both"))
        }
        | (
            {"Buses": f"{row['buses']:.3g}", "Late starts": _share(row["share_late_starts"])}
            if "buses" in row
            else {}
        )
        for row in interventions.values()
    }
    return pd.DataFrame(rows).T.rename_axis("Change")


def validation_table(validation: Mapping[str, Any]) -> pd.DataFrame:
    """Return what was observed beside the two predictions, as text."""
    rows = {
        "Mean wait (min)": validation["mean_wait_min"],
        "Spread at the last stop": validation["last_stop_spread"],
        "Mean wait by those who boarded (min)": validation["counted_wait_min"],
    }
    return pd.DataFrame(rows).T.map(_number).rename(columns=str.capitalize)


def late_starts_table(validation: Mapping[str, Any]) -> pd.DataFrame:
    """Return the observed and the predicted share of late starts, as text."""
    cases = {
        "Those that the records show": validation["share_late_starts"],
        "The fewest that suffice at mean times": validation["share_late_starts_fewest_buses"],
    }
    rows = {
        name: [f"{row['buses']:.1f}", _share(row["observed"]), _share(row["simulated"])]
        for name, row in cases.items()
    }
    return pd.DataFrame(rows, ["Buses", "With recorded running times", "Simulated"]).T


def service_table(summary: Mapping[str, Any], brief: bool = False) -> pd.Series:
    """Return what passengers go through, as text. `brief` leaves out rows that are nil."""
    holding, capacity = summary["holding"], summary["capacity"]
    behind = f"{summary['share_left_behind']:.2%}, or {summary['left_behind_a_day']:,.1f} a day"
    ends = [each["by_stop"][-1] for each in summary.get("directions", [summary])]
    rows = {
        "Trips a day": f"{summary['trips_a_day']:,.1f}",
        "Passengers a day": f"{summary['passengers_a_day']:,.0f}",
        "Mean wait (min)": _interval(summary, "mean_wait_min", ".2f"),
        "95th percentile of the wait (min)": f"{summary['wait_p95_min']:.1f}",
        "Mean time on board (min)": _interval(summary, "mean_ride_min", ".2f"),
        "Left behind by a full bus": behind if capacity else "no capacity given",
        "Not carried by the last bus, a day": f"{summary['stranded_a_day']:,.1f}",
        "Holding a trip (min)": _number(holding["min_a_trip"]),
        "Held on board, a passenger (s)": f"{60 * holding['min_aboard_a_passenger']:.0f}",
        "Spread at the last stop": "; ".join(
            f"{_number(last['spread'])}, grade {last['grade'] or '–'}" for last in ends
        ),
    }
    if "fleet" in summary:
        rows["Trips that start late"] = _share(summary["share_late_starts"])
        rows["Empty runs a day"] = f"{summary['fleet']['empty_runs_a_day']:.1f}"
    if brief:
        nil = "no capacity given", "0", "0.0", "0.00"
        rows = {name: text for name, text in rows.items() if text not in nil}
    return pd.Series(rows, name="Simulated")


def stops_table(stops: list[dict[str, Any]]) -> pd.DataFrame:
    """Return the headways by stop, as text."""
    rows = {
        stop["stop_sequence"]: {
            "Id": stop["stop_id"],
            "Mean headway (min)": _number(stop["mean_headway_min"]),
            "Spread": _number(stop["spread"]),
            "Grade": stop["grade"],
            "Observed spread": _number(stop["observed_spread"]),
        }
        for stop in stops
    }
    return pd.DataFrame(rows).T.rename_axis("Stop")


def _share(value: float | None) -> str:
    return "–" if pd.isna(value) else f"{value:.1%}"


def _number(value: float | None) -> str:
    return "–" if pd.isna(value) else f"{value:.2f}"


def _interval(row: Mapping[str, Any], name: str, form: str) -> str:
    value, low, high = (row[name + end] for end in ("", "_low", "_high"))
    limits = "" if pd.isna(low) else f" ({low:{form}} to {high:{form}})"
    return f"{value:{form}}{limits}".replace("-", "−")
