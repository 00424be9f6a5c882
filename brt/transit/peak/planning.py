"""Departures that minimise the mean wait over observed days, with a proven bound."""

import math
import time
from dataclasses import dataclass

import numpy as np

from brt.data.checks import check_number
from brt.errors import InputError
from brt.transit.peak.bound import PricedLine, other_bounds, with_right_trips
from brt.transit.peak.demand import Demand
from brt.transit.peak.fluid import Flow, bin_edges, halves
from brt.transit.peak.outcome import run_timetable
from brt.transit.peak.program import Solved, solve_flow
from brt.transit.peak.rounding import best_of, polished, spread
from brt.transit.peak.supply import Supply

TOLERANCE = 1e-6  # the gap at which departures are called optimal
FINE, ROUGH = 1.5, 3.0  # mean headways in a bin of the flow

_MOST_BINS = 600
_WIDE_GAP = 0.02  # above which other prices are tried
_WORTH_A_PASS = 1e-4  # of the wait, that another price for a trip must be able to add to the bound


@dataclass(frozen=True, eq=False)
class PeakPlan:
    """A timetable within the limits, and how far from the best it can be.

    Attributes
    ----------
    departures
        Whole seconds after the first.
    mean_wait, lower_bound
        Minutes a passenger on the days used: the timetable's, and what no allowed one beats.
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
    """Choose departures with a low mean wait over the days, and prove how low it could be.

    Parameters
    ----------
    demand
        The days, each of which is a scenario.
    supply
        The limits, which the departures keep exactly.
    time_limit
        Seconds after which no further step is begun. A timetable and a bound are always returned.

    Examples
    --------
    >>> from brt.transit.peak.synthetic import SYNTHETIC_SUPPLY, synthetic_corridor
    >>> planned = plan_peak(synthetic_corridor(days=5), SYNTHETIC_SUPPLY)
    >>> SYNTHETIC_SUPPLY.allows(planned.departures), planned.gap < 0.02
    (True, True)
    """
    deadline = deadline_after(time_limit)
    passengers = float(demand.passengers(supply.first, supply.last).mean())
    if not passengers > 0:
        raise InputError("Nobody comes between the first bus and the last, so no wait can be cut.")
    departures, bound, solved = _search(demand, supply, FINE, deadline, prove=True)
    wait, status = run_timetable(demand, supply, departures).mean_wait, solved.status
    bound /= passengers
    if (supply.nearest(np.zeros(supply.trips)) == supply.latest()).all():
        bound = wait * (1 - 1e-10)  # the limits allow no other timetable
    others = other_bounds(demand, supply, solved, 10 * _WORTH_A_PASS * wait * passengers, deadline)
    while wait > bound * (1 + _WIDE_GAP) and (other := next(others, None)) is not None:
        bound = max(bound, other / passengers)
    if wait <= bound * (1 + TOLERANCE):
        status = "optimal"
    elif time.monotonic() >= deadline:
        status = "time_limit"
    return PeakPlan(departures, wait, bound, "bounded" if status == "solved" else status)


def find_departures(demand: Demand, supply: Supply, *, bin_headways: float = FINE) -> np.ndarray:
    """Return the departures of `plan_peak`, in seconds after the first.

    `bin_headways` is the width in mean headways of the bins in which buses are first shared out.
    Above the default, the search is quicker and rougher.
    """
    check_number("bin_headways", bin_headways, above=True)
    # The flow misses bursts that are shorter than its bins, and the bound's path sees them.
    bursts = np.diff(demand.edges).min() < FINE * supply.span / 60 / (supply.trips - 1)
    prove = bin_headways <= FINE or (bursts and bin_headways < ROUGH)
    return _search(demand, supply, bin_headways, math.inf, prove=prove)[0]


def _search(
    demand: Demand, supply: Supply, bin_headways: float, deadline: float, *, prove: bool
) -> tuple[np.ndarray, float, Solved]:
    """Return departures, a bound on a mean day's waiting or else 0, and the flow's prices."""
    guess, bound = _by_load(demand, supply), 0.0
    finest = supply.span / 60 * max(bin_headways / (supply.trips - 1), 1 / _MOST_BINS)
    solved = solve_flow(lambda width: _flow(demand, supply, width), finest, guess / 60, deadline)
    wishes = [np.linspace(0, supply.span, supply.trips), guess]
    wishes += spread(demand, supply, solved.edges, solved.buses)
    if prove:
        enough = _WORTH_A_PASS * run_timetable(demand, supply, wishes[-1]).wait.mean()
        paths = PricedLine(demand, supply, solved).best(solved.trip_price, enough, deadline)
        bound = max(float(paths[0].bound), 0.0)
        wishes += with_right_trips(paths)
    best = best_of(demand, supply, wishes)
    return polished(demand, supply, best, deadline), bound, solved


def _by_load(demand: Demand, supply: Supply) -> np.ndarray:
    """Return departures about as frequent as the busiest link's load is high."""
    seconds = np.linspace(0, supply.span, 100)
    loads = demand.busiest_link(supply.first + seconds / 60)
    so_far = np.append(0, (loads + 0.1 * (loads.mean() or 1)).cumsum())
    return supply.nearest(np.interp(np.linspace(0, so_far[-1], supply.trips), so_far, seconds))


def _flow(demand: Demand, supply: Supply, width: float) -> Flow:
    fleet = supply.scarce_fleet
    edges, cycle_bins = bin_edges(supply.span, supply.turn if fleet else supply.span, width)
    return Flow(
        edges=edges,
        arrived=demand.arrived(supply.first + halves(edges)),
        staying=demand.staying,
        capacity=supply.capacity or math.inf,
        tail=supply.tail,
        headways=supply.trips - 1,
        shortest=supply.shortest / 60,
        longest=supply.longest / 60,
        fleet=fleet,
        cycle_bins=cycle_bins,
    )


def deadline_after(time_limit: float | None) -> float:
    """Return the moment, on the clock of `time.monotonic`, at which these seconds have passed."""
    if time_limit is None:
        return math.inf
    check_number("time_limit", time_limit, above=True)
    return time.monotonic() + time_limit
