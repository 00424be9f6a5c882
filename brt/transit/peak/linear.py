"""A flow's queues as linear terms, given where they surely stand and where they are in doubt."""

import numpy as np
from scipy import sparse

from brt.data.checks import Array
from brt.transit.peak.fluid import Flow


def queue_terms(
    flow: Flow,
    queued: np.ndarray,
    in_doubt: np.ndarray,
    gone: sparse.csr_array,
    headways: sparse.csr_array,
    queues: sparse.csr_array,
) -> tuple[Array, list[sparse.csr_array], list[sparse.csr_array]]:
    """Return the queues' cost, and for those in doubt the room on the buses and who stands there.

    All are in the program's columns, as are the buses `gone` by each moment, the bins' `headways`
    and the link `queues` in doubt. Passengers are counted in busloads.
    """
    days, moments, links = queued.shape
    cells, moment = np.arange(days * moments), np.tile(np.arange(moments), days)
    gone, headways = gone[moment], (flow.to_moments @ headways)[moment]
    one = sparse.eye_array(1, gone.shape[1], format="csr")[0 * cells]
    costs, room, standing = np.zeros(gone.shape[1]), [], []
    queue, share, used = sparse.csr_array(gone.shape), np.ones(days), 0
    for link in range(links):
        share *= flow.staying[:, link]
        sure, doubt = queued[..., link].ravel(), in_doubt[..., link].ravel()
        if not (sure.any() or doubt.any()):
            continue
        before, share = _scaled(queue, np.repeat(share, moments)), np.ones(days)
        excess = _scaled(one, flow.link_riders[..., link].ravel()) - gone
        excess -= _scaled(headways, flow.link_waiting[..., link].ravel())
        where = np.flatnonzero(doubt)
        own = queues[used : used + len(where)]
        placed = sparse.csr_array(
            (own.data, own.indices, np.append(0, doubt.cumsum())), shape=gone.shape
        )
        # No place goes unused while a queue stands.
        since = np.maximum.accumulate(np.where(sure, 0, cells))
        unused = (_scaled(before, ~doubt) + placed - excess)[since]
        queue = unused + excess
        at_station = queue - before
        costs += flow.capacity / days * flow.stays[moment] @ at_station
        room.append(unused[where] - unused[where - 1])
        standing.append(at_station[where])
        used += len(where)
    return costs, room, standing


def _scaled(rows: sparse.csr_array, factors: np.ndarray) -> sparse.csr_array:
    data = rows.data * np.repeat(factors, np.diff(rows.indptr))
    return sparse.csr_array((data, rows.indices, rows.indptr), shape=rows.shape)


def link_prices(flow: Flow, queued: np.ndarray, in_doubt: np.ndarray, duals: Array) -> Array:
    """Return the price of a place on every link, given the `duals` of those in doubt.

    Where a queue stands, one more passenger costs the time until the next moment, and its price.
    """
    prices = np.zeros(queued.shape)
    np.moveaxis(prices, 2, 0)[np.moveaxis(in_doubt, 2, 0)] = duals
    days, moments, links = queued.shape
    onward, clock = np.zeros((days, moments)), np.append(0, flow.stays.cumsum())
    for link in reversed(range(links)):
        until = np.where(queued[..., link], moments, np.arange(moments))
        until = np.minimum.accumulate(until[:, ::-1], axis=1)[:, ::-1]
        settled = np.pad(onward + prices[..., link], [(0, 0), (0, 1)]) + clock
        station = np.take_along_axis(settled, until, axis=1) - clock[:-1]
        prices[..., link] = station - onward
        onward = flow.staying[:, link, None] * station
    return prices[:, 1:]
