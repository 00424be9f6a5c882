"""A peak's plan beside its rivals, on days that none of them has seen."""

import time
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from brt.data.checks import Array, check_number
from brt.data.estimate import Estimate
from brt.errors import InputError
from brt.transit.peak.demand import Demand
from brt.transit.peak.outcome import run_at_random, run_timetable
from brt.transit.peak.planning import ROUGH, PeakPlan, deadline_after, find_departures, plan_peak
from brt.transit.peak.rivals import rival_timetables
from brt.transit.peak.rounding import best_of
from brt.transit.peak.supply import Supply
from brt.transit.peak.threads import beside
from brt.transit.peak.uncertainty import mean_wait

FORESIGHT = "perfect_foresight"
FEWEST_DAYS = 4  # two to fit and two to judge, or there is no interval

_REFITS = 5
_FORESIGHT_BIN = 2.0  # mean headways
_NEGLIGIBLE = 0.01  # of the plan's wait


@dataclass(frozen=True, eq=False)
class Judgement:
    """How the timetables made from the fitted days do on the unseen ones.

    Intervals are at 95%. They cover the chance in both sets of days, but no change of season, and
    no kind of day that the unseen ones lack. With few days their upper ends are too low.

    Attributes
    ----------
    table
        A row for the plan, each rival and perfect foresight. It has ``mean_wait_min`` and
        ``versus_plan_min`` (the row's wait less the plan's), each with ``_low`` and ``_high``, the
        same after ``random_`` for random arrivals within a period, ``share_left_behind``,
        ``share_stranded`` and ``buses``. ``versus_plan_min_least`` and ``_most`` are the range
        over the fits: from all the fitted days, and without each of up to five runs of them.
    timetables, margin
        As from `rival_timetables`, with the ``plan`` first.
    plan
        The plan from the fitted days, with its bound on those days.
    vss, evpi
        Seconds a passenger that the plan saves over the mean day's, and that knowing each day
        beforehand would save over the plan. `evpi` is None without foresight.
    as_good, better
        The rivals that are not shown to be worse than the plan, or are shown to be within 1% of
        it, and apart from those, the rivals that are shown to be better.
    order_holds
        Whether every two timetables that clearly differ keep their order with random arrivals.
    status
        ``complete``, or ``time_limit`` or ``solver_failure`` if a step was cut short. Foresight is
        then missing if it was not finished.
    covers_fitting
        Whether the intervals cover the chance in the fitted days. That takes two of them, and time.
    """

    table: pd.DataFrame
    timetables: dict[str, np.ndarray]
    plan: PeakPlan
    margin: float
    vss: Estimate
    evpi: Estimate | None
    as_good: list[str]
    better: list[str]
    order_holds: bool
    status: str
    covers_fitting: bool


def split_days(demand: Demand) -> tuple[Demand, Demand] | None:
    """Return the earlier half of the days and the later, or None with under four days."""
    half = (len(demand) + 1) // 2
    return (demand[:half], demand[half:]) if len(demand) >= FEWEST_DAYS else None


