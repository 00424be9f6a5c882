"""Buses as a flow through bins of time, and the waiting that such a flow causes.

Each station holds those who came since the last bus, half a headway's worth on average, and a queue
of those left behind. A link's queue adds up the stations before it, by their share that would still
be on board. It is at least the link before's, and grows by whatever exceeds the places on offer.

Arrays are by day, moment and station. The moments are the bins' edges, and one after the last bus.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from brt.data.checks import Array
from brt.transit.peak.demand import link_loads


@dataclass(frozen=True, eq=False)
class Flow:
    """A line in bins of time. Times are minutes after the first departure.

    Attributes
    ----------
    edges
        The bins' limits. With a fleet they repeat after a cycle.
    arrived
        Passengers so far, by day, `halves` of the bins, and station.
    staying
        The share of those on board who ride on, by day and station.
    headways
        Their number, one less than the trips.
    fleet, cycle_bins
        The buses, or 0 for any number, and the bins in a cycle.
    """

    edges: Array
    arrived: Array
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
        """The minutes that a queue stands for at each moment: the tail after the last bus."""
        return np.append(np.diff(halves(self.edges)[self._around]), self.tail)

    @cached_property
    def rates(self) -> Array:
        """Passengers a minute around each moment, and none after the last bus."""
        rates = np.diff(self.arrived[:, self._around], axis=1) / self.stays[:-1, None]
        return np.pad(rates, [(0, 0), (0, 1), (0, 0)])

    @cached_property
    def first_wait(self) -> Array:
        """A mean day's passenger-minutes until the first bus, for a minute of each headway."""
        at_moments = self.stays * self.rates.sum(axis=2).mean(axis=0)
        return at_moments @ self.to_moments / 2

    @cached_property
    def link_riders(self) -> Array:
        """Busloads so far on each link, were there no capacity."""
        so_far = self.arrived[:, np.r_[0 : self.arrived.shape[1] : 2, -1]]
        return link_loads(so_far, self.staying) / self.capacity

    @cached_property
    def link_waiting(self) -> Array:
        """Of those busloads, the ones who await their first bus, for a minute of headway."""
        waiting = link_loads(self.rates, self.staying) / (2 * self.capacity)
        waiting[:, 0] = 0
        return waiting

    @cached_property
    def ahead(self) -> Array:
        """By how much the flow is ahead of whole buses: a half, until the last bus makes it up."""
        return np.append(np.minimum(self.edges / self.edges[-1] * self.headways, 1) / 2, 0)

    @cached_property
    def to_moments(self) -> sparse.csr_array:
        """The matrix that turns the bins' headways into those of the moments."""
        widths = np.diff(self.edges)
        beside = sparse.diags_array(
            [widths, widths], offsets=[0, -1], shape=(len(widths) + 2, len(widths))
        )
        weights = sparse.diags_array(1 / np.maximum(beside.sum(axis=1), 1e-12))
        return sparse.csr_array(weights @ beside)

    def run(self, buses: Array) -> tuple[float, np.ndarray]:
        """Return a mean day's waiting with these buses in each bin, and where there are queues."""
        headways = np.diff(self.edges) / buses
        cost, queued = self.first_wait @ headways, np.zeros(self.rates.shape, bool)
        if np.isfinite(self.capacity):
            gone = np.r_[0, buses, 0].cumsum() - self.ahead
            excess = self.link_riders - self.link_waiting * (self.to_moments @ headways)[:, None]
            excess -= gone[:, None]
            queue = np.zeros(queued.shape[:2])
            for link in range(self.staying.shape[1]):
                before = self.staying[:, link, None] * queue
                own = excess[..., link] - before
                own -= np.minimum.accumulate(own, axis=1)
                queue, queued[..., link] = before + own, own > 0
                cost += self.capacity * own.mean(axis=0) @ self.stays
        return float(cost), queued

    @property
    def _around(self) -> np.ndarray:
        """The positions among the halves that part one edge's time from the next one's."""
        last = 2 * len(self.edges) - 2
        return np.r_[0, 1:last:2, last]


def bin_edges(span: int, cycle: int, width: float) -> tuple[Array, int]:
    """Return the edges of bins of at most `width` minutes, and the bins in a cycle.

    `span` and `cycle` are in seconds. Edges repeat after a cycle and fall on both ends, so the
    fleet's limit is exact between them.
    """
    cycles, rest = divmod(span, cycle)
    head, remainder = (
        np.linspace(low, high, math.ceil((high - low) / (60 * width)), endpoint=False)
        for low, high in ((0, rest), (rest, cycle))
    )
    phases = np.append(head, remainder)
    edges = (cycle * np.arange(cycles + 1)[:, None] + phases).ravel() / 60
    return edges[: cycles * len(phases) + len(head) + 1], len(phases)


def halves(edges: Array) -> Array:
    """Return the edges with the bins' middles between them."""
    return np.interp(np.arange(2 * len(edges) - 1) / 2, np.arange(len(edges)), edges)
