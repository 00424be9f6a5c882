"""Which bus may run which trip, when buses circulate.

A bus that has ended a trip joins a *pool*, and takes that pool's next job. Without blocks each
terminal is a pool, so the bus that came first leaves first. With blocks each block is one, and
so is each trip that has a bus of its own.
"""

from bisect import bisect_right, insort
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brt.data.checks import Array
from brt.transit.simulation.model import NEVER, Dispatch, LineModel

EMPTY = -1  # in place of a trip's position, for a run without passengers
_SLACK = 5.0  # minutes of slack that make a late start about e times less likely


@dataclass(frozen=True, eq=False)
class Duties:
    """One day's jobs, by pool and then in the order in which they are taken.

    Attributes
    ----------
    pool, next_pool
        Where each job's bus comes from, and where it goes.
    direction, trip
        What it runs. `trip` is a position among that direction's departures, or `EMPTY`.
    time, minutes
        When it should set out, and how long it usually takes.
    buses
        The pool in which each bus begins the day.
    """

    pool: np.ndarray
    next_pool: np.ndarray
    direction: np.ndarray
    trip: np.ndarray
    time: Array
    minutes: Array
    buses: np.ndarray


@dataclass(frozen=True)
class _Job:
    time: float
    minutes: float
    direction: int
    trip: int = EMPTY


def usual_times(line: LineModel, dispatch: Dispatch) -> tuple[Array, Array]:
    """Return when each trip should come to its first stop, and when it usually ends."""
    last = len(line.stops) - 1 - dispatch.served[:, ::-1].argmax(axis=1)
    ends = dispatch.times.copy()
    for stop in np.unique(last):
        ends[last == stop] = line.due(dispatch.times[last == stop], stop)
    return line.setting_out(dispatch.times, dispatch.served.argmax(axis=1)), ends


def duties(
    lines: Sequence[LineModel], day: Sequence[Dispatch], fleet: int | None, layover: float
) -> Duties:
    """Share a day's trips among `fleet` buses, or with None among those that its blocks name."""
    times = [usual_times(line, each) for line, each in zip(lines, day, strict=True)]
    queues = _queues(times)
    if fleet is None:
        return _by_blocks(lines, queues, [each.blocks for each in day])
    alone = []
    for queue, each in zip(queues, day, strict=True):
        if each.own_bus is not None:
            alone += [[job] for job in queue if each.own_bus[job.trip]]
            queue[:] = [job for job in queue if not each.own_bus[job.trip]]
    own = list(range(len(lines), len(lines) + len(alone)))
    fleet = min(fleet, sum(map(len, queues)))
    if len(lines) == 1:
        return _packed(queues + alone, [0, *own], [0] * fleet + own)
    # As many trips each way balance by themselves.
    if len(queues[0]) != len(queues[1]):
        queues = _with_empty_runs(queues, layover)[0]
    first = _at_the_first_terminal(queues, fleet, layover)
    for here, buses in enumerate((first, fleet - first)):
        there = queues[1 - here]
        lacking = len(queues[here]) - len(there) - buses
        there += [_Job(-NEVER, there[-1].minutes, 1 - here)] * max(lacking, 0)
    return _packed(queues + alone, [1, 0, *own], [0] * first + [1] * (fleet - first) + own)


def fewest_buses(times: Sequence[tuple[Array, Array]], layover: float) -> int:
    """Return the buses that can run trips with these starts and ends, by direction, on time."""
    return _with_empty_runs(_queues(times), layover)[1]


def most_at_once(labels: np.ndarray, starts: Array, ends: Array) -> int:
    """Return the most buses that are in service together, each from its first trip to its last."""
    bus = np.unique(labels, return_inverse=True)[1]
    first, last = np.full(bus.max() + 1, np.inf), np.full(bus.max() + 1, -np.inf)
    np.minimum.at(first, bus, starts)
    np.maximum.at(last, bus, ends)
    return int(((first <= first[:, None]) & (last >= first[:, None])).sum(axis=1).max())


