"""A peak planned from gate counts: its timetable, its buses and its test on unseen days."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from brt.data.checks import check_number
from brt.errors import InfeasibleError, InputError
from brt.transit.fleet.blocks import assign_blocks
from brt.transit.gates.counts import GateCounts
from brt.transit.inputs.times import clock_text
from brt.transit.peak.carrying import Carrying, trips_to_carry
from brt.transit.peak.judging import Judgement, judge, split_days
from brt.transit.peak.outcome import Outcome, run_timetable
from brt.transit.peak.planning import PeakPlan, deadline_after, plan_peak
from brt.transit.peak.rivals import even_headways
from brt.transit.peak.supply import Supply
from brt.transit.peak.threads import beside


@dataclass(frozen=True, eq=False)
class GatePlan:
    """A timetable fitted to all the days of some gate counts, with a test of the method.

    Attributes
    ----------
    counts, supply
        What it was made from.
    plan
        The departures, with their mean wait and its proven bound on the days used.
    carrying
        Whether the trips can carry every day's passengers, and how many could.
    judgement
        The method fitted to the earlier half of the days and scored on the later half, beside its
        rivals. None with under four days, or where the ledger withholds a verdict.
    by_fleet
        The same test for other fleets, without perfect foresight.
    timed_out
        Whether the time limit cut a step short.
    """

    counts: GateCounts
    supply: Supply
    plan: PeakPlan
    carrying: Carrying
    judgement: Judgement | None
    by_fleet: dict[int, Judgement]
    timed_out: bool

    @cached_property
    def outcome(self) -> Outcome:
        """The timetable run on the days used."""
        return run_timetable(self.counts.demand, self.supply, self.plan.departures)

    @cached_property
    def even_departures(self) -> np.ndarray:
        """Even headways in seconds after the first departure, as far as the fleet allows."""
        return even_headways(self.supply)

    @cached_property
    def even_wait(self) -> float:
        """Their mean wait on the days used, in minutes."""
        return run_timetable(self.counts.demand, self.supply, self.even_departures).mean_wait

    @property
    def buses(self) -> int:
        """The buses that the timetable needs."""
        return self.supply.buses_needed(self.plan.departures)

    @property
    def even_buses(self) -> int:
        """The buses that even headways need."""
        return self.supply.buses_needed(self.even_departures)

    @property
    def unseen_days(self) -> int:
        """On how many days, the last ones, the `judgement` is scored."""
        return 0 if self.judgement is None else len(self.counts.dates) // 2

    def blocks(self) -> np.ndarray:
        """Return each trip's bus, from 1: the one that has waited longest, or else a new one."""
        ready = np.arange(self.supply.span + 1) + self.supply.turn
        return assign_blocks(self.plan.departures[None], ready[None])[0]

    def stop_times(self) -> np.ndarray:
        """Return each trip's time at each station, in whole seconds after midnight."""
        offsets = np.round(60 * self.counts.line.offsets).astype(int)
        return round(60 * self.supply.first) + self.plan.departures[:, None] + offsets

    def timetable(self, direction: str = "") -> pd.DataFrame:
        """Return the rows of ``timetable.csv``, with `direction` as the label of all."""
        times = self.stop_times()
        trip, station = np.indices(times.shape).reshape(2, -1)
        clock = [clock_text(second / 60, seconds=True) for second in times.ravel().tolist()]
        columns = {
            "trip": trip + 1,
            "stop_sequence": station + 1,
            "stop_id": np.array(self.counts.line.ids, dtype=object)[station],
            "departure_time": clock,
            "arrival_time": clock,
            "direction": direction,
            "block": self.blocks()[trip],
        }
        return pd.DataFrame(columns)


def plan_gates(
    counts: GateCounts,
    supply: Supply,
    *,
    fleet_sizes: Sequence[int] | None = None,
    time_limit: float | None = None,
    progress: Callable[[str], object] = lambda step: None,
) -> GatePlan:
    """Plan from every day of the counts, and test the method on days that it has not seen.

    Parameters
    ----------
    counts, supply
        The passengers, and the limits as `GateCounts.supply` gives them.
    fleet_sizes
        Other fleets to test. By default, if the supply has no fleet and the plan takes more buses
        than even headways, theirs.
    time_limit
        Seconds. The timetable and its test share them, and the other fleets get what is left.
    progress
        Called with the name of each step as it starts.
    """
    deadline = deadline_after(time_limit)
    others = {fleet: _with_fleet(supply, fleet) for fleet in sorted(set(fleet_sizes or ()))}

    halves = None if counts.ledger.withheld else split_days(counts.demand)
    if halves and not all(half.passengers(supply.first, supply.last).any() for half in halves):
        halves = None
    progress("planning and judging")
    with beside(lambda: plan_peak(counts.demand, supply, time_limit=time_limit)) as planning:
        judgement = judge(*halves, supply, time_limit=time_limit) if halves else None
        plan = planning.result()
    carrying = trips_to_carry(counts.demand, supply)
    planned = GatePlan(counts, supply, plan, carrying, None, {}, plan.status == "time_limit")
    if halves is None or judgement is None:
        return planned
    if fleet_sizes is None and supply.fleet is None and planned.buses > planned.even_buses:
        others = {planned.even_buses: _with_fleet(supply, planned.even_buses)}
    by_fleet = {}
    for fleet, limits in others.items():
        if fleet == supply.fleet:
            by_fleet[fleet] = judgement
        elif (left := deadline - time.monotonic()) > 0:
            progress(f"judging a fleet of {fleet}")
            by_fleet[fleet] = judge(
                *halves, limits, foresight=False, time_limit=time_limit and left
            )
    statuses = {plan.status, judgement.status, *(each.status for each in by_fleet.values())}
    timed_out = "time_limit" in statuses or len(by_fleet) < len(others)
    return replace(planned, judgement=judgement, by_fleet=by_fleet, timed_out=timed_out)


def _with_fleet(supply: Supply, fleet: int) -> Supply:
    check_number("fleet_sizes", fleet, 1, whole=True)
    try:
        return replace(supply, fleet=fleet)
    except InfeasibleError as error:
        raise InputError(f"Leave {fleet} out of the fleet sizes. {error}") from None
