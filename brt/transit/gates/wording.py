"""A peak's plan in words that stay true whatever the numbers are."""

import math

import numpy as np

from brt.data.estimate import Estimate
from brt.transit.gates.findings import listed
from brt.transit.gates.result import GatePlan
from brt.transit.peak.judging import FEWEST_DAYS, Judgement

#: Each timetable as a sentence names it.
NAMES = {
    "plan": "the plan",
    "max_load_rule": "the max-load rule",
    "mean_day_with_margin": "the mean-day plan with a margin",
    "mean_day": "the mean-day plan",
    "ignoring_capacity": "the plan that ignores capacity",
    "even_headways": "even headways",
    "perfect_foresight": "perfect foresight",
}
_LITTLE = 0.05  # of the plan's wait. A rival that is surely within it does about as well.
_WIDE_GAP = 0.02
_ENDINGS = {
    "time_limit": " The time limit ended the search.",
    "solver_failure": " The solver could not finish.",
}


def count(number: float, noun: str) -> str:
    """Return, for example, "1 bus" or "9 buses"."""
    return f"{number:,.0f} {noun}" + ("" if number == 1 else "es" if noun == "bus" else "s")


def seconds(minutes: float) -> str:
    """Return a wait in seconds."""
    return f"{60 * minutes:z,.1f} s"


def verdict(planned: GatePlan) -> list[str]:
    """Return the answer as paragraphs. Trips that cannot carry the passengers come first."""
    if withheld := planned.counts.ledger.withheld:
        parts = [withheld, on_shortage(planned), on_buses(planned)]
    else:
        parts = [on_shortage(planned), _on_waiting(planned), on_buses(planned)]
    return list(filter(None, parts))


def on_shortage(planned: GatePlan) -> str | None:
    """Say which days the trips cannot carry, and how many trips could. None if they carry all."""
    carrying, supply, dates = planned.carrying, planned.supply, planned.counts.dates
    if carrying.enough:
        return None
    short = carrying.short_days
    some = f"{len(short):,}" if len(short) < len(dates) else "any"
    days = f"{some} of the {len(dates):,} days" if len(dates) > 1 else "the day"
    left = count(math.ceil(carrying.stranded[short[0]]), "passenger")
    if carrying.trips is None:
        remedy = "No number of trips can within the least headway: lower --min-headway."
    elif carrying.fleet is None:
        with_fleet = f" with {count(supply.fleet, 'bus')}" if supply.fleet else ""
        remedy = f"It takes at least {carrying.trips:,} trips{with_fleet}."
    else:
        remedy = (
            f"No number of trips can with a fleet of {supply.fleet:,}. It takes at least "
            f"{carrying.fleet:,} buses, and then {carrying.trips:,} trips."
        )
    return (
        f"{supply.trips:,} trips cannot carry the passengers on {days}. {remedy} On "
        f"{dates[short[0]]}, the last bus leaves at least {left} behind under any timetable "
        "within the limits."
    )


def on_buses(planned: GatePlan) -> str:
    """Say how many buses the timetable needs, beside even headways."""
    ours, even = planned.buses, planned.even_buses
    if ours == even:
        return f"The plan needs {count(ours, 'bus')}, as even headways do."
    text = f"The plan needs {count(ours, 'bus')}, where even headways need {even:,}."
    if ours > even and planned.supply.fleet is None:
        text += f" Give --fleet {even} for a timetable with the same buses."
    return text


def on_search(planned: GatePlan) -> str:
    """Give the mean wait on the days used, and what is proven about it."""
    plan, days = planned.plan, count(len(planned.counts.dates), "day")
    text = f"On the {days} used, the mean wait is {60 * plan.mean_wait:,.2f} s."
    if plan.gap is None:
        return f"{text} No bound was proven.{_ENDINGS.get(plan.status, '')}"
    least, gap = math.floor(6_000 * plan.lower_bound) / 100, math.ceil(1e4 * plan.gap - 1e-6) / 1e4
    loose = (
        " The bound is looser with few trips, days or buses, so the plan may be nearer the best "
        "than that."
    )
    return (
        f"{text} No timetable within the limits gives less than {least:,.2f} s there, a proven "
        f"gap of {gap:.2%}.{loose if gap > _WIDE_GAP else ''}{_ENDINGS.get(plan.status, '')}"
    )


def on_values(planned: GatePlan, judgement: Judgement) -> str:
    """Give the value of the stochastic solution, and that of perfect information."""
    text = f"Planning for all days, not their mean, saves {_saving(judgement.vss, 'VSS')}."
    if any(day < planned.counts.dates[-planned.unseen_days] for day in planned.counts.odd_days):
        text += " That mean includes odd days, which can overstate the saving."
    if judgement.evpi is not None:
        text += f" Knowing each day ahead would save another {_saving(judgement.evpi, 'EVPI')}."
    return text


def on_random_arrivals(judgement: Judgement) -> str:
    """Say whether the comparison survives passengers who come at random within their period."""
    wait = seconds(judgement.table.random_mean_wait_min["plan"])
    order = "keep their order" if judgement.order_holds else "do not all keep their order"
    return (
        f"If passengers come at random within each period, the plan's wait is {wait}, and the "
        f"timetables that clearly differ {order}."
    )


