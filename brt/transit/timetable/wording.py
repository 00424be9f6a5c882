"""A plan in words that stay true whatever the numbers are."""

import math

import numpy as np

from brt.data.estimate import Estimate
from brt.transit.timetable.judging import OTHER_RIVALS
from brt.transit.timetable.result import Plan
from brt.transit.timetable.sample import LEAST_DAYS
from brt.transit.timetable.smoothing import ONE_DAY_BANDWIDTH
from brt.transit.timetable.turning import way_back

ASSUMPTION = (
    "Those who boarded a bus are taken to have arrived evenly since the bus before. That suits "
    "frequent service, where people do not time their arrival."
)
AS_IT_RAN = "The service as it ran includes late dispatching, which no timetable cures."

_ENDINGS = {
    "time_limit": "The time limit ended the search",
    "solver_failure": "The solver could not finish",
    "heuristic": "Full buses make the search a heuristic",
}


def buses(number: float) -> str:
    """Return, for example, "1 bus" or "9 buses"."""
    return f"{number:,.0f} {'bus' if number == 1 else 'buses'}"


def withheld(plan: Plan) -> str | None:
    """Return what stands in place of a verdict, if any direction's records cannot bear one."""
    for label, each in zip(plan.labels, plan.directions, strict=True):
        if text := each.records.ledger.withheld:
            return text + (
                f" These figures are for direction {label}." if plan.back is not None else ""
            )
    return None


def verdict(plan: Plan) -> str:
    """Say what the plan saves on unseen days, how sure that is, and how many buses it takes."""
    return " ".join(verdict_parts(plan))


def verdict_parts(plan: Plan) -> list[str]:
    """Return the verdict as paragraphs."""
    if instead := withheld(plan):
        return [instead] + ([on_buses(plan)] if plan.buses > plan.even_buses else [])
    return [_on_waiting(plan), on_buses(plan), *_on_rivals(plan), *_on_time_limit(plan)]


def on_buses(plan: Plan) -> str:
    """Say how many buses the plan needs, beside even headways."""
    ours, even = plan.buses, plan.even_buses
    text = f"The plan needs {buses(ours)}, as even headways do."
    if ours > even:
        text = (
            f"The plan uses more buses: it needs {ours}, where even headways need {even}. "
            f"Ask for a fleet of {even} to compare like with like."
        )
    elif ours < even:
        text = f"The plan needs {buses(ours)}, where even headways need {even}."
    if plan.held_out is None or withheld(plan):
        return text
    tested, rival = plan.held_out.buses[["plan", "even_headways"]]
    if np.sign(tested - rival) != np.sign(ours - even) or tested > (plan.request.fleet or math.inf):
        text += (
            f" In the test, where half the days set the turn times, the plan needed {tested:.0f} "
            f"and even headways {rival:.0f}."
        )
    return text


def on_turns(plan: Plan) -> str:
    """Say what time a bus is given to turn, how it gets back, and how often that held."""
    request, kind = plan.request, way_back(plan.samples, plan.request)
    layover = f"a layover of {request.layover:g} min"
    back = {
        "in_service": "It comes back in service.",
        "loop": "The route is a loop, and needs no way back.",
        "given": f"The way back takes the return time of {request.return_time or 0:g} min, and "
        "another layover.",
        "as_the_way_out": "The way back is taken to be as long as the way out, with another "
        "layover, as no return time is given.",
    }
    sentences = [
        f"After each trip a bus is given percentile {request.percentile:g} of the running time at "
        f"that time of day, and {layover}.",
        back[kind],
    ]
    routes = [each.records.stops for each in plan.directions]
    if kind == "in_service" and any(a[-1] != b[0] for a, b in (routes, routes[::-1])):
        sentences.append(
            "One direction does not start at the stop where the other ends, so the layover must "
            "also cover the way between them."
        )
    if plan.held_out is not None and not withheld(plan):
        ours, even = plan.held_out.share_turns_in_time[["plan", "even_headways"]]
        if not math.isnan(ours):
            rival = "" if math.isnan(even) else f", and {even:.1%} with even headways"
            sentences.append(
                f"On unseen days, {ours:.1%} of the turns would have been made in time, with the "
                f"whole layover{rival}."
            )
    return " ".join(sentences)


