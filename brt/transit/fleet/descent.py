"""A good timetable for a fleet in a fraction of the linear program's time, with nothing proven.

With the buses split between the terminals, every cost and rule joins just two trips. The best set
of trips to move by the same few minutes is then a minimum cut.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import sparse

from brt.data.checks import Array
from brt.transit.fleet.blocks import starting_buses
from brt.transit.fleet.limits import Limits
from brt.transit.fleet.search import first_tries, total_cost

_STARTS = 2
_STEPS = (4, 2, 1)  # minutes
_MEAN_ARC, _FORBIDDEN = 10_000, 3_000_000  # the flow solver takes 32-bit integers


def descend(costs: Array, limits: Limits, fleet: int, wishes: Sequence[np.ndarray]) -> np.ndarray:
    """Return cheap departures that `fleet` buses can run. The first wish is the best with any."""
    if limits.allow(wishes[0], fleet):
        return wishes[0]
    cost, found = partial(total_cost, costs), []
    starts = {
        each.tobytes(): each
        for each in first_tries(wishes, limits, fleet)
        if limits.allow(each, fleet)
    }
    for best in sorted(starts.values(), key=cost)[:_STARTS]:
        split = starting_buses(best, limits.ready)
        split += (fleet - split.sum() + np.arange(len(split))) // len(split)
        for step in _STEPS:
            least = np.inf
            while cost(best) < least:
                least = cost(best)
                for move in (step, -step):
                    moved = best + move * _worth_moving(costs, limits, split, best, move, least)
                    if limits.allow(moved, fleet) and cost(moved) < cost(best):
                        best = moved
        found.append(best)
    return min(found, key=cost)


def _worth_moving(
    costs: Array, limits: Limits, split: np.ndarray, departures: np.ndarray, move: int, total: float
) -> np.ndarray:
    """Return which trips to move. A pair's table has its cost if neither, either or both move."""
    size, trip = departures.size, np.arange(departures.size).reshape(departures.shape)
    way = np.repeat(np.arange(len(departures)), limits.trips)
    times = np.clip(departures.ravel() + np.array([[0], [move]]), 0, limits.span)

    before, after = trip[:, :-1].ravel(), trip[:, 1:].ravel()
    headways = times[None, :, after] - times[:, None, before]
    allowed = (headways >= limits.shortest) & (headways <= min(limits.longest, costs.shape[2]))
    waiting = costs[way[after], times[None, :, after], np.where(allowed, headways, 1) - 1]
    waiting = np.minimum(waiting * (_MEAN_ARC * size / (total or 1)), _FORBIDDEN)

    brings = np.concatenate([row[:-buses] for row, buses in zip(trip[::-1], split, strict=True)])
    takes = np.concatenate([row[buses:] for row, buses in zip(trip, split, strict=True)])
    early = times[None, :, takes] < limits.ready[way[brings], times[:, None, brings]]

    tables = np.concatenate([np.where(allowed, waiting, _FORBIDDEN), early * _FORBIDDEN], axis=2)
    (neither, second), (first, both) = tables.round()
    one, other = np.append(before, brings), np.append(after, takes)
    alone = np.bincount(one, first - neither, size) + np.bincount(other, both - first, size)
    alone[trip[:, [0, -1]]] = 10 * _FORBIDDEN
    together = np.maximum(second + first - neither - both, 0)
    return ~_source_side(alone, one, other, together).reshape(departures.shape)


def _source_side(
    alone: np.ndarray, one: np.ndarray, other: np.ndarray, together: Array
) -> np.ndarray:
    """Return who stays, if moving costs `alone`, and `together` where only the `other` moves."""
    source, sink, nodes = len(alone), len(alone) + 1, np.arange(len(alone))
    tails = np.append(one, np.where(alone > 0, source, nodes))
    heads = np.append(other, np.where(alone > 0, nodes, sink))
    capacities = np.append(together, abs(alone)).astype(np.int32)
    graph = sparse.csr_array((capacities, (tails, heads)), shape=(sink + 1, sink + 1))
    residual = (graph - sparse.csgraph.maximum_flow(graph, source, sink).flow) > 0
    return np.isin(nodes, sparse.csgraph.breadth_first_order(residual, source)[0])