def warnings(planned: GatePlan) -> list[str]:
    """Return what can change the verdict."""
    said, judgement = list(planned.counts.warnings), planned.judgement
    stranded, supply = planned.outcome.stranded, planned.supply
    if (days := np.flatnonzero(stranded >= 0.5)).size:
        named = listed([planned.counts.dates[day] for day in days[np.argsort(-stranded[days])]], 3)
        said.append(
            f"The plan's last bus leaves {count(round(stranded.sum()), 'passenger')} behind in "
            f"all, on {named}. Each counts as waiting {supply.tail:g} minutes more."
        )
    tight = int((np.diff(planned.plan.departures) == supply.shortest).sum())
    if supply.shortest >= 60 and tight > 1:
        said.append(
            f"{tight:,} headways are the least allowed, {supply.shortest:,} s. A lower "
            "--min-headway may shorten the wait."
        )
    if judgement is not None and not judgement.order_holds:
        said.append(on_random_arrivals(judgement))
    if judgement is not None and not judgement.covers_fitting:
        said.append("The intervals leave out the chance in the fitted days, so are too narrow.")
    if planned.timed_out:
        said.append("The time limit cut some steps short. A higher --time-limit completes them.")
    return said


def assumptions(planned: GatePlan, return_time: float | None) -> list[str]:
    """Return what is taken for granted and not measured."""
    line, supply = planned.counts.line, planned.supply
    back = ""
    if line.is_loop:
        back = ", as the line is a loop and needs no way back"
    elif return_time is None:
        back = ", with a way back as long as the way out, as there is no --return-time"
    source = "feed's" if line.is_from_feed else "line's"
    said = [
        *planned.counts.assumptions,
        f"Every bus serves every station, keeps to the {source} running times, and can leave "
        f"again {supply.cycle:.4g} minutes after it left{back}.",
    ]
    return said + ["Buses never fill, as there is no --capacity."] * (supply.capacity is None)


def compared(planned: GatePlan) -> list[str]:
    """Return the timetables of the test. Where buses never fill, three of them are the plan."""
    if planned.judgement is None:
        return []
    alike = ("mean_day", "mean_day_with_margin", "ignoring_capacity")
    same = alike if planned.supply.capacity is None else ()
    return [name for name in NAMES if name in planned.judgement.table.index and name not in same]


def _on_waiting(planned: GatePlan) -> str:
    judgement, dates = planned.judgement, planned.counts.dates
    if judgement is None:
        return (
            f"On the {count(len(dates), 'day')} used, passengers wait "
            f"{seconds(planned.plan.mean_wait)} under the plan, and {seconds(planned.even_wait)} "
            "under even headways. That flatters the plan, which was made from those days. A test "
            f"on unseen days takes at least {FEWEST_DAYS} days with passengers."
        )
    waits, unseen = judgement.table.mean_wait_min, planned.unseen_days
    shown = [name for name in ("max_load_rule", "mean_day") if name in compared(planned)]
    rivals = ", ".join(f"{seconds(waits[name])} under {NAMES[name]}" for name in shown)
    text = (
        f"passengers wait {seconds(waits['plan'])} under the plan, against {rivals} and "
        f"{seconds(waits['even_headways'])} under even headways."
    )
    opening = f"On {unseen:,} unseen days, from {dates[-unseen]},"
    same = planned.by_fleet.get(planned.even_buses)
    if planned.supply.fleet is None and same is not None and planned.buses > planned.even_buses:
        ours, even = same.table.mean_wait_min[["plan", "even_headways"]]
        opening = (
            f"{opening} a plan for the {count(planned.even_buses, 'bus')} that even headways need "
            f"gives a wait of {seconds(ours)}, against their {seconds(even)}. With any number of "
            "buses,"
        )
    return f"{opening} {text} {_on_rivals(judgement, compared(planned))}"


def _on_rivals(judgement: Judgement, names: list[str]) -> str:
    table = judgement.table
    little = _LITTLE * table.mean_wait_min["plan"]
    better = [name for name in names if name in judgement.better]
    close = [name for name in names if name in judgement.as_good]
    alike = [name for name in close if table.versus_plan_min_high[name] <= little]
    unsettled = [name for name in close if name not in alike]
    sentences = [
        better and f"The plan does clearly worse than {_joined(better)}.",
        alike and f"You would do about as well with {_joined(alike)}.",
        unsettled and f"The difference from {_joined(unsettled)} may be chance.",
    ]
    return " ".join(text for text in sentences if text) or "The plan clearly beats every rival."


def _joined(names: list[str]) -> str:
    *others, last = (NAMES[name] for name in names)
    return f"{', '.join(others)} or {last}" if others else last


def _saving(found: Estimate, name: str) -> str:
    span = f"{found.low:z,.1f} to {found.high:z,.1f}"
    return f"{found.value:z,.1f} s a passenger (the {name}; 95% interval {span})"