def judge(
    fitted: Demand,
    unseen: Demand,
    supply: Supply,
    *,
    seed: int = 0,
    foresight: bool = True,
    time_limit: float | None = None,
) -> Judgement:
    """Make the plan and its rivals from the `fitted` days, and score them on the `unseen` ones.

    Parameters
    ----------
    fitted, unseen
        Days of one line, in the order of their dates. At least two must be unseen.
    supply
        The limits, which every timetable keeps.
    seed
        Fixes the random arrivals.
    foresight
        Whether to plan each unseen day for itself too.
    time_limit
        Seconds after which the steps that can be left out are.
    """
    check_number("seed", seed, whole=True)
    deadline = deadline_after(time_limit)
    if len(unseen) < 2 or not unseen.passengers(supply.first, supply.last).any():
        raise InputError("Judging takes at least two unseen days, and passengers on one of them.")
    plan = plan_peak(fitted, supply, time_limit=time_limit)
    rivals = rival_timetables(fitted, supply)
    timetables = {"plan": plan.departures, **rivals.timetables}
    with beside(lambda: _refits(fitted, supply, deadline)) as refitting:
        own = _own_plans(unseen, supply, timetables, deadline) if foresight else None
        refits = refitting.result()
    names = [*timetables, *([FORESIGHT] if own else [])]
    # By day, fit and name. Foresight depends on no fit, so it is the same in each.
    runs = [
        [[*fit.values(), *([own[day]] if own else [])] for fit in (timetables, *refits)]
        for day in range(len(unseen))
    ]
    even, at_random = _run(unseen, supply, runs, seed)

    def wait(totals: dict[str, Array], name: str, less: str | None = None) -> Estimate:
        waits = totals["wait"][..., names.index(name)]
        others = None if less is None else totals["wait"][..., names.index(less)]
        found = mean_wait(waits, totals["passengers"][:, 0, 0], others)
        if totals is even and (name, less) == (FORESIGHT, "plan"):  # it could choose the plan
            return replace(found, high=min(found.high, 0.0))
        return found

    def row(number: int, name: str) -> dict[str, float]:
        cells: dict[str, float] = {}
        for prefix, totals in (("", even), ("random_", at_random)):
            cells |= wait(totals, name).columns(f"{prefix}mean_wait_min")
            cells |= wait(totals, name, "plan").columns(f"{prefix}versus_plan_min")
            for key in ("left_behind", "stranded"):
                share = totals[key][:, 0, number].sum() / totals["passengers"][:, 0, 0].sum()
                cells[f"{prefix}share_{key}"] = share
        by_fit = even["wait"].sum(axis=0) / even["passengers"][:, 0, 0].sum()
        more = by_fit[:, number] - by_fit[:, 0]
        cells |= {"versus_plan_min_least": more.min(), "versus_plan_min_most": more.max()}
        return cells | {"buses": max(supply.buses_needed(day[0][number]) for day in runs)}

    versus = {name: wait(even, name, "plan") for name in rivals.timetables}
    better = [name for name, more in versus.items() if more.high < 0]
    little = _NEGLIGIBLE * wait(even, "plan").value
    pairs = [(wait(even, *two), wait(at_random, *two)) for two in combinations(timetables, 2)]
    cut_short = (foresight and not own) or (len(fitted) > 1 and not refits)
    status = plan.status if plan.status in ("time_limit", "solver_failure") else "complete"
    return Judgement(
        table=pd.DataFrame([row(*each) for each in enumerate(names)], index=names),
        timetables=timetables,
        plan=plan,
        margin=rivals.margin,
        vss=versus["mean_day"].scaled(60),
        evpi=_saving(wait(even, FORESIGHT, "plan")) if own else None,
        as_good=[
            name
            for name, more in versus.items()
            if name not in better and (more.low <= 0 or more.high < little)
        ],
        better=better,
        order_holds=all(a.includes_zero or a.value * b.value > 0 for a, b in pairs),
        status="time_limit" if cut_short else status,
        covers_fitting=bool(refits),
    )


def _saving(more: Estimate) -> Estimate:
    """Return minutes more as seconds less."""
    return Estimate(*(60 * (0 - each) for each in (more.value, more.high, more.low)))


def _refits(fitted: Demand, supply: Supply, deadline: float) -> list[dict[str, np.ndarray]]:
    """Return the timetables without each run of fitted days in turn, or none if time runs out."""
    days, refits = np.arange(len(fitted)), []
    for left_out in np.array_split(days, min(_REFITS, len(days))) if len(days) > 1 else ():
        if time.monotonic() >= deadline:
            return []
        rest = fitted[np.delete(days, left_out)]
        plan = find_departures(rest, supply, bin_headways=ROUGH)
        rivals = rival_timetables(rest, supply, bin_headways=ROUGH)
        refits.append({"plan": plan, **rivals.timetables})
    return refits


def _own_plans(
    unseen: Demand, supply: Supply, known: dict[str, np.ndarray], deadline: float
) -> list[np.ndarray] | None:
    """Return the best timetable found for each day alone, or None if time runs out."""
    plans = []
    for number in range(len(unseen)):
        if time.monotonic() >= deadline:
            return None
        day = unseen[number]
        options = [find_departures(day, supply, bin_headways=_FORESIGHT_BIN), *known.values()]
        plans.append(best_of(day, supply, options))
    return plans


def _run(
    unseen: Demand, supply: Supply, runs: list[list[list[np.ndarray]]], seed: int
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Return totals by day, fit and name, with even arrivals and with random ones."""
    rng, shape = np.random.default_rng(seed), np.shape(runs[0])[:2]
    keys = "passengers", "wait", "left_behind", "stranded"
    even, at_random = ({key: np.zeros((len(runs), *shape)) for key in keys} for _ in range(2))
    for number, fits in enumerate(runs):
        distinct = {each.tobytes(): each for fit in fits for each in fit}
        day, timetables = unseen[number], list(distinct.values())
        which = [[list(distinct).index(each.tobytes()) for each in fit] for fit in fits]
        for totals, outcomes in (
            (even, [run_timetable(day, supply, each) for each in timetables]),
            (at_random, run_at_random(day, supply, timetables, rng)),
        ):
            for key in keys:
                totals[key][number] = np.concatenate([getattr(o, key) for o in outcomes])[which]
    return even, at_random
