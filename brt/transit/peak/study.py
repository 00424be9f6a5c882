"""All that the book asks of one peak, as plain numbers that can be stored."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from brt.data.estimate import ratio_estimate
from brt.transit.peak.demand import Demand
from brt.transit.peak.judging import Judgement, judge
from brt.transit.peak.outcome import run_timetable
from brt.transit.peak.planning import find_departures
from brt.transit.peak.queues import queue_by_period
from brt.transit.peak.rivals import rival_timetables
from brt.transit.peak.sampling import choose_days
from brt.transit.peak.supply import Supply

_DRAWN = ("even_headways", "mean_day", "max_load_rule", "plan")


def study_peak(
    fitted: Demand,
    unseen: Demand,
    supply: Supply,
    *,
    fleets: Sequence[int],
    day_counts: Sequence[int],
    draws: int,
    seed: int = 0,
) -> dict[str, Any]:
    """Judge a peak's plan on unseen days, and vary its fleet and the days that it is made from.

    Parameters
    ----------
    fitted, unseen, supply, seed
        As for `judge`. The supply must have a capacity and a fleet.
    fleets
        Numbers of buses to try. Those that cannot run the trips are left out.
    day_counts, draws
        Numbers of fitted days to plan from, and how often each is drawn at random.

    Returns
    -------
    dict
        The keys of `case`, and ``departures``, ``queues``, ``fleets`` and ``days``. JSON can hold it.
    """
    judged = judge(fitted, unseen, supply, seed=seed)
    queues = {name: queue_by_period(unseen, supply, judged.timetables[name]) for name in _DRAWN}
    possible = sorted(fleet for fleet in set(fleets) if fleet >= supply.fewest_buses())
    return case(fitted, unseen, supply, judged) | {
        "departures": {name: judged.timetables[name].tolist() for name in _DRAWN},
        "queue_edges": queues["plan"][0].tolist(),
        "queues": {name: queue.round(1).tolist() for name, (_, queue) in queues.items()},
        "fleets": [
            row
            for fleet in possible
            for row in _with_fleet(fitted, unseen, replace(supply, fleet=fleet))
        ],
        "days": choose_days(fitted, unseen, supply, day_counts, draws, seed),
    }


def case(fitted: Demand, unseen: Demand, supply: Supply, judged: Judgement) -> dict[str, Any]:
    """Return a judgement, and what it is a judgement of, as plain numbers."""
    assert judged.vss is not None and judged.evpi is not None
    return {
        "supply": asdict(supply),
        "fitted_days": len(fitted),
        "unseen_days": len(unseen),
        "passengers": float(unseen.passengers(supply.first, supply.last).mean()),
        "held_out": json.loads(judged.table.to_json(orient="index")),
        "gap": judged.plan.gap,
        "status": judged.status,
        "margin": judged.margin,
        "vss_s": asdict(judged.vss),
        "evpi_s": asdict(judged.evpi),
        "order_holds": bool(judged.order_holds),
    }


def _with_fleet(fitted: Demand, unseen: Demand, supply: Supply) -> list[dict[str, Any]]:
    timetables = {"plan": find_departures(fitted, supply)}
    timetables |= rival_timetables(fitted, supply).timetables
    passengers = unseen.passengers(supply.first, supply.last)
    waits: dict[str, np.ndarray] = {
        name: 60 * run_timetable(unseen, supply, departures).wait
        for name, departures in timetables.items()
    }
    return [
        {"fleet": supply.fleet, "timetable": name}
        | ratio_estimate(wait, passengers).columns("wait_s")
        | ratio_estimate(wait - waits["plan"], passengers).columns("versus_plan_s")
        for name, wait in waits.items()
    ]
