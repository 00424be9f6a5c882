"""The planner's report."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from brt.data.display import shortened
from brt.plots.style import canvas
from brt.transit.inputs.times import clock_text
from brt.transit.plots import fleet as plot
from brt.transit.report.document import Report
from brt.transit.report.scores import late_turn_table
from brt.transit.timetable import notes, wording
from brt.transit.timetable.result import Plan

_PANEL = 360  # the most minutes in one row of the time-space diagram
_TIMING_POINTS = 6


def plan_report(
    plan: Plan,
    line: str | None = None,
    stops: pd.DataFrame | None = None,
    command: str = "",
    warnings: Sequence[str] | None = None,
) -> Report:
    """Return the report of a plan. Its ``html()`` is the text of ``report.html``.

    Parameters
    ----------
    plan
        What to report.
    line
        The line's name, for the title.
    stops
        With ``stop_id`` and ``stop_name``, to show names in place of ids.
    command
        The command that made the plan, for the foot of the page.
    warnings
        What stands beside the verdict. By default the warnings of the plan's summary.
    """
    request, dates = plan.request, {day for each in plan.directions for day in each.records.dates}
    names = {} if stops is None else dict(zip(stops.stop_id, stops.stop_name, strict=True))
    report = Report(
        f"A timetable for {wording.buses(plan.buses)}" + (f" on line {line}" if line else ""),
        f"{request.trips} trips"
        f"{' each way' if plan.back is not None else ''} from {request.start} to "
        f"{request.end}, planned from the records of {min(dates)} to {max(dates)}.",
        command,
    )
    withheld = wording.withheld(plan)
    report.verdict(
        *wording.verdict_parts(plan), warning=bool(withheld) or plan.buses > plan.even_buses
    )
    report.verdict(*(notes.warnings(plan) if warnings is None else warnings), warning=True)
    counts = wording.on_buses(plan) if withheld and plan.buses <= plan.even_buses else None
    report.say(counts, notes.on_capacity(plan))
    if not withheld:
        _waiting(report, plan)
    report.heading("How the plan was made")
    report.say(notes.on_turns(plan), notes.on_search(plan))
    report.heading("The passengers in the records")
    titles = [f"Direction {label}" for label in plan.labels] if plan.back else ["Passengers"]
    report.ledger({t: each.records.ledger for t, each in zip(titles, plan.directions, strict=True)})
    report.say(notes.ASSUMPTION)
    _buses(report, plan, names)
    for number in range(len(plan.directions)):
        _timetable(report, plan, number, names)
    return report


def _waiting(report: Report, plan: Plan) -> None:
    report.heading("What a bus is worth")
    if plan.held_out is None:
        days = "On the days that the timetables were fitted to, which flatters them."
    else:
        days = (
            f"Each timetable is made from every other day, and scored on the {plan.unseen_days} "
            "days between. The written plan, below, is made from all of them."
        )
    more = "Give --fleet to plan for other numbers of buses." if not plan.timed_out else ""
    report.say(
        f"{days} {more if plan.curve is None else ''}",
        "A turn is a bus's change from one trip to the next, and it is late if the bus is not back "
        f"in time. {notes.LATE_TURNS}",
    )
    bars = " Where a bar crosses the dotted line, the difference from even headways may be chance."
    if plan.held_out is None or plan.curve is None:
        bars = ""
    figure, axes = canvas(height=3.2)
    plot.wait_by_fleet(axes, plan)
    report.figure(
        figure,
        f"Mean wait against fleet size. The scale does not start at zero.{bars}",
        "Points of mean wait against buses, for the plan and for even headways.",
    )
    terms = "Differences are with late turns, and a late start is over a minute late."
    if plan.held_out is not None:
        terms += " In brackets, 95% intervals over days."
    if plan.curve is not None:
        report.table(
            late_turn_table(plan.curve), f"Mean wait under the plan for each fleet. {terms}"
        )
    if plan.held_out is not None:
        report.table(late_turn_table(plan.held_out), f"Mean wait under each timetable. {terms}")
        report.say(
            "A turn is in time if the bus keeps its whole layover. A gap is how much less smoothed "
            "waiting any timetable for that fleet could have.",
            "Smoothing averages the records over nearby times of day, so that a timetable does not "
            "follow their noise. The square-root rule sets each hour's frequency by its demand. "
            "Perfect foresight plans each day for itself, with any buses, and is a bound.",
            notes.AS_IT_RAN,
        )


def _buses(report: Report, plan: Plan, names: Mapping[str, str]) -> None:
    report.heading("The day of each bus")
    blocks = plan.blocks()
    figure, axes = canvas(height=min(1.4 + 0.2 * plan.buses, 9))
    plot.gantt(axes, plan)
    report.figure(
        figure,
        "The blocks. After a trip, a thin bar covers the allowance for running late, the layover "
        "and any way back.",
        "A Gantt chart with a row of trips for each bus.",
    )
    first, last = plan.request.first, blocks.arrival_min.max()
    edges = np.linspace(first, last, min(math.ceil((last - first) / _PANEL), 5) + 1)
    figure, panels = canvas(len(edges) - 1, height=0.3 + 1.7 * (len(edges) - 1), squeeze=False)
    for axes, between in zip(panels.flat, itertools.pairwise(edges), strict=True):
        plot.time_space(axes, plan, between, names)
        axes.set(xlabel="")
    report.figure(
        figure,
        "Time and space: each line is a trip between the end stops, and bus 1 is in black.",
        "A time-space diagram of all the trips.",
    )


def _timetable(report: Report, plan: Plan, number: int, names: Mapping[str, str]) -> None:
    direction, label = plan.directions[number], plan.labels[number]
    stops = [names.get(stop, stop) for stop in direction.records.stops]
    shown = np.unique(np.linspace(0, len(stops) - 1, _TIMING_POINTS).round().astype(int))
    trips = plan.blocks().groupby("direction").get_group(label)
    times = [[clock_text(minute) for minute in row] for row in direction.stop_times()[:, shown]]
    table = pd.DataFrame(
        times, trips.index.rename("Trip"), [shortened(stops[n], 60) for n in shown]
    )
    table.insert(0, "Bus", trips.block, allow_duplicates=True)
    report.heading("Timetable" + (f", direction {label}" if label else ""), new_page=True)
    report.table(
        table,
        f"From {stops[0]} to {stops[-1]}, at {len(shown)} of {len(stops)} stops. Times after the "
        "first stop are means, cut to the minute. timetable.csv has every stop.",
        dense=True,
    )
