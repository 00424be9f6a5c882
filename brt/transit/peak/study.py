"""All that the book asks of one peak, as plain numbers that can be stored."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from brt.transit.peak.demand import Demand
from brt.transit.peak.judging import Judgement, judge
from brt.transit.peak.outcome import run_timetable
from brt.transit.peak.queues import queue_by_period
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
        The scores in ``held_out``, and ``departures``, ``queues``, ``fleets`` and ``days``. JSON
        can hold it.
    """
    judged = judge(fitted, unseen, supply, seed=seed)
    queues = {name: queue_by_period(unseen, supply, judged.timetables[name]) for name in _DRAWN}
    possible = sorted(fleet for fleet in set(fleets) if fleet >= supply.fewest_buses())

    def with_fleet(fleet: int) -> dict[str, Any]:
        limits = replace(supply, fleet=fleet)
        own = judged if limits == supply else judge(fitted, unseen, limits, foresight=False)
        return {"fleet": fleet, "held_out": _rows(own)}

    return case(fitted, unseen, supply, judged) | {
        "departures": {name: judged.timetables[name].tolist() for name in _DRAWN},
        "queue_edges": queues["plan"][0].tolist(),
        "queues": {name: queue.round(1).tolist() for name, (_, queue) in queues.items()},
        "fleets": [with_fleet(fleet) for fleet in possible],
        "days": choose_days(fitted, unseen, supply, day_counts, draws, seed),
    }


def case(fitted: Demand, unseen: Demand, supply: Supply, judged: Judgement) -> dict[str, Any]:
    """Return a judgement, and what it is a judgement of, as plain numbers."""
    assert judged.vss is not None and judged.evpi is not None
    plan, mean_day = (
        run_timetable(unseen, supply, judged.timetables[name]).wait for name in ("plan", "mean_day")
    )
    return {
        "supply": asdict(supply),
        "fitted_days": len(fitted),
        "unseen_days": len(unseen),
        "passengers": float(unseen.passengers(supply.first, supply.last).mean()),
        "held_out": _rows(judged),
        "gap": judged.plan.gap,
        "status": judged.status,
        "margin": judged.margin,
        "vss_s": asdict(judged.vss),
        "days_with_a_saving": int((plan < mean_day).sum()),
        "evpi_s": asdict(judged.evpi),
        "order_holds": bool(judged.order_holds),
    }


def _rows(judged: Judgement) -> dict[str, dict[str, float]]:
    return json.loads(judged.table.to_json(orient="index", double_precision=6))
