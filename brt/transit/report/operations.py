"""The report of ``brt simulate``: what to do first, whether to trust it, and how the line runs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from brt.plots.style import canvas
from brt.transit.circuit.study import CircuitDiagnosis
from brt.transit.plots import operations as plot
from brt.transit.report import simulation_tables as tables
from brt.transit.report.document import Report
from brt.transit.report.simulation_tables import ranking_table, service_table, validation_table
from brt.transit.simulation import findings
from brt.transit.simulation.measures import GRADE_LIMITS
from brt.transit.simulation.model import Period
from brt.transit.simulation.ranking import Ranking
from brt.transit.simulation.results import Simulation
from brt.transit.simulation.study import Diagnosis, name_of

_HOURS_DRAWN = 5


def operations_report(
    study: Diagnosis | CircuitDiagnosis, summary: Mapping[str, Any], command: str = ""
) -> str:
    """Return ``report.html``, from a study and its summary."""
    parts, figures = study.directions, summary.get("directions", [summary])
    stops, direction = parts[0].records.stops, summary["direction"]
    report = Report(
        "The line as it runs, and what to do first",
        f"From stop {stops[0]} to {stops[-1]}"
        + (" and back" if len(parts) > 1 else "")
        + (f", direction {direction}" if direction else "")
        + f". {summary['days']:,} days simulated from {summary['observed_days']:,} observed ones, "
        f"for passengers of the trips from {findings.hours(summary)}.",
        command,
    )
    missed, answer, warnings, passed = tables.opening(summary)
    report.verdict(*missed, warning=True)
    report.verdict(*answer, *passed, warning=bool(summary["verdict"] and not summary["ranking"]))
    report.verdict(*warnings, warning=True)
    if study.ranking and summary["ranking"]:
        _ranking(report, study.ranking, summary["ranking"])
    names = [f"{name_of(part.records)}. " if len(parts) > 1 else "" for part in parts]
    _service(report, summary)
    for part, name in zip(parts, names, strict=True):
        _pictures(report, part, name)
    if test := summary["validation"]:
        report.heading("The test on unseen days")
        for part, own, name in zip(parts, figures, names, strict=True):
            _test(report, part, own, name)
        if "share_late_starts" in test:
            report.table(
                tables.late_starts_table(test),
                "The share of trips that start late if each unseen day's trips are evenly spaced. "
                "Records do not say when a trip was due, so its real lateness is unknown.",
            )
    report.heading("The records, and what is assumed")
    ledgers = zip(names, parts, strict=True)
    report.ledger({name[:-2] or "Passengers": part.records.ledger for name, part in ledgers})
    report.say(*summary["timetable_notes"], *(n for n in summary["notes"] if n not in warnings))
    report.heading("Headways by stop", new_page=True)
    limits = ", ".join(f"{limit:.2f}" for limit in GRADE_LIMITS)
    for own, name in zip(figures, names, strict=True):
        report.table(
            tables.stops_table(own["by_stop"]),
            f"{name}Spread is the standard deviation of headways over their mean. Grades A to E "
            f"end at {limits}, as in the Transit Capacity and Quality of Service Manual.",
            dense=True,
        )
    return report.html()


def hours_drawn(found: Simulation) -> Period:
    """Return the minutes after midnight that a time-space diagram shows: the middle of the day."""
    since = max(found.period[0], float(np.mean(found.period)) - 30 * _HOURS_DRAWN)
    return since, min(since + 60 * _HOURS_DRAWN, found.period[1] + found.line.elapsed[-1, -1])


def _ranking(report: Report, ranking: Ranking, figures: Mapping[str, Any]) -> None:
    before = figures["as_it_ran"]
    buses = f" on {before['buses']:.3g} buses" if "buses" in before else ""
    report.heading("What to do first")
    figure, axes = canvas(height=1.1 + 0.3 * len(ranking.table))
    plot.savings(axes, ranking)
    report.figure(
        figure,
        "What each change saves. To the left of zero, it costs.",
        "Bars of the waiting and riding saved by each change, best first.",
    )
    report.table(
        ranking_table(figures["interventions"]),
        f"Seconds saved a passenger against the line as it ran: {before['trips']:.1f} trips"
        f"{buses}, {before['mean_wait_min']:.2f} minutes of waiting and "
        f"{before['mean_ride_min']:.2f} on board, without holding. {figures['days']:,} "
        "simulated days.",
    )
    report.say(*figures["harms"], figures["cautions"], findings.METHOD)


def _service(report: Report, summary: Mapping[str, Any]) -> None:
    holding = summary["holding"]
    rule = f"{holding['rule']} holding for up to {holding['longest_min']:g} minutes a stop"
    report.heading("The simulated service")
    report.table(
        service_table(summary),
        f"Buses leave {summary['dispatch']}, with {rule if holding['stops'] else 'no holding'}. "
        "Intervals are 95%, over the observed days.",
    )


def _pictures(report: Report, study: Diagnosis, name: str) -> None:
    found, records = study.simulation, study.used
    day, hours = int(found.daily.source.iloc[0]), hours_drawn(found)
    figure, (left, right) = canvas(1, 2, sharey=True, height=3.6)
    plot.time_space(left, records, day, hours)
    plot.time_space(right, found.records(), 0, hours)
    left.set_title(f"Observed on {records.dates[day]}")
    right.set(title="A simulated day", ylabel="")
    report.figure(
        figure,
        f"{name}Each line is a bus, in the middle of the day. Lines that meet are bunched buses.",
        "Two time-space diagrams, of an observed day and of a simulated one.",
    )
    figure, axes = canvas()
    spreads = {"Observed": study.observed.spread, "Simulated": found.headways.spread}
    plot.spread_along_line(axes, spreads)
    report.figure(
        figure,
        f"{name}How headways spread along the line, with the grades at the right.",
        "The observed and the simulated spread of headways at each stop.",
    )


def _test(report: Report, study: Diagnosis, figures: Mapping[str, Any], name: str) -> None:
    assert study.validation is not None
    report.say(name + figures["trust"])
    report.table(
        validation_table(figures["validation"]),
        f"{name}Calibrated on the 1st, 3rd and further odd days, and compared on the others. The "
        "naive prediction is that headways stay as dispatched.",
    )
    figure, axes = canvas()
    plot.spread_along_line(axes, study.validation.spread.rename(columns=str.capitalize))
    report.figure(
        figure, f"{name}The spread on the unseen days.", "Three curves of spread by stop."
    )
