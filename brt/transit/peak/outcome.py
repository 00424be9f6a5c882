"""The forward pass of a peak's timetable: who waits, rides and is left behind on each day."""

import math
from dataclasses import dataclass

import numpy as np

from brt.data.checks import Array
from brt.errors import InputError
from brt.flow.boarding import carry, first_refused
from brt.transit.peak.demand import Demand
from brt.transit.peak.supply import Supply


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a timetable does on each day.

    Attributes
    ----------
    passengers
        Those who come between the first bus and the last.
    first_wait, extra_wait
        Passenger-minutes until the first bus comes, and after it has left full, with the tail.
    left_behind, stranded
        Passengers who miss at least one full bus, and those whom the last bus leaves.
    load, queue
        Passengers on board and left behind, by day, bus after the first, and station.
    """

    passengers: Array
    first_wait: Array
    extra_wait: Array
    left_behind: Array
    stranded: Array
    load: Array
    queue: Array

    @property
    def wait(self) -> Array:
        """All passenger-minutes of waiting."""
        return self.first_wait + self.extra_wait

    @property
    def mean_wait(self) -> float:
        """Minutes a passenger, over all the days."""
        return float(self.wait.sum() / self.passengers.sum()) if self.passengers.any() else math.nan


def run_timetable(demand: Demand, supply: Supply, departures: np.ndarray) -> Outcome:
    """Run departures, in seconds after the first, on every day.

    They need not keep the supply's limits on trips, buses and headways.
    """
    times = _minutes(supply, departures)
    arrived = demand.arrived(times)
    first_wait = demand.backlog(times[0], times[-1]) - arrived[:, :-1].sum(axis=2) @ np.diff(times)
    return _board(demand, supply, times, np.diff(arrived, axis=1), first_wait)


def total_waits(demand: Demand, supply: Supply, timetables: np.ndarray) -> Array:
    """Return the passenger-minutes waited over all the days, for each row of departures."""
    times = supply.first + timetables / 60
    arrived = demand.arrived(times.ravel()).reshape(len(demand), *times.shape, -1)
    fraction = 1 - demand.staying[:, None, None]
    queue = carry(np.diff(arrived, axis=2), fraction, supply.capacity or math.inf)[1]
    headways, left = np.diff(times), np.einsum("smik->mi", queue)
    first_wait = demand.backlog(times[0, 0], times[0, -1]).sum()
    first_wait -= np.einsum("smik,mi->m", arrived[:, :, :-1], headways)
    return first_wait + (left[:, :-1] * headways[:, 1:]).sum(axis=1) + left[:, -1] * supply.tail


def run_at_random(
    demand: Demand, supply: Supply, timetables: list[np.ndarray], rng: np.random.Generator
) -> list[Outcome]:
    """Run timetables on the same passengers, who each come at a random time in their period.

    A fraction of an entry is one passenger with that chance.
    """
    all_times = [_minutes(supply, departures) for departures in timetables]
    days, periods, stations = demand.entries.shape
    arrivals = [np.zeros((days, len(times) - 1, stations)) for times in all_times]
    first_wait = np.zeros((len(timetables), days))
    for day, station in np.ndindex(days, stations - 1):
        counts = (demand.entries[day, :, station] + rng.random(periods)).astype(int)
        period = np.repeat(np.arange(periods), counts)
        came = demand.edges[period] + rng.random(len(period)) * np.diff(demand.edges)[period]
        came = np.sort(came - demand.offsets[station])
        so_far = np.append(0, came.cumsum())
        for number, times in enumerate(all_times):
            passed = np.searchsorted(came, times)
            arrivals[number][day, :, station] = np.diff(passed)
            first_wait[number, day] += np.diff(passed) @ times[1:]
            first_wait[number, day] -= so_far[passed[-1]] - so_far[passed[0]]
    return [
        _board(demand, supply, *each) for each in zip(all_times, arrivals, first_wait, strict=True)
    ]


def _minutes(supply: Supply, departures: np.ndarray) -> Array:
    seconds = np.asarray(departures, float)
    rising = seconds.ndim == 1 and len(seconds) > 1 and (np.diff(seconds) >= 0).all()
    if not rising or (seconds[0], seconds[-1]) != (0, supply.span):
        raise InputError(f"Departures must be seconds that rise from 0 to {supply.span:,}.")
    return supply.first + seconds / 60


def _board(
    demand: Demand, supply: Supply, times: Array, arrivals: Array, first_wait: Array
) -> Outcome:
    load, queue = carry(arrivals, 1 - demand.staying[:, None], supply.capacity or math.inf)
    left = queue.sum(axis=2)
    return Outcome(
        passengers=arrivals.sum(axis=(1, 2)),
        first_wait=first_wait,
        extra_wait=left @ np.append(np.diff(times)[1:], supply.tail),
        left_behind=first_refused(arrivals, queue),
        stranded=left[:, -1],
        load=load,
        queue=queue,
    )
