"""A peak as a time-indexed integer program in HiGHS: a second solver, which shares no search."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from brt.transit.peak.demand import link_loads


def solve_in_highs(demand, supply, time_limit):
    """Return departures or None, a bound on the mean wait in minutes, and the variables.

    A binary says whether a bus leaves at each second, and each link has a queue at each second.
    An arc for each pair of successive departures carries those who come between them. Leaving them
    to the queues makes a smaller program, but one whose relaxation is far too weak.
    """
    seconds, days = supply.span + 1, len(demand)
    times = supply.first + np.arange(seconds) / 60
    arrived = demand.arrived(times)
    riders = link_loads(arrived, demand.staying)[..., :-1].transpose(0, 2, 1).reshape(-1, seconds)
    so_far, links = arrived.sum(axis=(0, 2)), riders.shape[0] // days
    later, earlier = np.nonzero(band(seconds, supply.shortest, supply.longest + 1))
    into, out_of = (sparse.eye_array(seconds, format="csc")[:, each] for each in (later, earlier))
    eye, cells = sparse.eye_array(seconds, format="csr"), riders.size
    passed_on = sparse.block_diag([np.diag(day[1:-1], -1) for day in demand.staying])
    at_station = sparse.kron(sparse.eye_array(len(riders)) - passed_on, eye)
    growth = sparse.kron(sparse.eye_array(len(riders)), eye - sparse.eye_array(seconds, k=-1))
    new = sparse.vstack([into * (each[later] - each[earlier]) for each in riders])
    places = sparse.vstack([(supply.capacity or riders.max()) * eye] * len(riders))
    # The columns are the buses, the arcs and the queues. Each row ends with its two limits.
    rows = [
        (places, -new, growth, 0, np.inf),
        (None, None, at_station, 0, np.inf),
        (np.ones((1, seconds)), None, None, supply.trips, supply.trips),
        (eye[1:], -into[1:], None, 0, 0),
        (eye[:-1], -out_of[:-1], None, 0, 0),
    ]
    if supply.fleet:
        rows += [(band(seconds, 0, supply.turn), None, None, 0, supply.fleet)]
    blocks = [[part if part is None else sparse.coo_array(part) for part in r[:3]] for r in rows]
    heights = [next(part for part in row if part is not None).shape[0] for row in blocks]
    limits = np.repeat([row[3:] for row in rows], heights, axis=0).T
    stays = np.tile(np.append(np.full(seconds - 1, 1 / 60), supply.tail), days * links)
    # Passengers are charged until their arc's end, less the time before they came.
    first_wait = (so_far[later] - so_far[earlier]) * later / 60
    constant = demand.backlog(times[0], times[-1]).sum() - so_far[-1] * supply.span / 60
    kinds = [seconds, len(later), cells]
    least = np.zeros(sum(kinds))
    least[[0, seconds - 1]] = 1
    found = milp(
        np.r_[np.zeros(seconds), first_wait, stays @ at_station],
        constraints=LinearConstraint(sparse.block_array(blocks, format="csr"), *limits),
        integrality=np.repeat([1, 0, 0], kinds),
        bounds=Bounds(least, np.repeat([1, 1, np.inf], kinds)),
        options={"time_limit": time_limit, "mip_rel_gap": 1e-7},
    )
    departures = None if found.x is None else np.flatnonzero(found.x[:seconds] > 0.5)
    bound = max((found.get("mip_dual_bound") or 0) + constant, 0) / so_far[-1]
    return departures, bound, sum(kinds)


def band(size, low, high):
    """Return ones where the row less the column is at least `low` and below `high`."""
    return np.tri(size, k=-low) - np.tri(size, k=-high)
