"""A plan's verdict, in words that stay true whatever the numbers are."""

import numpy as np

from brt.data.estimate import Estimate
from brt.transit.timetable.notes import on_search, on_turns, withheld
from brt.transit.timetable.result import Plan
from brt.transit.timetable.sample import LEAST_DAYS
from brt.transit.timetable.smoothing import ONE_DAY_BANDWIDTH

__all__ = ["buses", "on_buses", "on_search", "on_turns", "verdict", "verdict_parts", "withheld"]


def buses(number: float) -> str:
    """Return, for example, "1 bus" or "9 buses"."""
    return f"{number:,.0f} {'bus' if number == 1 else 'buses'}"


def verdict(plan: Plan) -> str:
    """Say which timetable to run with the same buses, how sure that is, and what a bus is worth."""
    return " ".join(verdict_parts(plan))


def verdict_parts(plan: Plan) -> list[str]:
    """Return the verdict as paragraphs."""
    if instead := withheld(plan):
        return [instead] + ([on_buses(plan)] if plan.buses > plan.even_buses else [])
    parts = _on_waiting(plan), on_buses(plan), _on_fewer_buses(plan), _on_time_limit(plan)
    return list(filter(None, parts))


def on_buses(plan: Plan) -> str:
    """Say how many buses the plan needs, beside even headways."""
    ours, even, usual = plan.buses, plan.even_buses, plan.request.usual_percentile
    text = f"The plan needs {buses(ours)}, as even headways do."
    like = None if withheld(plan) else plan.comparison
    if plan.request.fleet and like is not None and min(ours, like.buses) > even:
        text = (
            f"The plan needs {buses(ours)}. Even headways can run with {even}, but were allowed "
            f"{like.buses} in the comparison."
        )
    elif ours > even:
        text = f"The plan uses more buses: it needs {ours}, where even headways need {even}."
    elif ours < even:
        text = f"The plan needs {buses(ours)}, where even headways need {even}."
    if ours != even and plan.percentile != usual:
        text += (
            f" The plan's buses are counted at percentile {plan.percentile:g} of the running time, "
            f"and theirs at {usual:g}."
        )
    table = None if withheld(plan) else plan.held_out
    if ours > even and plan.request.fleet is None:
        if table is not None:
            wait = table.wait_with_late_turns_min["plan"]
            text += f" With as many as it likes, its wait is {wait:.2f} minutes."
        text += f" Give --fleet {even} for the plan with the same buses."
    if table is None:
        return text
    tested, rival = table.buses[["plan", "even_headways"]]
    if (tested, rival) != (ours, even):
        text += (
            f" In the test, where half the days set the turn times, the plan needed {tested:.0f} "
            f"and even headways {rival:.0f}."
        )
    return text


def _on_waiting(plan: Plan) -> str:
    like = plan.comparison
    if plan.held_out is None or like is None:
        return _on_too_few_days(plan)
    lead, rival = f"With the same trips and {buses(like.buses)}", like.rival_name
    ours = "the plan" if like.plan == "plan" else "a plan for that fleet"
    measured = f"On {plan.unseen_days} unseen days, with buses that come back late, the mean wait"
    if like.same:
        text = (
            f"{lead}, {rival} are recommended. The test's fitted days showed no clear gain from "
            f"any other timetable. {measured} under them is {like.rival_wait:.2f} minutes."
        )
        if plan.fell_back:
            return f"{text} The written plan is even headways."
        if like.plan == "plan" and not np.array_equal(plan.all_departures, plan.even_departures):
            text += " The written plan, from all the days, is not even, and its gain is untested."
        return text
    change = like.change.scaled(60)
    finding = f"so the plan is {'better' if change.high < 0 else 'worse'}"
    if change.includes_zero:
        finding = "which includes zero, so these days show no clear gain or loss"
    advice = {
        "plan": f"{ours} is recommended",
        "either": f"{rival} do about as well as {ours}",
        "even_headways": f"{rival} are recommended",
    }[like.recommended or "either"]
    text = (
        f"{lead}, {advice}. {measured} is {like.plan_wait:.2f} minutes under {ours}, against "
        f"{like.rival_wait:.2f} under {rival}. The difference is {_seconds(change)}, {finding}."
    )
    if plan.fell_back:
        text += (
            " That is the test's plan, from half the days. All the days together show no clear "
            "gain, so the written plan is even headways. Give --percentile to plan all the same."
        )
    return text


def _on_too_few_days(plan: Plan) -> str:
    days, like = min(len(each.days) for each in plan.directions), plan.comparison
    needed = f"{days}, where {LEAST_DAYS} are needed"
    if days >= LEAST_DAYS:
        needed = "the two directions share too few dates"
    text = (
        f"There are too few days to judge the plan on unseen ones: {needed}. Its figures on its "
        "own days flatter it."
    )
    if like is not None:
        text += (
            f" There, with {buses(like.buses)} for each and with late turns, the mean wait is "
            f"{like.plan_wait:.2f} minutes under a plan, against {like.rival_wait:.2f} under "
            f"{like.rival_name}."
        )
    return f"{text} Smoothing is fixed at {ONE_DAY_BANDWIDTH:g} minutes." if days == 1 else text


def _on_fewer_buses(plan: Plan) -> str:
    """Say what the buses already saved cost, and what one fewer would."""
    table, curve, like = plan.held_out, plan.curve, plan.comparison
    if table is None or like is None:
        return ""
    sentences, even = [], table.loc["even_headways"]
    if like.buses < even.buses:
        change = Estimate.from_columns(table.loc["plan"], "versus_even_with_late_turns_min")
        sentences.append(
            f"Against even headways with their {buses(even.buses)}, the plan changes the wait by "
            f"{_seconds(change.scaled(60))}."
        )
    if curve is not None and "versus_one_more_bus_min" in curve:
        fewer = like.buses - 1
        if fewer in curve.versus_one_more_bus_min.dropna().index:
            change = Estimate.from_columns(curve.loc[fewer], "versus_one_more_bus_min")
            sentences.append(
                f"Planning for one bus fewer, {fewer} in place of {like.buses}, changes the wait "
                f"by {_seconds(change.scaled(60))}."
            )
    return " ".join(sentences)


def _on_time_limit(plan: Plan) -> str:
    if not plan.timed_out:
        return ""
    if plan.judged_in_time:
        return "The time limit cut short only the work on other fleet sizes."
    if plan.solution is not None and plan.solution.status == "optimal":
        return "The time limit was reached, so the timetables in the test may not be the best."
    return "The time limit was reached, so these timetables may not be the best ones."


def _seconds(change: Estimate) -> str:
    return (
        f"{change.value:+z.1f} seconds a passenger, with a 95% interval from {change.low:+z.1f} to "
        f"{change.high:+z.1f}"
    )
