"""Scoring the method on days that it has not seen, beside its rivals and over fleet sizes."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.data.estimate import ratio_estimate
from brt.transit.fleet.blocks import buses_needed
from brt.transit.timetable.days import Days
from brt.transit.timetable.fitter import Fitter
from brt.transit.timetable.recursion import best_departures, path_cost, waiting_costs
from brt.transit.timetable.request import Request
from brt.transit.timetable.rules import even_headways, square_root_rule
from brt.transit.timetable.sample import Sample, all_dates
from brt.transit.timetable.service import run_service
from brt.transit.timetable.turning import share_in_time

# Further rivals, each with the column for the plan's difference from it.
OTHER_RIVALS = {
    "even_within_fleet": "versus_even_within_fleet_min",
    "even_unshifted": "versus_even_unshifted_min",
}


class Judge:
    """The timetables of a `fitter`, scored on the days of some `samples`.

    A score has the mean wait and its difference from even headways, in minutes. On `unseen` days
    each has a 95% interval over days.
    """

    def __init__(self, fitter: Fitter, samples: Sequence[Sample], *, unseen: bool) -> None:
        self.fitter, self.request = fitter, fitter.request
        self._samples, self._unseen = samples, unseen
        self._within = cache(fitter.within)
        self._passengers = self._by_date(sample.days.passengers for sample in samples)
        self._even_wait = self._run(fitter.even)[0]
        self.fewest = fitter.limits.fewest_buses()
        # These days' turn times can leave too few buses for what all the days allow.
        self.fleet = self.request.fleet and max(self.request.fleet, self.fewest)

    def rivals(self) -> pd.DataFrame:
        """Score the plan and its rivals. Foresight and the service as it ran ignore capacity."""
        fitter, request, fleet = self.fitter, self.request, self.fleet
        even = np.array([even_headways(request)] * len(self._samples))
        solutions = {"plan": self._within(fleet)} if fleet else {}
        if fleet and not fitter.limits.allow(fitter.even, fleet):
            solutions["even_within_fleet"] = fitter.most_even(fleet)
        timetables = {"plan": fitter.free, "even_headways": fitter.even}
        timetables |= {name: solution.departures for name, solution in solutions.items()}
        if (even != fitter.even).any():
            timetables["even_unshifted"] = even
        timetables |= {
            "square_root_rule": np.array([square_root_rule(d, request) for d in fitter.days]),
            "unsmoothed_optimum": np.array(
                [best_departures(costs, even[0], request.min_headway) for costs in fitter.raw]
            ),
        }
        rows = {name: self._score(departures) for name, departures in timetables.items()}
        for name, solution in solutions.items():
            rows[name]["gap"] = math.nan if solution.gap is None else solution.gap
        for name, column in OTHER_RIVALS.items():
            if name in timetables:
                difference = self._run(timetables["plan"])[0] - self._run(timetables[name])[0]
                rows["plan"] |= self._estimate(difference, column)
        days = [sample.days for sample in self._samples]
        ran = {"trips": float(np.mean([each.trips_as_run.mean() for each in days]))}
        rows["as_it_ran"] = self._waits(self._by_date(each.wait_as_run for each in days)) | ran
        rows["perfect_foresight"] = self._waits(self._by_date(_foresight(d, request) for d in days))
        return pd.DataFrame.from_dict(rows, orient="index").loc[list(rows)]

    def curve(self, sizes: Sequence[int], carry_on: Callable[[int], bool]) -> pd.DataFrame | None:
        """Score the plan for each fleet size in turn, if `carry_on` says so."""
        fitted = sum(days.passengers.sum() for days in self.fitter.days)
        rows = {}
        for fleet in (size for size in sizes if size == self.fleet or carry_on(size)):
            solution = self._within(fleet)
            proof = {"gap": solution.gap, "status": solution.status}
            smoothed = {"smoothed_wait_min": solution.cost / fitted}
            rows[fleet] = self._score(solution.departures) | smoothed | proof
        table = pd.DataFrame.from_dict(rows, orient="index")
        return table.sort_index().rename_axis("fleet") if rows else None

    def _score(self, departures: np.ndarray) -> dict[str, float]:
        wait, left_behind = self._run(departures)
        ready, row = self.fitter.limits.ready, self._waits(wait)
        if self.request.capacity is not None:
            row["share_left_behind"] = left_behind.sum() / self._passengers.sum()
        return row | {
            "buses": buses_needed(departures, ready),
            "share_turns_in_time": share_in_time(departures, ready, self._samples, self.request),
        }

    def _waits(self, wait: Array) -> dict[str, float]:
        return (
            self._estimate(wait, "mean_wait_min")
            | self._estimate(wait - self._even_wait, "versus_even_min")
            | {"trips": self.request.trips}
        )

    def _estimate(self, daily: Array, name: str) -> dict[str, float]:
        if self._unseen:
            return ratio_estimate(daily, self._passengers).columns(name)
        return {name: daily.sum() / self._passengers.sum()}

    def _run(self, departures: np.ndarray) -> tuple[Array, Array]:
        """Return each date's passenger-minutes of waiting, and passengers left behind."""
        runs = [
            run_service(sample.days, row, self.request.capacity)
            for sample, row in zip(self._samples, departures, strict=True)
        ]
        return self._by_date(r.wait for r in runs), self._by_date(r.left_behind for r in runs)

    def _by_date(self, directions: Iterable[Array]) -> Array:
        """Add up the directions for each date, which is the unit of chance."""
        dates = all_dates(self._samples)
        total = np.zeros(len(dates))
        for sample, daily in zip(self._samples, directions, strict=True):
            total[np.searchsorted(dates, sample.dates)] += daily
        return total


def _foresight(days: Days, request: Request) -> Array:
    """Return each day's least passenger-minutes, had its timetable been made for it alone."""
    even, least = even_headways(request), []
    for day in range(len(days)):
        costs = waiting_costs(days[day : day + 1], request.longest)
        least.append(path_cost(costs, best_departures(costs, even, request.min_headway)))
    return np.array(least)
