"""Buses as a flow through bins of time: a cone program that gives a plan and prices.

Each station holds those who came since the last bus, half a headway's worth on average, and a queue
of those left behind. A link's queue adds up the stations before it, by their share that would still
be on board. It is at least the link before's, and grows by whatever exceeds the places on offer.
"""

import time
from dataclasses import dataclass
from functools import cached_property

import clarabel
import numpy as np
from scipy import sparse

from brt.data.checks import Array
from brt.transit.peak.demand import link_loads

_NEARLY_FULL = 0.9  # of the places, above which a link gets a queue in the program
_ROUNDS = 12
_OVERLOOKED = 2e-4  # of the cost, that the queues left out of the program may add


@dataclass(frozen=True, eq=False)
class Flow:
    """A line in bins of time. Times are minutes after the first departure.

    Attributes
    ----------
    edges
        The bins' limits. With a fleet they repeat after a cycle.
    arrived, passing
        Passengers so far and the time at each station, by day, `halves` of the bins, and station.
    staying
        The share of those on board who ride on, by day and station.
    headways
        Their number, one less than the trips.
    fleet, cycle_bins
        The buses, or 0 for any number, and the bins in a cycle.
    """

    edges: Array
    arrived: Array
    passing: Array
    staying: Array
    capacity: float
    tail: float
    headways: int
    shortest: float
    longest: float
    fleet: int = 0
    cycle_bins: int = 0

    @cached_property
    def stays(self) -> Array:
        """The minutes that a queue stands for at each edge, and the tail after the last bus."""
        stays = np.diff(self.passing[:, _around(len(self.edges))], axis=1)
        stays = np.pad(stays, [(0, 0), (0, 1), (0, 0)], constant_values=self.tail)
        return np.broadcast_to(stays, self.rates.shape)

    @cached_property
    def rates(self) -> Array:
        """Passengers a minute around each edge, and none after the last bus."""
        around = _around(len(self.edges))
        rates = (
            np.diff(self.arrived[:, around], axis=1) / np.diff(halves(self.edges)[around])[:, None]
        )
        return np.pad(rates, [(0, 0), (0, 1), (0, 0)])

    @cached_property
    def link_rates(self) -> Array:
        """The `rates` on each link, and none before the first bus."""
        rates = link_loads(self.rates, self.staying)
        rates[:, 0] = 0
        return rates

    @cached_property
    def link_arrivals(self) -> Array:
        """New riders for each link in each bin, and none for the last bus."""
        arrivals = np.pad(np.diff(self.arrived[:, ::2], axis=1), [(0, 0), (0, 1), (0, 0)])
        return link_loads(arrivals, self.staying)

    @cached_property
    def lag(self) -> Array:
        """Buses to add to each bin. A flow is half a bus ahead, until the last bus makes it up."""
        ahead = np.minimum(self.edges / self.edges[-1] * self.headways, 1) / 2
        return -np.diff(ahead, append=0)

    @cached_property
    def to_edges(self) -> sparse.csr_array:
        """The matrix that turns the bins' headways into those of the edges."""
        widths = np.diff(self.edges)
        beside = sparse.diags_array(
            [widths, widths], offsets=[0, -1], shape=(len(widths) + 2, len(widths))
        )
        return sparse.csr_array(
            sparse.diags_array(1 / np.maximum(beside.sum(axis=1), 1e-12)) @ beside
        )


@dataclass(frozen=True, eq=False)
class Solved:
    """What the program returned. The bound trusts none of it.

    Attributes
    ----------
    buses
        In each bin.
    link_prices
        Minutes for a place, by day, bin and link. One more bin holds the last bus.
    fleet_prices, trip_price
        A day's passenger-minutes for a bus in the cycle from each edge, and for a trip.
    status
        ``solved``, ``time_limit`` or ``solver_failure``.
    """

    buses: Array
    link_prices: Array
    fleet_prices: Array
    trip_price: float
    status: str


