"""A peak's plan in figures, for ``summary.json``."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from brt.data.estimate import Estimate
from brt.transit.gates import wording
from brt.transit.gates.result import GatePlan
from brt.transit.inputs.times import clock_text
from brt.transit.peak.judging import Judgement


def summarise(planned: GatePlan, return_time: float | None = None) -> dict[str, Any]:
    """Return the plan's figures, as ``summary.json`` holds them. Waits are in minutes.

    `return_time` is the one that gave the supply its cycle, if any did.
    """
    counts, plan, judgement = planned.counts, planned.plan, planned.judgement
    assumed = wording.assumptions(planned, return_time)
    way_back = "as_the_way_out" if return_time is None else "given"
    return {
        "verdict": " ".join(wording.verdict(planned)),
        "warnings": wording.warnings(planned),
        "assumptions": assumed,
        "notes": [wording.on_search(planned), *assumed],
        "carrying": _carrying(planned),
        "search": {
            "status": plan.status,
            "mean_wait_min": plan.mean_wait,
            "lower_bound_min": plan.lower_bound,
            "gap": plan.gap,
        },
        "fitted_days": _fitted_days(planned),
        "held_out_days": planned.unseen_days,
        "held_out": judgement and {name: _row(judgement, name) for name in judgement.table.index},
        "judging": judgement and _judging(planned, judgement),
        "fleet_curve": {str(n): _row(each, "plan") for n, each in planned.by_fleet.items()} or None,
        "timed_out": planned.timed_out,
        "buses": {
            "plan": planned.buses,
            "even_headways": planned.even_buses,
            "fewest_possible": planned.supply.fewest_buses(),
            "way_back": "loop" if counts.line.is_loop else way_back,
            "cycle_min": planned.supply.cycle,
        },
        "ledger": counts.ledger.as_dict(),
        "stops": len(counts.line.ids),
        "only_in_counts": list(counts.only_in_counts),
        "only_in_line": list(counts.only_in_line),
        "days": len(counts.dates),
        "days_that_differ": list(map(str, counts.odd_days)),
        "days_warning": counts.kinds.warning,
        "dates": list(map(str, counts.dates)),
        "departures": _clock(planned, plan.departures),
    }


def _carrying(planned: GatePlan) -> dict[str, Any]:
    carrying, dates = planned.carrying, planned.counts.dates
    return {
        "enough": carrying.enough,
        "trips_needed": carrying.trips,
        "buses_needed": carrying.fleet,
        "short_days": {str(dates[day]): carrying.stranded[day] for day in carrying.short_days},
    }


def _fitted_days(planned: GatePlan) -> dict[str, float]:
    outcome = planned.outcome
    return {
        "passengers_a_day": outcome.passengers.mean(),
        "mean_wait_min": outcome.mean_wait,
        "even_headways_mean_wait_min": planned.even_wait,
        "share_left_behind": outcome.left_behind.sum() / outcome.passengers.sum(),
        "share_left_by_last_bus": outcome.stranded.sum() / outcome.passengers.sum(),
        "left_behind_a_day": outcome.left_behind.mean(),
    }


def _row(judgement: Judgement, name: str) -> dict[str, Any]:
    row = judgement.table.loc[name].to_dict()
    if name == "plan":
        even = Estimate.from_columns(judgement.table.loc["even_headways"], "versus_plan_min")
        row |= Estimate(-even.value, -even.high, -even.low).columns("versus_even_min")
    return _known(row) | {"buses": int(row["buses"])}


def _judging(planned: GatePlan, judgement: Judgement) -> dict[str, Any]:
    return {
        "first_unseen_date": str(planned.counts.dates[-planned.unseen_days]),
        "vss_s": _known(asdict(judgement.vss)),
        "evpi_s": judgement.evpi and _known(asdict(judgement.evpi)),
        "not_clearly_worse": judgement.as_good,
        "better": judgement.better,
        "order_holds_with_random_arrivals": bool(judgement.order_holds),
        "margin": judgement.margin,
        "status": judgement.status,
        "departures": {name: _clock(planned, each) for name, each in judgement.timetables.items()},
    }


def _known(figures: dict[str, float]) -> dict[str, float]:
    return {name: value for name, value in figures.items() if pd.notna(value)}


def _clock(planned: GatePlan, departures: np.ndarray) -> list[str]:
    return [clock_text(planned.supply.first + second / 60, seconds=True) for second in departures]
