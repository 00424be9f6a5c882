"""The best departures for a given fleet, and a bound that says how far from it they can be."""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from brt.data.checks import Array
from brt.data.display import Displayed, passenger_minutes
from brt.transit.fleet.limits import Limits
from brt.transit.fleet.paths import costs_through, path_cost
from brt.transit.fleet.program import Answer, fleet_program, run_highs

TOLERANCE = 1e-6  # the gap at which departures are called optimal

_ARCS_A_MINUTE = 12  # offered to the linear program in a round, in each direction
_THRESHOLDS = (np.arange(16) + 0.382) / 16


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Displayed):
    """Departures that the fleet can run.

    Attributes
    ----------
    departures
        Whole minutes after the first, with a row for each direction.
    cost, bound
        Their cost, and a cost below which the fleet can run no timetable.
    status
        ``optimal``, or why the gap is open: ``time_limit``, ``solver_failure``, ``heuristic``
        where buses fill up, or ``even_headways`` where the search has given way to those.
    """

    departures: np.ndarray
    cost: float
    bound: float
    status: str

    @property
    def gap(self) -> float | None:
        """(cost - bound) / bound, or None where the bound is zero."""
        return max(self.cost / self.bound - 1, 0) if self.bound > 0 else None

    def _facts(self) -> dict[str, object]:
        return {
            "Status": self.status,
            "Cost": passenger_minutes(self.cost),
            "Bound": passenger_minutes(self.bound, round_down=True),
            "Gap": "unknown" if self.gap is None else f"{self.gap:.4%}",
        }


def total_cost(costs: Array, departures: np.ndarray) -> float:
    """Return the cost of all the directions' departures."""
    return sum(map(path_cost, costs, departures))


def best_within(
    costs: Array,
    limits: Limits,
    fleet: int,
    wishes: Sequence[np.ndarray],
    deadline: float = math.inf,
    *,
    rounds: float = math.inf,
) -> Solution:
    """Minimise the arcs' costs over the timetables that `fleet` buses can run.

    Parameters
    ----------
    costs
        A table of arc costs, none below zero, for each direction.
    limits, fleet
        Under which some timetable is possible.
    wishes
        Timetables to start from, which need not fit the fleet. The first wins a tie.
    deadline
        On the clock of `time.monotonic`.
    rounds
        A limit on linear programs, for a quick proposal. There is then no integer solve.
    """

    def cheapest(timetables: Iterable[np.ndarray]) -> np.ndarray:
        allowed = (each for each in timetables if limits.allow(each, fleet))
        return min(allowed, key=lambda each: total_cost(costs, each))

    def is_open() -> bool:
        return total_cost(costs, best) > bound * (1 + TOLERANCE)

    best = cheapest(first_tries(wishes, limits, fleet))
    ceiling = total_cost(costs, best)
    # A headway that alone costs more than a whole timetable is in no better one.
    useful = np.flatnonzero(costs[..., : limits.longest].min(axis=(0, 1)) <= ceiling)[-1] + 1
    unit = ceiling / best.size or 1.0
    scaled = costs[..., :useful] / unit
    floor, regret = _priced_bound(scaled, limits, fleet, np.zeros(limits.ready.shape))
    bound, solved = floor * unit, 0
    arcs = _least(regret) | _around(best, regret)
    while is_open() and solved < rounds and time.monotonic() < deadline:
        answer = run_highs(fleet_program(scaled, arcs, limits, fleet), limits, deadline)
        if answer is None:
            break
        best, solved = cheapest([best, *_roundings(answer, limits)]), solved + 1
        floor, priced = _priced_bound(scaled, limits, fleet, answer.prices)
        if floor * unit > bound:
            bound, regret = floor * unit, priced
        offered = _least(priced) & ~arcs
        if floor * (1 + TOLERANCE / 2) >= answer.value or not offered.any():
            break
        arcs |= offered
    if is_open() and math.isinf(rounds) and time.monotonic() < deadline:
        # A timetable costs at least the bound plus the regret of any of its arcs.
        arcs = regret <= (total_cost(costs, best) * (1 + TOLERANCE) - bound) / unit
        answer = run_highs(fleet_program(scaled, arcs, limits, fleet), limits, deadline, whole=True)
        if answer is not None:
            best = cheapest([best, *_roundings(answer, limits)])
            bound = max(bound, answer.value * unit)
    cost = total_cost(costs, best)
    unfinished = "time_limit" if time.monotonic() >= deadline else "solver_failure"
    return Solution(best, cost, max(bound, 0), unfinished if is_open() else "optimal")


def first_tries(wishes: Sequence[np.ndarray], limits: Limits, fleet: int) -> Iterator[np.ndarray]:
    """Yield timetables to fall back on. Narrow limits keep a small fleet's from bunching."""
    yield from wishes
    if not limits.allow(wishes[0], fleet):
        for each in (limits, limits.tightened(fleet)):
            for wish in wishes:
                yield from each.near(wish, fleet)


def _priced_bound(costs: Array, limits: Limits, fleet: int, prices: Array) -> tuple[float, Array]:
    """Return a bound that holds for any `prices` of at least 0, and what each arc would add to it.

    In place of the fleet rule, a trip pays for the minutes in which it has taken a bus from its
    terminal, and is paid for those in which it has brought one to the next. Each direction is then
    a shortest path over all headways, also those that the linear program left out.
    """
    onwards = np.pad(prices[:, ::-1].cumsum(axis=1)[:, ::-1], [(0, 0), (0, 1)])
    back = np.minimum(limits.ready, limits.span + 1)
    tolls = onwards[:, :-1] - np.take_along_axis(onwards[::-1], back, axis=1)
    through = np.array(
        [costs_through(each, limits.trips, limits.shortest) for each in costs + tolls[..., None]]
    )
    least = through.min(axis=(1, 2), keepdims=True)
    return float(least.sum() + tolls[:, 0].sum() - fleet * onwards[:, 0].max()), through - least


def _least(regret: Array) -> np.ndarray:
    """Choose each direction's most promising arcs."""
    flat = regret.reshape(len(regret), -1)
    order = np.argsort(flat, axis=1, kind="stable")[:, : _ARCS_A_MINUTE * regret.shape[1]]
    chosen = np.zeros(flat.shape, bool)
    np.put_along_axis(chosen, order, True, axis=1)
    return chosen.reshape(regret.shape) & np.isfinite(regret)


def _around(departures: np.ndarray, regret: Array) -> np.ndarray:
    """Choose, at every minute, headways like those that a possible timetable has then."""
    minutes, headways = np.arange(regret.shape[1]), np.arange(1, regret.shape[2] + 1)
    usual = np.array([np.interp(minutes, row[1:], np.diff(row)) for row in departures])
    return (abs(headways - usual[..., None]) <= 2) & np.isfinite(regret)


def _roundings(answer: Answer, limits: Limits) -> Iterator[np.ndarray]:
    """Yield timetables whose trip k leaves when y first passes k plus a threshold.

    With the two thresholds apart by the fraction in s, each keeps to the fleet and the headways.
    Waiting costs favour paths that do not cross, so these are as a rule as good as y itself.
    """
    y = np.maximum.accumulate(answer.y, axis=1)
    for threshold in _THRESHOLDS:
        levels = (threshold + np.array([[answer.s[0]], [0]])[-len(y) :]) % 1
        yield np.array(list(map(np.searchsorted, y, levels + np.arange(limits.trips))))
