"""Departures that minimise the mean wait over observed days, with a proven bound."""

import math
import time
from dataclasses import dataclass

import numpy as np

from brt.data.checks import Array, check_number
from brt.transit.peak.bound import PricedLine
from brt.transit.peak.demand import Demand
from brt.transit.peak.fluid import Flow, Solved, departure_times, halves, solve_flow
from brt.transit.peak.outcome import run_timetable
from brt.transit.peak.supply import Supply

TOLERANCE = 1e-6  # the gap at which departures are called optimal


@dataclass(frozen=True, eq=False)
class PeakPlan:
    """A timetable within the limits, and how far from the best it can be.

    Attributes
    ----------
    departures
        Whole seconds after the first.
    mean_wait, lower_bound
        Minutes a passenger on the days used: the timetable's, and what none within the limits beats.
    status
        ``optimal`` if the two meet, and ``bounded`` if the search ended with a gap. With
        ``time_limit`` or ``solver_failure`` it was cut short, and both numbers still hold.
    """

    departures: np.ndarray
    mean_wait: float
    lower_bound: float
    status: str

    @property
    def gap(self) -> float | None:
        """(mean wait - bound) / bound, or None where the bound is zero."""
        return self.mean_wait / self.lower_bound - 1 if self.lower_bound > 0 else None


def plan_peak(demand: Demand, supply: Supply, *, time_limit: float | None = None) -> PeakPlan:
    """Return departures that minimise the mean wait, and a bound."""
    deadline = deadline_after(time_limit)
    edges, solved = _solve(demand, supply, deadline)
    departures = supply.nearest(60 * departure_times(edges, solved.buses, supply.trips))
    outcome = run_timetable(demand, supply, departures)
    path = PricedLine(demand, supply, edges, solved).best(
        solved.trip_price, 1e-4 * outcome.wait.mean(), deadline
    )[0]
    status = "bounded" if solved.status == "solved" else solved.status
    return PeakPlan(
        departures, outcome.mean_wait, max(path.bound, 0) / outcome.passengers.mean(), status
    )


def find_departures(demand: Demand, supply: Supply) -> np.ndarray:
    """Return the plan's departures, in seconds after the first, without a bound."""
    edges, solved = _solve(demand, supply, math.inf)
    return supply.nearest(60 * departure_times(edges, solved.buses, supply.trips))


def _solve(demand: Demand, supply: Supply, deadline: float) -> tuple[Array, Solved]:
    headway = supply.span / 60 / (supply.trips - 1)
    edges, so_far = np.array([0, supply.span / 60]), np.array([0, supply.trips - 1])
    for width, nearly in ((12, 0.8), (3, 0.95)):
        flow = flow_of(demand, supply, width * headway)
        solved = solve_flow(flow, np.diff(np.interp(flow.edges, edges, so_far)), deadline, nearly)
        edges, so_far = flow.edges, np.append(0, solved.buses.cumsum())
    return edges, solved


def flow_of(demand: Demand, supply: Supply, width: float) -> Flow:
    """Return the line in bins of at most `width` minutes."""
    fleet = supply.scarce_fleet
    cycle = supply.turn if fleet else supply.span
    cycles, rest = divmod(supply.span, cycle)
    # Edges repeat after a cycle and fall on both ends, so the fleet's limit is exact between them.
    head, remainder = (
        np.linspace(low, high, math.ceil((high - low) / (60 * width)), endpoint=False)
        for low, high in ((0, rest), (rest, cycle))
    )
    phases = np.append(head, remainder)
    edges = (cycle * np.arange(cycles + 1)[:, None] + phases).ravel() / 60
    edges = edges[: cycles * len(phases) + len(head) + 1]
    times = halves(edges)
    return Flow(
        edges=edges,
        arrived=demand.arrived(supply.first + times),
        passing=times[None, :, None],
        staying=demand.staying,
        capacity=supply.capacity or math.inf,
        tail=supply.tail,
        headways=supply.trips - 1,
        shortest=supply.shortest / 60,
        longest=supply.longest / 60,
        fleet=fleet,
        cycle_bins=len(phases),
    )


def deadline_after(time_limit: float | None) -> float:
    """Return the moment, on the clock of `time.monotonic`, at which these seconds have passed."""
    if time_limit is None:
        return math.inf
    check_number("time_limit", time_limit, above=True)
    return time.monotonic() + time_limit
