"""The best flow of buses, and the prices of places and buses, from a cone program.

Near a good guess, most queues are plainly there or plainly not, and so are linear in the buses.
Only those in doubt get a variable. That keeps the program small however full the line is.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import clarabel
import numpy as np
from scipy import sparse

from brt.data.checks import Array
from brt.transit.peak.fluid import Flow
from brt.transit.peak.linear import link_prices, queue_terms

_WIDTHS, _WIDTHS_FOR_A_DAY = (16, 8, 4, 2, 1), (6, 1)  # in turn, as multiples of the finest
_DOUBT = 0.03  # a queue is in doubt if this share of buses more or fewer decides it
_WIDE_DOUBT, _FEW = 0.15, 1500  # all queues with that share fewer are, if they are so few
_MOST_A_DAY, _MOST = 100, 15_000  # queues in doubt, above which the bins get no narrower
_ROUNDS = 12
_OVERLOOKED = 5e-4  # of the cost, that the queues taken for granted may add
_OVERLOOKED_EARLY = 1e-2  # the same in wider bins, whose answer is only the next guess


@dataclass(frozen=True, eq=False)
class Solved:
    """What the program returned. The bound trusts none of it.

    Attributes
    ----------
    edges, buses
        The bins' limits in minutes after the first departure, and the buses in each.
    link_prices
        Minutes for a place, by day, bin and link. One more bin holds the last bus.
    fleet_prices, trip_price
        A day's passenger-minutes for a bus in the cycle from each edge, and for a trip.
    status
        ``solved``, ``time_limit`` or ``solver_failure``.
    """

    edges: Array
    buses: Array
    link_prices: Array
    fleet_prices: Array
    trip_price: float
    status: str


def solve_flow(
    flow_in: Callable[[float], Flow], finest: float, guess: Array, deadline: float
) -> Solved:
    """Solve in ever narrower bins, from a `guess` at the departures in minutes.

    `flow_in` gives the line in bins of a width, and the last is `finest` minutes unless the program
    grows too large. If a step fails or runs out of time, the answer of the step before stands.
    """
    flow = flow_in(_WIDTHS[0] * finest)
    times, so_far, days = guess, np.arange(len(guess), dtype=float), len(flow.staying)
    buses = np.diff(np.interp(flow.edges, times, so_far))
    best = Solved(flow.edges, buses, 0 * flow.rates[:, 1:], np.zeros(0), 0.0, "solved")
    for width in _WIDTHS if days > 1 else _WIDTHS_FOR_A_DAY:
        flow = flow_in(width * finest)
        buses = np.diff(np.interp(flow.edges, times, so_far))
        always, ever = _doubts(flow, buses)
        last = width == 1 or (always ^ ever).sum() > min(_FEW + _MOST_A_DAY * days, _MOST)
        overlooked = _OVERLOOKED if last else _OVERLOOKED_EARLY
        solved = _settle(flow, buses, always, ever, overlooked, deadline)
        if solved.status != "solved":
            return replace(best, status=solved.status)
        best, times, so_far = solved, flow.edges, np.append(0, solved.buses.cumsum())
        if last:
            break
    return best


def _settle(
    flow: Flow,
    guess: Array,
    always: np.ndarray,
    ever: np.ndarray,
    overlooked: float,
    deadline: float,
) -> Solved:
    """Put more queues in doubt until the program's cost is the flow's."""
    tried = []
    for _ in range(_ROUNDS):
        solved, value = _solve(flow, always, always ^ ever, deadline)
        if solved.status != "solved":
            return solved
        cost, queued = flow.run(solved.buses)
        if cost - value <= overlooked * cost + 1e-6:
            return solved
        tried.append((cost, solved))
        # A wild answer has queues everywhere. Those that come up first on the way to it will do.
        most = _FEW + 2 * (always ^ ever).sum()
        for step in 0.5 ** np.arange(1, 12):
            if ((ever | queued) ^ (always & queued)).sum() <= most:
                break
            queued = flow.run(guess + step * (solved.buses - guess))[1]
        always, ever = always & queued, ever | queued
    return min(tried, key=lambda each: each[0])[1]


def _doubts(flow: Flow, buses: Array) -> tuple[np.ndarray, np.ndarray]:
    """Return where a queue stands always, and where ever, with about these buses."""
    ever = flow.run(buses * (1 - _WIDE_DOUBT))[1]
    if ever.sum() <= _FEW:
        return np.zeros_like(ever), ever
    fewer, same, more = (flow.run(buses * (1 + change))[1] for change in (-_DOUBT, 0, _DOUBT))
    return fewer & same & more, fewer | same | more


def _solve(
    flow: Flow, queued: np.ndarray, in_doubt: np.ndarray, deadline: float
) -> tuple[Solved, float]:
    """Solve for the buses so far, the headways and the queues `in_doubt`. Also return the cost."""
    widths, days = np.diff(flow.edges), len(queued)
    bins, doubts = len(widths), int(in_doubt.sum())
    # Every expression is a row with a column for each variable, after one for the constant.
    columns = sparse.eye_array(2 * bins + doubts, format="csr")
    one, headways, queues = columns[:1], columns[bins : 2 * bins], columns[2 * bins :]
    so_far = sparse.vstack([0 * one, columns[1:bins], flow.headways * one], format="csr")
    buses = so_far[1:] - so_far[:-1]

    def constant(values: Array) -> sparse.csr_array:
        return sparse.csr_array(values[:, None]) @ one

    gone = so_far[np.r_[: bins + 1, bins]] - constant(flow.ahead)
    costs, room, standing = queue_terms(flow, queued, in_doubt, gone, headways, queues)
    costs += flow.first_wait @ headways
    starts = np.arange(bins - flow.cycle_bins + 1 if flow.fleet else 0)
    in_cycle = so_far[starts + flow.cycle_bins] - so_far[starts]
    at_least_zero = [
        constant(np.full(len(starts), flow.fleet)) - in_cycle,
        buses - constant(widths / flow.longest),
        constant(widths / flow.shortest) - buses,
        *room,
        *standing,
    ]
    # Three rows a bin make the cone buses × headway ≥ width.
    cones = sparse.vstack(
        [buses + headways, buses - headways, constant(2 * np.sqrt(widths))], "csr"
    )
    cones = cones[np.arange(3 * bins).reshape(3, bins).T.ravel()]
    unit = flow.first_wait.mean() / np.sqrt(days) or 1.0
    rows = sparse.vstack([*at_least_zero, cones], format="csr").tocsc()
    values, duals, status = _run_clarabel(costs / unit, rows, bins, deadline)
    fleet_prices, _, for_room, _ = np.split(
        unit * duals, np.cumsum([len(starts), 2 * bins, doubts])
    )
    found = np.clip(buses @ values, widths / flow.longest, widths / flow.shortest)
    prices = link_prices(flow, queued, in_doubt, for_room * days / flow.capacity)
    # Where no headway limit binds, a trip's price is what one more would save in any bin.
    saved = flow.first_wait * widths / found**2
    if doubts or queued.any():
        saved += flow.capacity * prices[:, :-1].sum(axis=(0, 2)) / days
    if len(starts):
        saved -= np.convolve(fleet_prices, np.ones(flow.cycle_bins))
    solved = Solved(flow.edges, found, prices, fleet_prices, float(np.median(saved)), status)
    return solved, float(costs @ values)


def _run_clarabel(
    costs: Array, rows: sparse.csc_array, cones: int, deadline: float
) -> tuple[Array, Array, str]:
    """Minimise costs · x, where x starts with a 1. Return x, the rows' duals and a status.

    The rows are at least zero, but for the last, which make second-order `cones` of three.
    """
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
    settings.tol_gap_rel = settings.tol_feas = 1e-7
    settings.iterative_refinement_enable = False
    settings.time_limit = max(deadline - time.monotonic(), 0.0)
    kinds = [clarabel.NonnegativeConeT(rows.shape[0] - 3 * cones)]
    kinds += [clarabel.SecondOrderConeT(3)] * cones
    none = sparse.csc_array((len(costs) - 1, len(costs) - 1))
    constants = rows[:, :1].toarray().ravel()
    found = clarabel.DefaultSolver(
        none, costs[1:], -rows[:, 1:], constants, kinds, settings
    ).solve()
    names = {"Solved": "solved", "AlmostSolved": "solved", "MaxTime": "time_limit"}
    values, duals = (np.nan_to_num(each, posinf=0, neginf=0) for each in (found.x, found.z))
    return np.append(1, values), duals, names.get(str(found.status), "solver_failure")