def on_capacity(plan: Plan) -> str:
    """Say whom full buses leave, and which figures ignore that. Without a capacity, nothing."""
    if plan.request.capacity is None:
        return ""
    passengers = sum(each.days.passengers.sum() for each in plan.directions)
    left = sum(each.service.left_behind.sum() for each in plan.directions) / passengers
    stranded = sum(each.service.stranded.sum() for each in plan.directions) / passengers
    text = f"{left:.1%} of passengers are left behind by a full bus."
    if stranded >= 5e-4:
        text += f" The last bus leaves {stranded:.1%}, who are counted as waiting one headway more."
    return f"{text} Bounds, perfect foresight and the service as it ran ignore the capacity."


def on_search(plan: Plan) -> str:
    """Say what is proven about a plan for a given fleet. Without one there is nothing to say."""
    solution = plan.solution
    if solution is None:
        return ""
    subject = f"timetable on whole minutes for a fleet of {plan.request.fleet}"
    if solution.status == "optimal":
        gap = f"The gap to the bound is {solution.gap or 0:.4%}."
        return f"No {subject} has less waiting on the days used, after smoothing. {gap}"
    if solution.gap is None:
        return f"{_ENDINGS[solution.status]}, and no bound above zero is proven."
    return (
        f"{_ENDINGS[solution.status]}. The plan's smoothed waiting has a gap of "
        f"{solution.gap:.3%} to the bound for any {subject}."
    )


def _on_waiting(plan: Plan) -> str:
    days = min(len(each.days) for each in plan.directions)
    if plan.held_out is None:
        fixed = f" Smoothing is fixed at {ONE_DAY_BANDWIDTH:g} minutes." if days == 1 else ""
        needed = f"{days}, where {LEAST_DAYS} are needed"
        if days >= LEAST_DAYS:
            needed = "the two directions share too few dates"
        return (
            f"There are too few days to judge the plan on unseen ones: {needed}. "
            f"Its figures on its own days flatter it.{fixed}"
        )
    row, even = plan.held_out.loc["plan"], plan.held_out.loc["even_headways"]
    change = Estimate.from_columns(row, "versus_even_min").scaled(60)
    unlike = row.buses != even.buses or plan.buses != plan.even_buses
    finding = f"so the plan is {'better' if change.high < 0 else 'worse'}" + (
        " on waiting" if unlike else ""
    )
    if change.includes_zero:
        finding = "which includes zero, so these days show no clear gain"
        finding += " or loss" if plan.buses < plan.even_buses else ""
    return (
        f"On {plan.unseen_days} unseen days the mean wait is {row.mean_wait_min:.2f} minutes, "
        f"against {even.mean_wait_min:.2f} with even headways. The difference is "
        f"{change.value:+.1f} seconds a passenger, with a 95% interval from {change.low:+.1f} to "
        f"{change.high:+.1f}, {finding}."
    )


def _on_time_limit(plan: Plan) -> list[str]:
    if not plan.timed_out:
        return []
    if plan.judged_in_time:
        return ["The time limit cut short only the work on other fleet sizes."]
    if plan.solution is not None and plan.solution.status == "optimal":
        return ["The time limit was reached, so the timetables in the test may not be the best."]
    return ["The time limit was reached, so these timetables may not be the best ones."]


def _on_rivals(plan: Plan) -> list[str]:
    """Compare with the even timetables that need no more buses than the plan may use."""
    table, fleet = plan.held_out, plan.request.fleet
    if table is None:
        if plan.even_within_fleet is None:
            return []
        return [
            f"On those days it gives {plan.mean_wait():.2f} minutes, and the most evenly spaced "
            f"trips that a fleet of {fleet} can run give "
            f"{plan.mean_wait(plan.even_within_fleet):.2f}."
        ]
    allowed, sentences = max(fleet or 0, table.buses["plan"]), []
    names = {
        "even_within_fleet": f"The most evenly spaced trips that {buses(allowed)} can run",
        "even_unshifted": "Even headways without the shift that saves buses",
    }
    for name, column in OTHER_RIVALS.items():
        if name in table.index and table.buses[name] <= allowed:
            change = Estimate.from_columns(table.loc["plan"], column).scaled(60)
            sentences.append(
                f"{names[name]} give {table.mean_wait_min[name]:.2f} minutes. The plan differs "
                f"from them by {change.value:+.1f} seconds, from {change.low:+.1f} to "
                f"{change.high:+.1f}."
            )
    return sentences
