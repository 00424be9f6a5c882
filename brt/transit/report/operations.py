"""The report of ``brt simulate``: whether to trust it, what to do first, and how the line runs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from brt.plots.style import canvas
from brt.transit.plots import operations as plot
from brt.transit.report.document import Report
from brt.transit.simulation import findings
from brt.transit.simulation.days import whole_days
from brt.transit.simulation.measures import GRADE_LIMITS
from brt.transit.simulation.model import Period
from brt.transit.simulation.running import Simulation
from brt.transit.simulation.study import Diagnosis

_HOURS_DRAWN = 5


def operations_report(study: Diagnosis, summary: Mapping[str, Any], command: str = "") -> str:
    """Return ``report.html``, from a study and its summary."""
    stops, direction = study.records.stops, study.records.direction
    report = Report(
        "The line as it runs, and what to do first",
        f"From stop {stops[0]} to {stops[-1]}"
        + (f", direction {direction}" if direction else "")
        + f". {summary['days']:,} days simulated from {summary['observed_days']:,} observed ones, "
        f"for passengers of the trips from {summary['period']}.",
        command,
    )
    report.verdict(summary["trust"], warning=not (study.validation and study.validation.passed))
    report.verdict(summary["arrivals_doubt"], summary["capacity_doubt"], warning=True)
    if not study.records.has_alightings:
        report.verdict(*(note for note in summary["notes"] if "alightings" in note), warning=True)
    report.verdict(summary["verdict"], warning=summary["ranking"] is None)
    if study.ranking and summary["ranking"]:
        _ranking(report, study, summary["ranking"])
    _service(report, study, summary)
    if study.validation:
        report.heading("The test on unseen days")
        report.table(
            validation_table(summary["validation"]),
            "Calibrated on the 1st, 3rd and further odd days, and compared on the others. The "
            "naive prediction is that headways stay as dispatched.",
        )
        figure, axes = canvas()
        plot.spread_along_line(axes, study.validation.spread.rename(columns=str.capitalize))
        report.figure(figure, "The spread on the unseen days.", "Three curves of spread by stop.")
    report.heading("The records, and what is assumed")
    report.ledger({"Passengers": study.records.ledger})
    report.say(*summary["notes"])
    report.heading("Headways by stop", new_page=True)
    limits = ", ".join(f"{limit:.2f}" for limit in GRADE_LIMITS)
    report.table(
        _stops(summary["by_stop"]),
        "Spread is the standard deviation of headways over their mean. Grades A to E end at "
        f"{limits}, as in the Transit Capacity and Quality of Service Manual.",
        dense=True,
    )
    return report.html()


def ranking_table(interventions: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """Return the seconds saved, with their intervals, as text."""
    rows = {
        row["label"]: {"Trips": f"{row['trips']:.1f}"}
        | {
            title: _interval(row, f"{part}_saved_s", "z,.0f")
            for part, title in (("wait", "Waiting"), ("ride", "Riding"), ("total", "Both"))
        }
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


def service_table(summary: Mapping[str, Any]) -> pd.Series:
    """Return what passengers go through, as text."""
    holding, capacity = summary["holding"], summary["capacity"]
    behind = f"{summary['share_left_behind']:.2%}, or {summary['left_behind_a_day']:,.1f} a day"
    last = summary["by_stop"][-1]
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
        "Spread at the last stop": f"{_number(last['spread'])}, grade {last['grade'] or '–'}",
    }
    return pd.Series(rows, name="Simulated")


def hours_drawn(found: Simulation) -> Period:
    """Return the minutes after midnight that a time-space diagram shows: the middle of the day."""
    since = max(found.period[0], float(np.mean(found.period)) - 30 * _HOURS_DRAWN)
    return since, min(since + 60 * _HOURS_DRAWN, found.period[1] + found.line.elapsed[-1, -1])


def _ranking(report: Report, study: Diagnosis, ranking: Mapping[str, Any]) -> None:
    assert study.ranking is not None
    before = ranking["as_it_ran"]
    report.heading("What to do first")
    figure, axes = canvas(height=3.8)
    plot.savings(axes, study.ranking)
    report.figure(
        figure,
        "What each change saves. To the left of zero, it costs.",
        "Bars of the waiting and riding saved by each change, best first.",
    )
    report.table(
        ranking_table(ranking["interventions"]),
        f"Seconds saved a passenger against the line as it ran: {before['trips']:.1f} trips, "
        f"{before['mean_wait_min']:.2f} minutes of waiting and {before['mean_ride_min']:.2f} on "
        f"board, without holding. {ranking['days']:,} simulated days.",
    )
    report.say(*ranking["harms"], findings.CAUTIONS, findings.METHOD)


def _service(report: Report, study: Diagnosis, summary: Mapping[str, Any]) -> None:
    found, holding = study.simulation, summary["holding"]
    rule = f"{holding['rule']} holding for up to {holding['longest_min']:g} minutes a stop"
    report.heading("The simulated service")
    report.table(
        service_table(summary),
        f"Buses leave {summary['dispatch']}, with {rule if holding['stops'] else 'no holding'}. "
        "Intervals are 95%, over the observed days.",
    )
    records, day = whole_days(study.records), int(found.daily.source.iloc[0])
    hours = hours_drawn(found)
    figure, (left, right) = canvas(1, 2, sharey=True, height=3.6)
    plot.time_space(left, records, day, hours)
    plot.time_space(right, found.records(), 0, hours)
    left.set_title(f"Observed on {records.dates[day]}")
    right.set(title="A simulated day", ylabel="")
    report.figure(
        figure,
        "Each line is a bus, in the middle of the day. Lines that meet are bunched buses.",
        "Two time-space diagrams, of an observed day and of a simulated one.",
    )
    figure, axes = canvas()
    spreads = {"Observed": study.observed.spread, "Simulated": found.headways.spread}
    plot.spread_along_line(axes, spreads)
    report.figure(
        figure,
        "How headways spread along the line, with the grades at the right.",
        "The observed and the simulated spread of headways at each stop.",
    )


def _stops(stops: list[dict[str, Any]]) -> pd.DataFrame:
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


def _number(value: float | None) -> str:
    return "–" if pd.isna(value) else f"{value:.2f}"


def _interval(row: Mapping[str, Any], name: str, form: str) -> str:
    value, low, high = (row[name + end] for end in ("", "_low", "_high"))
    limits = "" if pd.isna(low) else f" ({low:{form}} to {high:{form}})"
    return f"{value:{form}}{limits}".replace("-", "−")
