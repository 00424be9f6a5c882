"""A plan in figures, for ``summary.json``."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from brt.transit.fleet.blocks import starting_buses
from brt.transit.inputs.times import clock_text
from brt.transit.timetable import notes
from brt.transit.timetable.notes import AS_IT_RAN, ASSUMPTION, LATE_TURNS
from brt.transit.timetable.result import Direction, Plan
from brt.transit.timetable.sample import all_dates
from brt.transit.timetable.turning import way_back
from brt.transit.timetable.wording import verdict, withheld

__all__ = ["ASSUMPTION", "AS_IT_RAN", "summarise", "verdict"]


def summarise(plan: Plan) -> dict[str, Any]:
    """Return the plan's figures, as ``summary.json`` holds them. Waits are in minutes."""
    directions = [_direction(plan, number) for number in range(len(plan.directions))]
    first = {key: directions[0][key] for key in _OF_THE_FIRST}
    remarks = notes.on_turns(plan), notes.on_capacity(plan), notes.on_search(plan)
    return {
        "request": asdict(plan.request) | {"percentile": plan.percentile},
        "days": len(all_dates(plan.samples)),
        **first,
        "ledger": plan.ledger.as_dict() | {"verdict_withheld": withheld(plan) is not None},
        "directions": directions,
        "fitted_days": _fitted_days(plan),
        "held_out_days": plan.unseen_days,
        "held_out": _rows(plan.held_out),
        "buses": _buses(plan),
        "search": _search(plan),
        "fleet_curve": _rows(plan.curve),
        "timed_out": plan.timed_out,
        "verdict": verdict(plan),
        "comparison": _comparison(plan),
        "warnings": notes.warnings(plan),
        "days_that_differ": [str(day) for day in plan.day_kinds.differing],
        "days_warning": plan.day_kinds.warning,
        "notes": [ASSUMPTION, AS_IT_RAN, *filter(None, remarks), LATE_TURNS],
    }


_OF_THE_FIRST = ("stops", "cleaning", "departures", "smoothing_min", "least_wait_min_by_trips")


def _direction(plan: Plan, number: int) -> dict[str, Any]:
    each, within = plan.directions[number], plan.even_within_fleet

    def clock(departures: np.ndarray) -> list[str]:
        return [clock_text(plan.request.first + minute) for minute in departures[number]]

    return {
        "direction": plan.labels[number],
        "first_stop": each.records.stops[0],
        "last_stop": each.records.stops[-1],
        "stops": len(each.records.stops),
        "days": len(each.days),
        "cleaning": each.records.report,
        "ledger": each.records.ledger.as_dict(),
        "smoothing_min": each.bandwidth if math.isfinite(each.bandwidth) else None,
        "mean_wait_min": each.per_passenger(each.service.wait),
        "starting_buses": int(starting_buses(plan.all_departures, plan.limits.ready)[number]),
        "departures": clock(plan.all_departures),
        "ready": clock(np.take_along_axis(plan.limits.ready, plan.all_departures, axis=1)),
        "even_headways": clock(plan.even_departures),
        "even_within_fleet": None if within is None else clock(within),
        "least_wait_min_by_trips": {str(n): value for n, value in each.least_wait.items()},
    }


def _fitted_days(plan: Plan) -> dict[str, Any]:
    def pooled(daily: Callable[[Direction], np.ndarray]) -> float:
        total = sum(daily(each).sum() for each in plan.directions)
        return float(total / sum(each.days.passengers.sum() for each in plan.directions))

    wait, within = plan.mean_wait(), plan.even_within_fleet
    bound = pooled(lambda each: each.least_wait[plan.request.trips] * each.days.passengers)
    return {
        "passengers_a_day": sum(float(each.days.passengers.mean()) for each in plan.directions),
        "mean_wait_min": wait,
        "even_headways_mean_wait_min": plan.mean_wait(plan.even_departures),
        "even_within_fleet_mean_wait_min": None if within is None else plan.mean_wait(within),
        "uncapacitated_bound_min": bound,
        "distance_to_bound": max(wait / bound - 1, 0) if bound > 0 else None,
        "share_left_behind": pooled(lambda each: each.service.left_behind),
        "share_left_by_last_bus": pooled(lambda each: each.service.stranded),
        "left_behind_a_day": sum(float(d.service.left_behind.mean()) for d in plan.directions),
    }


def _buses(plan: Plan) -> dict[str, Any]:
    share = math.nan if plan.held_out is None else plan.held_out.share_turns_in_time["plan"]
    return {
        "plan": plan.buses,
        "even_headways": plan.even_buses,
        "fewest_possible": plan.fewest_buses,
        "percentile": plan.percentile,
        "percentiles_tried": {f"{n:g}": wait for n, wait in plan.percentiles_tried.items()},
        "plan_is_even_headways": plan.fell_back,
        "way_back": way_back(plan.samples, plan.request),
        "share_turns_in_time": None if math.isnan(share) else float(share),
    }


def _comparison(plan: Plan) -> dict[str, Any] | None:
    like = plan.comparison
    if like is None or plan.held_out is None or withheld(plan):
        return None
    return {
        "recommended": like.recommended,
        "buses": like.buses,
        "plan": like.plan,
        "rival": like.rival,
        "plan_wait_min": like.plan_wait,
        "rival_wait_min": like.rival_wait,
        **like.change.columns("difference_min"),
    }


def _search(plan: Plan) -> dict[str, Any] | None:
    if plan.solution is None:
        return None
    passengers = sum(float(each.days.passengers.sum()) for each in plan.directions)
    return {
        "status": plan.solution.status,
        "smoothed": plan.request.fleet is not None,
        "smoothed_wait_min": plan.solution.cost / passengers,
        "lower_bound_min": plan.solution.bound / passengers,
        "gap": plan.solution.gap,
    }


def _rows(table: pd.DataFrame | None) -> dict[str, dict[str, Any]] | None:
    if table is None:
        return None
    rows = {str(name): row.dropna().to_dict() for name, row in table.iterrows()}
    for row in rows.values():
        if "buses" in row:
            row["buses"] = int(row["buses"])
    return rows
