"""The planning method for a whole line: its directions together, within any fleet."""

import math
import time
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from brt.data.checks import Array
from brt.transit.fleet.descent import descend
from brt.transit.fleet.limits import Limits
from brt.transit.fleet.search import TOLERANCE, Solution, best_within, total_cost
from brt.transit.timetable.crowded_bound import crowded_bound
from brt.transit.timetable.crowding import crowded_cost, nudge, overload_costs
from brt.transit.timetable.fitting import fit_departures
from brt.transit.timetable.recursion import best_departures, path_cost, waiting_costs
from brt.transit.timetable.request import Request
from brt.transit.timetable.rules import even_headways, shifted_even_headways
from brt.transit.timetable.sample import Sample
from brt.transit.timetable.smoothing import smooth

TIME_LIMIT = 100.0  # seconds, for the work that takes linear programs

_PRICES = (1, 8)  # on overload. Fewer than without a fleet, as each takes a linear program


class Fitter:
    """Timetables from these days, each with a row of minutes after the first for each direction.

    Attributes
    ----------
    raw
        Each direction's waiting costs, before smoothing.
    free, bandwidths
        The plan with any number of buses, and each direction's minutes of smoothing.
    even
        Even headways, offset so as to need the fewest buses under `limits`.
    """

    def __init__(
        self, samples: Sequence[Sample], request: Request, limits: Limits, deadline: float
    ) -> None:
        self.days = [sample.days for sample in samples]
        self.request = request
        self.raw = [waiting_costs(days, request.longest) for days in self.days]
        fits = [
            fit_departures(days, costs, request, deadline)
            for days, costs in zip(self.days, self.raw, strict=True)
        ]
        self.free = np.array([departures for departures, _ in fits])
        self.bandwidths = [bandwidth for _, bandwidth in fits]
        self.even = shifted_even_headways(request, limits.ready)
        self.deadline = deadline if math.isfinite(deadline) else time.monotonic() + TIME_LIMIT

    def sketch(self, fleet: int, limits: Limits) -> np.ndarray:
        """Return departures close to those of `within`, quickly and as if no bus filled."""
        return descend(self._costs, limits, fleet, [self.free, self.even])

    def within(self, fleet: int, limits: Limits) -> Solution:
        """Return the least smoothed waiting that `fleet` buses allow, refined for capacity."""
        ample, unlimited = limits.allow(self.free, fleet), self.request.capacity is None
        rounds = 0 if ample and not unlimited else math.inf
        wishes = [self.free, self.even]
        found = best_within(self._costs, limits, fleet, wishes, self.deadline, rounds=rounds)
        if unlimited:
            return found
        if ample:
            return self._bounded(self._costs, self.free, found.bound, limits, fleet)[0]
        departures = self._refined(found.departures, fleet, limits)
        solution, wishes = self._bounded(self._costs, departures, found.bound, limits, fleet)
        options = [each for wish in wishes for each in limits.near(wish, fleet)]
        if options and time.monotonic() < self.deadline:
            other, raw = self._nudged(options, fleet, limits), np.array(self.raw)
            cost, observed = self._crowded_cost(other), partial(self._crowded_cost, costs=raw)
            if cost < solution.cost and observed(other) <= observed(departures):
                return self._scored(other, cost, solution.bound)
        return solution

    def bound_on_free(self) -> Solution:
        """Return what is proven of `free` when buses fill up, without smoothing."""
        parts = zip(self.raw, self.free, strict=True)
        least = [best_departures(costs, row, self.request.min_headway) for costs, row in parts]
        raw = np.array(self.raw)
        return self._bounded(raw, self.free, total_cost(raw, np.array(least)))[0]

    def as_even(self, departures: np.ndarray, fleet: int, limits: Limits) -> Solution:
        """Return what is proven of even `departures`, as the plan under endless smoothing."""
        flat = self._smoothed([math.inf] * len(self.days))
        bound = best_within(flat, limits, fleet, [departures], rounds=0).bound
        cost = total_cost(flat, departures)
        closed = cost <= bound * (1 + TOLERANCE)
        return Solution(departures, cost, bound, "optimal" if closed else "even_headways")

    def sketch_even(self, fleet: int, limits: Limits) -> np.ndarray:
        """Return departures close to those of `most_even`, quickly."""
        return descend(np.array([self._squares] * len(self.days)), limits, fleet, [self.even])

    def most_even(self, fleet: int, limits: Limits) -> Solution:
        """Return the least sum of squared headways that `fleet` buses allow."""
        squares = np.array([self._squares] * len(self.days))
        return best_within(squares, limits, fleet, [self.even], self.deadline)

    def _bounded(
        self,
        costs: Array,
        departures: np.ndarray,
        bound: float,
        limits: Limits | None = None,
        fleet: int | None = None,
    ) -> tuple[Solution, list[np.ndarray]]:
        """Raise a `bound` that ignores full buses, and also return what their prices propose."""
        cost, wishes = self._crowded_cost(departures, costs), []
        if cost > max(bound * (1 + TOLERANCE), total_cost(costs, departures)):
            given = self.days, costs, self.request, departures, limits, fleet, self.deadline
            priced, proposals = crowded_bound(*given)
            bound, wishes = max(bound, priced), list(map(np.array, zip(*proposals, strict=False)))
        return self._scored(departures, cost, bound), wishes

    def _scored(self, departures: np.ndarray, cost: float, bound: float) -> Solution:
        status = "time_limit" if time.monotonic() >= self.deadline else "heuristic"
        closed = cost <= bound * (1 + TOLERANCE)
        return Solution(departures, cost, bound, "optimal" if closed else status)

    @cached_property
    def _squares(self) -> Array:
        headways = np.arange(1, self.request.longest + 1)
        return np.where(np.isfinite(self.raw[0]), headways**2.0, np.inf)

    @cached_property
    def _costs(self) -> Array:
        return self._smoothed(self.bandwidths)

    def _smoothed(self, bandwidths: Sequence[float]) -> Array:
        """Return the smoothed arc costs. Endless smoothing gives those of constant demand."""
        even = even_headways(self.request)
        return np.array(
            [
                smooth(raw, bandwidth)
                if math.isfinite(bandwidth)
                else self._squares * (path_cost(raw, even) / path_cost(self._squares, even))
                for raw, bandwidth in zip(self.raw, bandwidths, strict=True)
            ]
        )

    def _crowded_cost(self, departures: np.ndarray, costs: Array | None = None) -> float:
        parts = zip(self.days, self._costs if costs is None else costs, departures, strict=True)
        return sum(crowded_cost(days, arcs, self.request, row) for days, arcs, row in parts)

    def _refined(self, start: np.ndarray, fleet: int, limits: Limits) -> np.ndarray:
        """Refine as `crowding.refine` does, but with proposals and moves that keep to the fleet."""
        deadline = self.deadline
        if self._crowded_cost(start) <= total_cost(self._costs, start):
            return start
        proposals = [start, *limits.near(self.free, fleet), *limits.near(self.even, fleet)]
        widest = min(limits.longest, 2 * int(np.diff(start).max()))
        overload = np.array([overload_costs(days, widest, self.request) for days in self.days])
        for price in _PRICES:
            priced = self._costs[..., :widest] + price * overload
            narrower = Limits(limits.ready, limits.trips, limits.shortest, widest)
            found = best_within(priced, narrower, fleet, proposals[:3], deadline, rounds=2)
            proposals.insert(0, found.departures)
        return self._nudged(proposals, fleet, limits)

    def _nudged(self, proposals: Sequence[np.ndarray], fleet: int, limits: Limits) -> np.ndarray:
        """Return the best of the `proposals`, with single trips moved while that helps."""
        best = min(proposals, key=self._crowded_cost).copy()

        def score(direction: int, row: np.ndarray) -> float:
            moved = best.copy()
            moved[direction] = row
            if not limits.allow(moved, fleet):
                return math.inf
            return crowded_cost(self.days[direction], self._costs[direction], self.request, row)

        for direction in range(len(best)):
            best[direction] = nudge(best[direction], partial(score, direction), self.deadline)
        return best
