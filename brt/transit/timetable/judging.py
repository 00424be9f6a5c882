"""Scoring the method on days that it has not seen, beside its rivals and over fleet sizes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.data.estimate import Estimate, ratio_estimate
from brt.transit.timetable.days import Days
from brt.transit.timetable.recursion import best_departures, path_cost, waiting_costs
from brt.transit.timetable.replay import Replay, Replayed
from brt.transit.timetable.request import Request
from brt.transit.timetable.rosters import Planner, Roster
from brt.transit.timetable.rules import even_headways, square_root_rule
from brt.transit.timetable.sample import Sample
from brt.transit.timetable.service import run_service

# Further rivals, each with the column for the plan's difference from it with every trip on time.
_OTHER_RIVALS = {
    "even_within_fleet": "versus_even_within_fleet_min",
    "even_unshifted": "versus_even_unshifted_min",
}


@dataclass(frozen=True)
class Comparison:
    """A plan beside the best even timetable for the same buses and trips, with late turns.

    Attributes
    ----------
    buses
        The most that either may use.
    plan, rival
        Their rows in `Plan.held_out`.
    plan_wait, rival_wait
        Mean waits, in minutes.
    change
        The first less the second. Its 95% interval is NaN unless the days are unseen.
    same
        Whether the plan is the even timetable itself.
    """

    buses: int
    plan: str
    rival: str
    plan_wait: float
    rival_wait: float
    change: Estimate
    same: bool

    @property
    def rival_name(self) -> str:
        """The even timetable, as a sentence names it."""
        return "the most even headways" if self.rival == "even_within_fleet" else "even headways"

    @property
    def recommended(self) -> str | None:
        """``plan``, ``even_headways``, or ``either`` if a gain may be chance. None if untested."""
        if math.isnan(self.change.high):
            return None
        if self.change.value >= 0:
            return "even_headways"
        return "plan" if self.change.high < 0 else "either"


class Judge:
    """The rosters of a `planner`, scored on the days of some `samples`.

    A score has the mean wait and its difference from even headways, in minutes, with every trip on
    time and with late turns. On `unseen` days each has a 95% interval over days.

    Parameters
    ----------
    wants_more_buses
        Whether the written plan, having no fleet, takes more buses than even headways.
    """

    def __init__(
        self, planner: Planner, samples: Sequence[Sample], *, unseen: bool, wants_more_buses: bool
    ) -> None:
        self.planner, self.request = planner, planner.request
        self._samples, self._unseen = samples, unseen
        self._replay = Replay(samples, self.request)
        self._late = cache(self._replayed)
        self._even_wait = self._on_time(planner.even)[0]
        # These days' turn times can leave too few buses for what all the days allow.
        self.fleet = self.request.fleet and max(self.request.fleet, planner.fewest)
        ours = planner.plan_for(self.fleet) if self.fleet else planner.free
        self._rosters = {"plan": ours, "even_headways": planner.even}
        name, even = "plan", planner.even.buses
        if not self.fleet and (wants_more_buses or ours.buses > even):
            name, ours = "plan_with_same_buses", planner.plan_for(even)
        buses = max(ours.buses, min(even, self.fleet or even))
        rival, theirs = planner.even_for(buses)
        self._rosters |= {name: ours, rival: theirs}
        waits = [self._late(each).wait for each in (ours, theirs)]
        plan_wait, rival_wait = (self._estimate(each).value for each in waits)
        change = self._estimate(np.round(waits[0] - waits[1], 6))
        same = np.array_equal([ours.departures, ours.blocks], [theirs.departures, theirs.blocks])
        self.comparison = Comparison(buses, name, rival, plan_wait, rival_wait, change, same)

    def rivals(self) -> pd.DataFrame:
        """Score the plan and its rivals. Foresight and the service as it ran ignore capacity."""
        planner, request, rosters = self.planner, self.request, dict(self._rosters)
        fitter, even = planner.fitter, np.array([even_headways(request)] * len(self._samples))
        others = {"even_unshifted": even} if (even != fitter.even).any() else {}
        others["square_root_rule"] = np.array([square_root_rule(d, request) for d in fitter.days])
        others["unsmoothed_optimum"] = np.array(
            [best_departures(costs, even[0], request.min_headway) for costs in fitter.raw]
        )
        rosters |= {name: planner.staffed(departures) for name, departures in others.items()}
        rows = {name: self._score(roster) for name, roster in rosters.items()}
        for name, column in _OTHER_RIVALS.items():
            if name in rosters:
                difference = self._on_time(rosters["plan"])[0] - self._on_time(rosters[name])[0]
                rows["plan"] |= self._columns(difference, column)
        days, by_date = [sample.days for sample in self._samples], self._replay.by_date
        ran = {"trips": float(np.mean([each.trips_as_run.mean() for each in days]))}
        rows["as_it_ran"] = self._waits(by_date(each.wait_as_run for each in days)) | ran
        rows["perfect_foresight"] = self._waits(by_date(_foresight(d, request) for d in days))
        return pd.DataFrame.from_dict(rows, orient="index").loc[list(rows)]

    def curve(self, sizes: Sequence[int], carry_on: Callable[[int], bool]) -> pd.DataFrame | None:
        """Score the plan for each fleet size in turn, if it is made or `carry_on` says so."""
        fitted = self.planner.replay.passengers.sum()
        wanted = (size for size in sizes if size == self.fleet or carry_on(size))
        rosters, rows = {size: self.planner.plan_for(size) for size in wanted}, {}
        for fleet, roster in sorted(rosters.items()):
            assert roster.solution is not None
            found = roster.solution
            proof = {"smoothed_wait_min": found.cost / fitted, "status": found.status}
            proof["is_even_headways"] = roster.fell_back
            rows[fleet] = self._score(roster) | proof
            if fleet + 1 in rosters:
                cost = self._late(roster).wait - self._late(rosters[fleet + 1]).wait
                rows[fleet] |= self._columns(cost, "versus_one_more_bus_min")
        table = pd.DataFrame.from_dict(rows, orient="index")
        return table.sort_index().rename_axis("fleet") if rows else None

    def _score(self, roster: Roster) -> dict[str, float]:
        (wait, left_behind), late = self._on_time(roster), self._late(roster)
        row = self._waits(wait) | self._columns(late.wait, "wait_with_late_turns_min")
        even = self._late(self.planner.even).wait
        row |= self._columns(late.wait - even, "versus_even_with_late_turns_min")
        if self.request.capacity is not None:
            row["share_left_behind"] = left_behind.sum() / self._replay.passengers.sum()
        if roster.solution is not None:
            row["gap"] = math.nan if roster.solution.gap is None else roster.solution.gap
        return row | {
            "buses": roster.buses,
            "percentile": roster.percentile,
            "share_turns_in_time": self._replay.share_in_time(roster.departures, roster.blocks),
            "share_late_starts": late.share_late,
            "share_running_times_estimated": late.share_estimated,
        }

    def _waits(self, wait: Array) -> dict[str, float]:
        return (
            self._columns(wait, "mean_wait_min")
            | self._columns(wait - self._even_wait, "versus_even_min")
            | {"trips": self.request.trips}
        )

    def _estimate(self, daily: Array) -> Estimate:
        if self._unseen:
            return ratio_estimate(daily, self._replay.passengers)
        return Estimate(float(daily.sum() / self._replay.passengers.sum()), math.nan, math.nan)

    def _columns(self, daily: Array, name: str) -> dict[str, float]:
        found = self._estimate(daily)
        return found.columns(name) if self._unseen else {name: found.value}

    def _replayed(self, roster: Roster) -> Replayed:
        return self._replay.run(roster.departures, roster.blocks)

    def _on_time(self, roster: Roster) -> tuple[Array, Array]:
        """Return each date's passenger-minutes of waiting, and passengers left behind."""
        runs = [
            run_service(sample.days, row, self.request.capacity)
            for sample, row in zip(self._samples, roster.departures, strict=True)
        ]
        by_date = self._replay.by_date
        return by_date(run.wait for run in runs), by_date(run.left_behind for run in runs)


def _foresight(days: Days, request: Request) -> Array:
    """Return each day's least passenger-minutes, had its timetable been made for it alone."""
    even, least = even_headways(request), []
    for day in range(len(days)):
        costs = waiting_costs(days[day : day + 1], request.longest)
        least.append(path_cost(costs, best_departures(costs, even, request.min_headway)))
    return np.array(least)