def _queues(times: Sequence[tuple[Array, Array]]) -> list[list[_Job]]:
    return [
        [
            _Job(float(starts[trip]), float(ends[trip] - starts[trip]), direction, trip)
            for trip in np.argsort(starts, kind="stable").tolist()
        ]
        for direction, (starts, ends) in enumerate(times)
    ]


def _by_blocks(
    lines: Sequence[LineModel], queues: list[list[_Job]], labels: Sequence[np.ndarray | None]
) -> Duties:
    blocks: dict[object, list[_Job]] = {}
    for job in sorted((job for queue in queues for job in queue), key=lambda job: job.time):
        named = labels[job.direction]
        block = blocks.setdefault(job if named is None else named[job.trip] or job, [])
        if len(lines) == 2 and block and block[-1].direction == job.direction:
            way_back = lines[1 - job.direction]
            minutes = np.interp(job.time, way_back.clock, way_back.elapsed[:, -1])
            block.append(_Job(-NEVER, float(minutes), 1 - job.direction))
        block.append(job)
    pools = list(range(len(blocks)))
    return _packed(list(blocks.values()), pools, pools)


def _with_empty_runs(queues: list[list[_Job]], layover: float) -> tuple[list[list[_Job]], int]:
    """Send a bus back empty where it would stand idle while the other end needs one more.

    Returns the jobs, and the buses that they need. Records with a missing trip need this too.
    """
    found, buses = [list(queue) for queue in queues], 0
    ready: list[list[float]] = [[] for _ in queues]
    starts = [[job.time for job in queue] for queue in queues]
    for job in sorted((job for queue in queues for job in queue), key=lambda job: job.time):
        here, there = job.direction, len(queues) - 1 - job.direction
        nearest = max(bisect_right(starts[there], job.time - job.minutes) - 1, 0)
        back = queues[there][nearest].minutes
        # Taking the bus that came last shows for how long another has not been needed.
        if waiting := bisect_right(ready[here], job.time):
            ready[here].pop(waiting - 1)
        elif ready[there] and ready[there][0] <= (latest := job.time - back - layover):
            found[there].append(_Job((ready[there].pop(0) + latest) / 2, back, there))
        else:
            buses += 1
        insort(ready[there], job.time + job.minutes + layover)
    return [sorted(queue, key=lambda job: job.time) for queue in found], buses


def _at_the_first_terminal(queues: list[list[_Job]], fleet: int, layover: float) -> int:
    """Return how many buses should begin there, so that the turns have the most slack."""
    leaving = [np.array([job.time for job in queue]) for queue in queues]
    back = [np.sort([job.time + job.minutes + layover for job in queue]) for queue in queues]

    def risk(here: int) -> Array:
        turn = np.arange(len(leaving[here])) - np.arange(fleet + 1)[:, None]
        late = back[1 - here][np.clip(turn, 0, len(back[1 - here]) - 1)] - leaving[here]
        # Beyond the other direction's last trip, a bus must first come back empty.
        late += (turn >= len(back[1 - here])) * queues[here][-1].minutes
        return np.logaddexp.reduce(np.where(turn < 0, -np.inf, late / _SLACK), axis=1)

    return int(np.logaddexp(risk(0), risk(1)[::-1]).argmin())


def _packed(pools: list[list[_Job]], next_pool: list[int], buses: list[int]) -> Duties:
    # A job that never comes closes each pool.
    pools = [[*jobs, _Job(np.inf, 0.0, 0)] for jobs in pools]
    pool = np.repeat(np.arange(len(pools)), [len(jobs) for jobs in pools])
    columns = {
        name: np.array([getattr(job, name) for jobs in pools for job in jobs])
        for name in ("direction", "trip", "time", "minutes")
    }
    return Duties(pool, np.array(next_pool)[pool], buses=np.array(buses), **columns)