def halves(edges: Array) -> Array:
    """Return the edges with the bins' middles between them."""
    return np.interp(np.arange(2 * len(edges) - 1) / 2, np.arange(len(edges)), edges)


def departure_times(edges: Array, buses: Array, trips: int) -> Array:
    """Return the minutes at which the running sum of the buses passes each whole number."""
    so_far = np.append(0, buses.cumsum())
    return np.interp(np.linspace(0, so_far[-1], trips), so_far, edges)


def solve_flow(flow: Flow, guess: Array, deadline: float, nearly: float = _NEARLY_FULL) -> Solved:
    """Return the best buses in each bin, from a `guess` at them.

    Only the queues that have come up so far are in the program, which keeps it small.
    """
    kept = _queues(flow, guess, nearly)[1]
    for _ in range(_ROUNDS):
        solved, value = _solve(flow, kept, deadline)
        if solved.status != "solved":
            break
        cost, tight = _queues(flow, solved.buses, nearly)
        if cost <= value * (1 + _OVERLOOKED) or not (tight & ~kept).any():
            break
        kept |= tight
    return solved


def _around(edges: int) -> np.ndarray:
    """Return the positions among the halves that part one edge's time from the next one's."""
    return np.r_[0, 1 : 2 * edges - 2 : 2, 2 * edges - 2]


def _queues(flow: Flow, buses: Array, nearly: float) -> tuple[float, np.ndarray]:
    """Return a day's mean cost, and where buses leave a station `nearly` full, or quite."""
    headways = flow.to_edges @ (np.diff(flow.edges) / buses) / 2
    cost = np.einsum("sek,sek,e->", flow.stays, flow.rates, headways)
    full = np.zeros(flow.link_arrivals.shape, bool)
    if np.isfinite(flow.capacity):
        places = flow.capacity * (np.append(buses, 0) + flow.lag)
        wanted = flow.link_arrivals - np.diff(flow.link_rates * headways[:, None], axis=1)
        excess = (wanted - places[:, None]).cumsum(axis=1)
        queue = np.zeros(full.shape[:2])
        for link in range(full.shape[2]):
            before = flow.staying[:, link, None] * queue
            least = np.minimum(np.minimum.accumulate(excess[..., link] - before, axis=1), 0)
            queue = excess[..., link] - least
            cost += np.vdot(flow.stays[:, 1:, link], queue - before)
            full[..., link] = -np.diff(least, axis=1, prepend=0) <= (1 - nearly) * places
    return float(cost) / len(full), full


