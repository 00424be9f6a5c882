"""The report on a peak that is planned from gate counts."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from brt.book.wording import interval
from brt.data.display import shortened
from brt.data.estimate import Estimate
from brt.plots.style import canvas
from brt.transit.gates import wording
from brt.transit.gates.result import GatePlan
from brt.transit.gates.wording import count
from brt.transit.inputs.times import clock_text
from brt.transit.peak.judging import Judgement
from brt.transit.peak.queues import queue_by_period
from brt.transit.plots import peak as plot
from brt.transit.report.document import Report

_TIMING_POINTS = 6


def peak_report(
    planned: GatePlan,
    warnings: Sequence[str],
    assumptions: Sequence[str],
    line: str | None = None,
    command: str = "",
) -> Report:
    """Return the report of a peak's plan. Its ``html()`` is the text of ``report.html``.

    Parameters
    ----------
    planned
        What to report.
    warnings, assumptions
        Sentences to stand beside the verdict, as the summary has them.
    line
        The line's name, for the title.
    command
        The command that made the plan, for the foot of the page.
    """
    counts, supply, judgement = planned.counts, planned.supply, planned.judgement
    report = Report(
        f"A timetable for {count(planned.buses, 'bus')}" + (f" on line {line}" if line else ""),
        f"{supply.trips:,} trips from {counts.line.names[0]} to {counts.line.names[-1]}, leaving "
        f"from {clock_text(supply.first)} to {clock_text(supply.last)}. Planned from the gate "
        f"counts of {counts.dates[0]} to {counts.dates[-1]}.",
        command,
    )
    withheld = counts.ledger.withheld is not None
    report.verdict(*wording.verdict(planned), warning=withheld or not planned.carrying.enough)
    report.verdict(*warnings, warning=True)
    report.say("Assumed, and not measured: " + " ".join(assumptions))
    if judgement is not None:
        _unseen_days(report, planned, judgement)
    report.heading("The plan")
    report.say(None if withheld else wording.on_search(planned))
    _headways_and_queues(report, planned)
    report.heading("The passengers in the counts")
    entries = pd.Series(counts.ledger.rows(), name="Entries").map("{:,.0f}".format)
    report.table(entries, "Entries over all the days.")
    report.say(*(note for note in counts.ledger.notes if note not in warnings))
    _timetable(report, planned)
    return report


def score_table(judgement: Judgement, names: Sequence[str]) -> pd.DataFrame:
    """Return these timetables' scores on the unseen days, with every cell as text."""
    rows = {plot.PLANS[name][0]: _scores(judgement, name) for name in names}
    return pd.DataFrame(rows).T.rename_axis("Timetable")


def _scores(judgement: Judgement, name: str) -> dict[str, str]:
    row = judgement.table.loc[name]
    more = interval(Estimate.from_columns(row, "versus_plan_min").scaled(60), sign="+")
    return {
        "Buses": f"{row.buses:,.0f}",
        "Mean wait (s)": interval(Estimate.from_columns(row, "mean_wait_min").scaled(60)),
        "Against the plan (s)": "–" if name == "plan" else more,
        "Miss a full bus": f"{row.share_left_behind:.1%}",
        "With random arrivals (s)": f"{60 * row.random_mean_wait_min:,.1f}",
    }


def _unseen_days(report: Report, planned: GatePlan, judgement: Judgement) -> None:
    dates, unseen, names = planned.counts.dates, planned.unseen_days, wording.compared(planned)
    report.heading("The test on unseen days")
    report.say(
        f"Each timetable is made from the {len(dates) - unseen:,} days up to {dates[-unseen - 1]}, "
        f"and scored on the {unseen:,} days after. All have the same trips and limits. The "
        "timetable to run, below, is made from all the days."
    )
    figure, axes = canvas(height=0.9 + 0.42 * len(names))
    plot.peak_waits(axes, judgement.table.loc[names])
    report.figure(
        figure,
        "Mean waits on the unseen days. A line is a 95% interval.",
        "A point and an interval of the mean wait for each timetable.",
    )
    report.table(
        score_table(judgement, names).replace(" to ", "\xa0to\xa0", regex=True),
        "The plan and its rivals. In brackets, 95% intervals. They cover the chance in both sets "
        "of days, but no change of season. With few days their upper ends are too low.",
    )
    fills = planned.supply.capacity is not None
    report.say(
        wording.on_values(planned, judgement) if fills else None,
        wording.on_random_arrivals(judgement),
        "The plan is a stochastic one: it seeks the least mean wait over all the fitted days. The "
        "max-load rule gives each bus the same mean load on its busiest link. "
        + fills
        * (
            "The mean-day plan is the best for the average of the days. With a margin it keeps "
            f"{judgement.margin:.0%} of the places free, the share that did best on the fitted "
            "days. "
        )
        + "Perfect foresight is the best timetable found for each unseen day alone.",
    )
    if planned.by_fleet:
        report.table(_fleet_table(planned.by_fleet), "Mean waits with other fleets, in seconds.")


def _fleet_table(by_fleet: Mapping[int, Judgement]) -> pd.DataFrame:
    names = "plan", "max_load_rule", "even_headways"
    rows = {n: score_table(each, names)["Mean wait (s)"] for n, each in by_fleet.items()}
    return pd.DataFrame(rows).T.rename_axis("Fleet")


def _headways_and_queues(report: Report, planned: GatePlan) -> None:
    counts, supply = planned.counts, planned.supply
    timetables = {"plan": planned.plan.departures, "even_headways": planned.even_departures}
    figure, axes = canvas(height=2.8)
    plot.peak_headways(axes, supply.first, timetables)
    report.figure(
        figure,
        "The time from each departure to the one before.",
        "Lines of the headway against the time of day, for the plan and for even headways.",
    )
    if planned.outcome.left_behind.sum() < 0.5:
        report.say("No bus leaves anybody behind on the days used.")
        return
    edges, queue = queue_by_period(counts.demand, supply, planned.plan.departures)
    figure, axes = canvas(height=3.2)
    plot.peak_queues([axes], edges, {"plan": queue}, counts.line.names[:-1])
    share = planned.outcome.left_behind.sum() / planned.outcome.passengers.sum()
    report.figure(
        figure,
        f"Where and when buses are full, on average over the days used. {share:.1%} of the "
        "passengers miss at least one full bus.",
        "A grid of stations against the time of day, darker where more are left behind.",
    )


def _timetable(report: Report, planned: GatePlan) -> None:
    names = planned.counts.line.names
    shown = np.unique(np.linspace(0, len(names) - 1, _TIMING_POINTS).round().astype(int))
    times = planned.stop_times()[:, shown].tolist()
    table = pd.DataFrame(
        [[clock_text(second / 60, seconds=True) for second in row] for row in times],
        pd.RangeIndex(1, len(times) + 1, name="Trip"),
        [shortened(names[station], 60) for station in shown],
    )
    table.insert(0, "Bus", planned.blocks(), allow_duplicates=True)
    report.heading("Timetable", new_page=True)
    report.table(
        table, f"At {len(shown)} of {len(names)} stations. timetable.csv has all.", dense=True
    )
