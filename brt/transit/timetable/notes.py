"""What stands beside a plan's verdict: its warnings, its assumptions and what is proven."""

import math

from brt.transit.fleet.search import Solution
from brt.transit.timetable.days import on_unrecorded_time
from brt.transit.timetable.result import Plan
from brt.transit.timetable.turning import way_back

ASSUMPTION = (
    "Those who boarded a bus are taken to have arrived evenly since the bus before. That suits "
    "frequent service, where people do not time their arrival."
)
AS_IT_RAN = "The service as it ran includes late dispatching, which no timetable cures."

LATE_TURNS = (
    "With late turns, a trip leaves at its time or a minute after its bus has arrived, whichever "
    "is later. It takes as long as that day's recorded trip that left nearest to it."
)

_MOST_ESTIMATED = 0.1  # of the replayed running times, before that is said
_ENDINGS = {
    "time_limit": "The time limit ended the search",
    "solver_failure": "The solver could not finish",
    "heuristic": "Full buses make the search a heuristic",
}


def withheld(plan: Plan) -> str | None:
    """Return what stands in place of a verdict, if any direction's records cannot bear one."""
    for label, each in zip(plan.labels, plan.directions, strict=True):
        if text := each.records.ledger.withheld:
            return text + (
                f" These figures are for direction {label}." if plan.back is not None else ""
            )
    return None


def warnings(plan: Plan) -> list[str]:
    """Return what could change the verdict: faults in the records, and days that differ."""
    said, instead = [], withheld(plan) or ""
    for label, each in zip(plan.labels, plan.directions, strict=True):
        ledger, name = each.records.ledger, "" if plan.back is None else f"Direction {label}: "
        unrecorded = on_unrecorded_time(each.records, plan.request)
        texts = dict.fromkeys(filter(None, (ledger.warning, *ledger.warnings, unrecorded)))
        said += [name + text for text in texts if text not in instead]
    if plan.day_kinds.warning:
        said.append(plan.day_kinds.warning)
    if plan.held_out is not None and not instead:
        share = plan.held_out.share_running_times_estimated["plan"]
        if share > _MOST_ESTIMATED:
            said.append(
                f"In the test, {share:.0%} of the trips had no recorded trip within an hour and "
                "took the mean running time, so late turns may cost more than is shown."
            )
    return said


def _on_allowance(plan: Plan) -> str:
    """Say what time a bus is given to turn, and how it gets back."""
    request, kind = plan.request, way_back(plan.samples, plan.request)
    back = {
        "in_service": "It comes back in service.",
        "loop": "The route is a loop, and needs no way back.",
        "given": f"The way back takes the return time of {request.return_time or 0:g} min, and "
        "another layover.",
        "as_the_way_out": "The way back is taken to be as long as the way out, with another "
        "layover, as no return time is given.",
    }
    sentences = [
        f"After each trip a bus is given percentile {plan.percentile:g} of the running time at "
        f"that time of day, and a layover of {request.layover:g} min.",
        back[kind],
    ]
    routes = [each.records.stops for each in plan.directions]
    if kind == "in_service" and any(a[-1] != b[0] for a, b in (routes, routes[::-1])):
        sentences.append(
            "One direction does not start at the stop where the other ends, so the layover must "
            "also cover the way between them."
        )
    return " ".join(sentences)


def on_turns(plan: Plan, *, why: bool = True) -> str:
    """Say what time a bus is given to turn, `why` if it was chosen, and how often that held."""
    sentences = [_on_allowance(plan)]
    if why and plan.percentiles_tried and not plan.fell_back:
        tried = ", ".join(f"{each:g}" for each in plan.percentiles_tried)
        sentences.append(
            f"Of the percentiles tried with this fleet ({tried}), that one gave the least waiting "
            "when the days used were replayed with late turns."
        )
    if plan.held_out is not None and not withheld(plan):
        ours, even = plan.held_out.share_turns_in_time[["plan", "even_headways"]]
        if not math.isnan(ours):
            rival = "" if math.isnan(even) else f", and {even:.1%} with even headways"
            if (tested := plan.held_out.percentile["plan"]) != plan.percentile:
                sentences.append(f"The test, from half the days, chose percentile {tested:g}.")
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
    text = (
        f"On the days used, {left:.1%} of passengers are left behind by a full bus under the "
        f"written plan, with its fleet of {plan.buses}."
    )
    if stranded >= 5e-4:
        text += f" The last bus leaves {stranded:.1%}, who are counted as waiting one headway more."
    if plan.held_out is not None and (like := plan.comparison) and not withheld(plan):
        ours, even = (plan.held_out.share_left_behind[row] for row in (like.plan, like.rival))
        text = (
            f"On unseen days, with a fleet of {like.buses} and every trip on time, full buses "
            f"leave {ours:.1%} of passengers behind under a plan for that fleet, and {even:.1%} "
            f"under {like.rival_name}. {text}"
        )
    return f"{text} Perfect foresight and the service as it ran ignore the capacity."


def on_search(plan: Plan) -> str:
    """Say what is proven about a plan. Without a fleet or a capacity there is nothing to say."""
    solution = plan.solution
    if solution is None:
        return ""
    if plan.fell_back:
        return "The plan is even headways, so nothing is claimed about the least possible waiting."
    if plan.request.fleet is None:
        return _on_full_buses(plan, solution)
    subject = f"timetable on whole minutes for a fleet of {plan.request.fleet} at this percentile"
    if solution.status == "optimal":
        gap = f"The gap to the bound is {solution.gap or 0:.4%}."
        return (
            f"With every trip on time, no {subject} has less waiting on the days used, after "
            f"smoothing. {gap}"
        )
    if solution.gap is None:
        return f"{_ENDINGS[solution.status]}, and no bound above zero is proven."
    return (
        f"{_ENDINGS[solution.status]}. The plan's smoothed waiting has a gap of "
        f"{solution.gap:.3%} to the bound for any {subject}."
    )


def _on_full_buses(plan: Plan, solution: Solution) -> str:
    passengers = sum(each.days.passengers.sum() for each in plan.directions)
    least = math.floor(100 * solution.bound / passengers) / 100
    gap = "" if solution.gap is None else f", a proven gap of {solution.gap:.2%}"
    less = "less there" if solution.status == "optimal" else f"less than {least:.2f} there{gap}"
    cut = " The time limit ended the search." if solution.status == "time_limit" else ""
    return (
        f"On the days used, with every trip on time, the written plan's mean wait is "
        f"{solution.cost / passengers:.2f} minutes. With buses of this size, no timetable on whole "
        f"minutes could give {less}.{cut}"
    )