def _solve(flow: Flow, kept: np.ndarray, deadline: float) -> tuple[Solved, float]:
    """Solve for buses n, headways h and the `kept` links' queues q, counted in busloads."""
    widths, days = np.diff(flow.edges), len(kept)
    bins, busload = len(widths), flow.capacity if kept.any() else 1.0
    day, step, link = np.nonzero(kept)
    eye, own = sparse.eye_array(bins, format="csr"), sparse.eye_array(len(day), format="csr")
    queue_of = _QueueFinder(kept, flow.staying)
    at_station = own - queue_of(day, step, link, own=False)

    def waiting(edge: np.ndarray) -> sparse.csr_array:
        rates = flow.link_rates[day, edge, link] / (2 * busload)
        return sparse.diags_array(rates) @ flow.to_edges[edge]

    starts = np.arange(bins - flow.cycle_bins + 1 if flow.fleet else 0)[:, None]
    windows = (starts <= np.arange(bins)) & (np.arange(bins) < starts + flow.cycle_bins)
    # Each row is at least its last entry. Three rows a bin make the cone n h ≥ width.
    rows = [
        (np.ones((1, bins)), None, None, [flow.headways]),
        (
            sparse.eye_array(bins + 1, bins, format="csr")[step],
            waiting(step + 1) - waiting(step),
            own - queue_of(day, step - 1, link, own=True),
            flow.link_arrivals[kept] / busload - flow.lag[step],
        ),
        (-1.0 * windows, None, None, np.full(len(windows), -flow.fleet)),
        (None, None, at_station, np.zeros(len(day))),
        (eye, None, None, widths / flow.longest),
        (-eye, None, None, -widths / flow.shortest),
        (
            sparse.kron(eye, [[1], [1], [0]]),
            sparse.kron(eye, [[1], [-1], [0]]),
            None,
            np.kron(np.sqrt(widths), [0, 0, -2]),
        ),
    ]
    matrix = sparse.block_array(
        [[part if part is None else sparse.coo_array(part) for part in row[:3]] for row in rows],
        format="csc",
    )
    costs = np.r_[
        np.zeros(bins),
        np.einsum("sek,sek->e", flow.stays, flow.rates) @ flow.to_edges / 2,
        busload * flow.stays[:, 1:][kept] @ at_station,
    ]
    unit = costs[bins : 2 * bins].mean() or 1.0
    cones = [
        clarabel.ZeroConeT(1),
        clarabel.NonnegativeConeT(matrix.shape[0] - 1 - 3 * bins),
        *[clarabel.SecondOrderConeT(3)] * bins,
    ]
    floor = np.concatenate([row[3] for row in rows])
    values, duals, status = _run_clarabel(costs / unit, matrix, floor, cones, deadline)
    prices = np.zeros(kept.shape)
    prices[kept] = duals[1 : 1 + len(day)] * unit / busload
    fleet_prices = duals[1 + len(day) :][: len(windows)] * unit / days
    buses = np.clip(values[:bins], widths / flow.longest, widths / flow.shortest)
    solved = Solved(buses, prices, fleet_prices, -duals[0] * unit / days, status)
    return solved, float(costs @ values) / days


class _QueueFinder:
    """Writes any link's queue as a share of that of the nearest kept link before it."""

    def __init__(self, kept: np.ndarray, staying: Array) -> None:
        self.size, self.staying = int(kept.sum()), staying
        # One more bin and link, both empty, stand for index -1.
        self.variable = np.zeros(np.add(kept.shape, (0, 1, 1)), int)
        self.share = np.zeros(self.variable.shape)
        self.variable[:, :-1, :-1] = np.maximum(kept.cumsum().reshape(kept.shape) - 1, 0)
        for link in range(kept.shape[2]):
            passed_on = staying[:, link, None] * self.share[:, :-1, link - 1]
            self.share[:, :-1, link] = np.where(kept[..., link], 1, passed_on)

    def __call__(
        self, day: np.ndarray, step: np.ndarray, link: np.ndarray, *, own: bool
    ) -> sparse.csr_array:
        """Return a row for each link's queue, with or without its `own` station's."""
        at = day, step, link if own else link - 1
        share = self.share[at] * (1 if own else self.staying[day, link])
        rows = np.flatnonzero(share)
        entries = share[rows], (rows, self.variable[at][rows])
        return sparse.csr_array(entries, shape=(len(day), self.size))


def _run_clarabel(
    costs: Array, matrix: sparse.csc_array, floor: Array, cones: list, deadline: float
) -> tuple[Array, Array, str]:
    """Minimise costs · x with matrix x - floor in the cones. Return x, the duals and a status."""
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
    settings.tol_gap_rel = settings.tol_feas = 1e-6
    settings.iterative_refinement_enable = False
    settings.time_limit = max(deadline - time.monotonic(), 0.0)
    none = sparse.csc_array((len(costs), len(costs)))
    found = clarabel.DefaultSolver(none, costs, -matrix, -floor, cones, settings).solve()
    names = {"Solved": "solved", "AlmostSolved": "solved", "MaxTime": "time_limit"}
    values, duals = (np.nan_to_num(each, posinf=0, neginf=0) for each in (found.x, found.z))
    return values, duals, names.get(str(found.status), "solver_failure")
