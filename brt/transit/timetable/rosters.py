"""Timetables with their buses, and the choice of allowances by replaying the fitted days."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from brt.data.checks import Array
from brt.data.estimate import ratio_estimate
from brt.transit.fleet.blocks import assign_blocks, starting_buses
from brt.transit.fleet.limits import Limits
from brt.transit.fleet.search import Solution
from brt.transit.timetable.fitter import Fitter
from brt.transit.timetable.replay import Replay
from brt.transit.timetable.request import Request
from brt.transit.timetable.rules import even_headways
from brt.transit.timetable.sample import Sample

_LARGE_GAIN = 0.02  # of the wait, which is worth taking even if it differs much between days


@dataclass(frozen=True, eq=False)
class Roster:
    """A timetable and the buses that run it.

    Attributes
    ----------
    departures, blocks
        Each trip's minute after the first departure, and its bus from 1, by direction.
    percentile, limits
        The allowance that every turn keeps, and the turn times that follow from it.
    solution
        What is proven, if the departures come from a search.
    tried
        If the allowance was chosen: by percentile, the fitted days' mean wait with late turns.
    fell_back
        Whether these are even headways in place of a plan that did not clearly beat them.
    """

    departures: np.ndarray
    blocks: np.ndarray
    percentile: float
    limits: Limits
    solution: Solution | None = None
    tried: Mapping[float, float] = field(default_factory=dict)
    fell_back: bool = False

    @property
    def buses(self) -> int:
        """How many buses run it."""
        return int(self.blocks.max())


def blocks_for(departures: np.ndarray, ready: np.ndarray, request: Request) -> np.ndarray:
    """Return each trip's bus, from 1, with a row for each direction."""
    # A given percentile says what slack is wanted. Otherwise every bus adds to it all day.
    if request.percentile is not None:
        return assign_blocks(departures, ready)
    return assign_blocks(departures, ready, starting_buses(departures, ready).tolist())


class Planner:
    """Rosters from the days of some `samples` alone, under the `allowances` that those suggest.

    A `cautious` one keeps even headways for a fleet unless these days show a clear gain.
    """

    def __init__(
        self,
        samples: Sequence[Sample],
        request: Request,
        allowances: Mapping[float, Limits],
        deadline: float,
        *,
        cautious: bool = False,
    ) -> None:
        self.request, self.allowances, self._cautious = request, allowances, cautious
        self.fitter = Fitter(samples, request, allowances[request.usual_percentile], deadline)
        self.replay = Replay(samples, request)
        self.free, self.even = self.staffed(self.fitter.free), self.staffed(self.fitter.even)
        self.fewest = allowances[min(allowances)].fewest_buses()
        self._plans: dict[int, Roster] = {}

    def staffed(self, departures: np.ndarray, percentile: float | None = None) -> Roster:
        """Give departures the buses that they need, by default at the usual percentile."""
        percentile = self.request.usual_percentile if percentile is None else percentile
        limits = self.allowances[percentile]
        blocks = blocks_for(departures, limits.ready, self.request)
        return Roster(departures, blocks, percentile, limits)

    def plan_for(self, fleet: int) -> Roster:
        """Return the plan for `fleet` buses, of which there must be at least `fewest`."""
        if fleet not in self._plans:
            found = self._chosen(fleet, self.fitter.sketch, self.fitter.within)
            self._plans[fleet] = self._unless_even_will_do(found, fleet)
        return self._plans[fleet]

    def even_for(self, fleet: int) -> tuple[str, Roster]:
        """Return the best even timetable for `fleet` buses, under its name in `Plan.held_out`."""
        if fleet < self.even.buses:
            fitter = self.fitter
            return "even_within_fleet", self._chosen(fleet, fitter.sketch_even, fitter.most_even)
        options = [("even_headways", self.even)]
        unshifted = self.staffed(np.array([even_headways(self.request)] * len(self.fitter.days)))
        if unshifted.buses <= fleet:
            options.append(("even_unshifted", unshifted))
        if fleet > self.even.buses:
            options += [("even_with_spare_buses", each) for each in self._with_spares(fleet)]
        return min(options, key=lambda option: self.late_wait(option[1]))

    def late_wait(self, roster: Roster) -> float:
        """Return the mean wait with late turns on these days, rounded so that equals tie."""
        return round(float(self._waited(roster).sum() / self.replay.passengers.sum()), 9)

    def _waited(self, roster: Roster) -> Array:
        return self.replay.run(roster.departures, roster.blocks).wait

    def _chosen(
        self,
        fleet: int,
        sketch: Callable[[int, Limits], np.ndarray],
        solve: Callable[[int, Limits], Solution],
    ) -> Roster:
        """Replay a sketch under each allowance that the fleet can run, and solve for the best."""
        usual, halfway = (
            self.request.usual_percentile,
            (time.monotonic() + self.fitter.deadline) / 2,
        )
        possible = [each for each, limits in self.allowances.items() if limits.possible(fleet)]
        possible.sort(key=lambda each: abs(each - usual))
        best, tried = possible[0], dict[float, float]()
        for percentile in possible if len(self.allowances) > 1 else ():
            if tried and time.monotonic() >= halfway:
                break
            departures = sketch(fleet, self.allowances[percentile])
            tried[percentile] = self.late_wait(self.staffed(departures, percentile))
            best = min(tried, key=lambda each: (tried[each], -each))  # of equals, the most rest
        solution = solve(fleet, self.allowances[best])
        roster = self.staffed(solution.departures, best)
        return replace(roster, solution=solution, tried=dict(sorted(tried.items())))

    def _unless_even_will_do(self, found: Roster, fleet: int) -> Roster:
        """Keep even headways unless the plan clearly beats them, as its own days flatter it."""
        if not self._cautious or fleet < self.even.buses:
            return found
        _, even = self.even_for(fleet)
        change = ratio_estimate(self._waited(found) - self._waited(even), self.replay.passengers)
        if change.high < 0 or change.value < -_LARGE_GAIN * self.late_wait(even):
            return found
        solution = self.fitter.as_even(even.departures, fleet, even.limits)
        return replace(even, solution=solution, tried=found.tried, fell_back=True)

    def _with_spares(self, fleet: int) -> Iterator[Roster]:
        """Yield even headways that use all of `fleet` buses, shared out between the terminals."""
        usual = self.even.limits
        shifts = [self.even.departures]
        shifts.append(np.array([even_headways(self.request)] * len(usual.ready)))
        for departures in shifts:
            needed = starting_buses(departures, usual.ready)
            spare = fleet - int(needed.sum())
            for here in range(spare + 1) if len(needed) == 2 else [spare] * (spare >= 0):
                standing = needed + [here, spare - here][: len(needed)]
                blocks = assign_blocks(departures, usual.ready, standing.tolist())
                yield replace(self.even, departures=departures, blocks=blocks)
