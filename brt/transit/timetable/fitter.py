"""The planning method for a whole line: its directions together, within any fleet."""

import copy
import math
import time
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from brt.data.checks import Array
from brt.transit.fleet.descent import descend
from brt.transit.fleet.limits import Limits
from brt.transit.fleet.search import TOLERANCE, Solution, best_within, total_cost
from brt.transit.timetable.crowding import crowded_cost, nudge, overload_costs
from brt.transit.timetable.fitting import fit_departures
from brt.transit.timetable.recursion import path_cost, waiting_costs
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
        departures = self.free if ample else self._refined(found.departures, fleet, limits)
        status = "time_limit" if time.monotonic() >= self.deadline else "heuristic"
        return self._scored(departures, found.bound, status)

    def as_even(self, departures: np.ndarray, fleet: int, limits: Limits) -> Solution:
        """Return what is proven of even `departures`, as the plan under endless smoothing."""
        flat = copy.copy(self)
        flat._costs = self._smoothed([math.inf] * len(self.days))
        bound = best_within(flat._costs, limits, fleet, [departures], rounds=0).bound
        return flat._scored(departures, bound, "even_headways")

    def sketch_even(self, fleet: int, limits: Limits) -> np.ndarray:
        """Return departures close to those of `most_even`, quickly."""
        return descend(np.array([self._squares] * len(self.days)), limits, fleet, [self.even])

    def most_even(self, fleet: int, limits: Limits) -> Solution:
        """Return the least sum of squared headways that `fleet` buses allow."""
        squares = np.array([self._squares] * len(self.days))
        return best_within(squares, limits, fleet, [self.even], self.deadline)

    def _scored(self, departures: np.ndarray, bound: float, if_open: str) -> Solution:
        cost = self._crowded_cost(departures)
        closed = cost <= bound * (1 + TOLERANCE)
        return Solution(departures, cost, bound, "optimal" if closed else if_open)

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

    def _crowded_cost(self, departures: np.ndarray) -> float:
        parts = zip(self.days, self._costs, departures, strict=True)
        return sum(crowded_cost(days, costs, self.request, row) for days, costs, row in parts)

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
        best = min(proposals, key=self._crowded_cost).copy()

        def score(direction: int, row: np.ndarray) -> float:
            moved = best.copy()
            moved[direction] = row
            if not limits.allow(moved, fleet):
                return math.inf
            return crowded_cost(self.days[direction], self._costs[direction], self.request, row)

        for direction in range(len(best)):
            best[direction] = nudge(best[direction], partial(score, direction), deadline)
        return best
