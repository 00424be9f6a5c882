"""A plan in figures, for ``summary.json``, and in words."""

import math
from dataclasses import asdict
from typing import Any

from brt.data.estimate import Estimate
from brt.files.times import clock_text
from brt.timetable.judging import LEAST_DAYS
from brt.timetable.planning import Plan
from brt.timetable.rules import even_headways
from brt.timetable.service import run_service
from brt.timetable.smoothing import ONE_DAY_BANDWIDTH

ASSUMPTION = (
    "Those who boarded a bus are taken to have arrived evenly since the bus before. That suits "
    "frequent service, where people do not time their arrival."
)
AS_IT_RAN = "The service as it ran includes late dispatching, which no timetable cures."


def summarise(plan: Plan) -> dict[str, Any]:
    """Return the plan's figures. Waits are in minutes."""
    request, service = plan.request, plan.service
    wait, bound = plan.per_passenger(service.wait), float(plan.least_wait[request.trips])
    even = run_service(plan.days, even_headways(request), request.capacity)
    held_out = None
    if plan.held_out is not None:
        held_out = {name: row.dropna().to_dict() for name, row in plan.held_out.iterrows()}
    return {
        "request": asdict(request),
        "stops": len(plan.records.stops),
        "days": len(plan.days),
        "cleaning": plan.records.report,
        "ledger": plan.records.ledger.as_dict(),
        "departures": [clock_text(request.first + minute) for minute in plan.departures],
        "smoothing_min": plan.bandwidth if math.isfinite(plan.bandwidth) else None,
        "fitted_days": {
            "passengers_a_day": float(plan.days.passengers.mean()),
            "mean_wait_min": wait,
            "even_headways_mean_wait_min": plan.per_passenger(even.wait),
            "uncapacitated_bound_min": bound,
            "distance_to_bound": max(wait / bound - 1, 0) if bound > 0 else None,
            "share_left_behind": plan.per_passenger(service.left_behind),
            "share_left_by_last_bus": plan.per_passenger(service.stranded),
            "left_behind_a_day": float(service.left_behind.mean()),
        },
        "held_out_days": 0 if held_out is None else len(plan.days) // 2,
        "held_out": held_out,
        "least_wait_min_by_trips": {str(n): value for n, value in plan.least_wait.items()},
        "verdict": verdict(plan),
        "notes": [ASSUMPTION, AS_IT_RAN],
    }


def verdict(plan: Plan) -> str:
    """Say what the plan saves on unseen days, and how sure that is."""
    if plan.records.ledger.withheld:
        return plan.records.ledger.withheld
    days = len(plan.days)
    if plan.held_out is None:
        fixed = f" Smoothing is fixed at {ONE_DAY_BANDWIDTH:g} minutes." * (days == 1)
        return (
            f"There are too few days to judge the plan on unseen ones: {days}, where "
            f"{LEAST_DAYS} are needed. Its figures on its own days flatter it.{fixed}"
        )
    row, even = plan.held_out.loc["plan"], plan.held_out.mean_wait_min["even_headways"]
    change = Estimate.from_columns(row, "versus_even_min").scaled(60)
    finding = "so the plan is better" if change.high < 0 else "so the plan is worse"
    if change.includes_zero:
        finding = "which includes zero, so these days show no clear gain"
    return (
        f"On {days // 2} unseen days the mean wait is {row.mean_wait_min:.2f} minutes, against "
        f"{even:.2f} with even headways. The difference is {change.value:+.1f} seconds a "
        f"passenger, with a 95% interval from {change.low:+.1f} to {change.high:+.1f}, {finding}."
    )
