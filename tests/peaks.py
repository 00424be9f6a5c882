"""Tiny peaks, and their waiting worked out bus by bus, without the package's forward pass."""

import itertools
import math

import numpy as np

from brt.errors import InfeasibleError
from brt.transit.peak.demand import Demand
from brt.transit.peak.supply import Supply


def tiny_peak(seed, span=24):
    """Return bursty days and limits of every kind, with few enough timetables to try them all."""
    rng = np.random.default_rng(seed)
    days, periods, stations = rng.integers((1, 1, 2), (4, 5, 5))
    entries = rng.gamma(0.7, 30, (days, periods, stations)) * (rng.random((periods, 1)) < 0.9)
    entries[:, 0, 0] += 5
    edges = np.r_[0, np.sort(rng.uniform(0.1, 1, periods - 1)), 1.2] * span / 60
    offsets = np.r_[0, rng.uniform(0, span / 600, stations - 1)].cumsum()
    fraction = rng.choice([0, 0.1, 0.5, 1], (days, stations), p=[0.3, 0.4, 0.2, 0.1])
    demand = Demand(entries, edges, offsets, fraction if seed % 2 else fraction[0])
    while True:
        trips = int(rng.integers(2, 7))
        busload = demand.passengers(0, span / 60).mean() / (trips - 1)
        try:
            return demand, Supply(
                trips,
                0,
                span / 60,
                capacity=busload * rng.uniform(0.4, 1.6) if rng.random() < 0.85 else None,
                fleet=int(rng.integers(1, trips)) if rng.random() < 0.6 else None,
                cycle=rng.uniform(0.1, 1) * span / 60,
                min_headway=rng.choice([1, 1, 2, 3]) / 60,
                max_headway=rng.uniform(0.25, 1) * span / 60 if rng.random() < 0.5 else None,
                tail=rng.choice([0, 0.05, 0.5, 30]),
            )
        except InfeasibleError:
            continue


def all_timetables(trips, span, shortest=1, longest=math.inf, fleet=None, turn=0):
    """Return every timetable within the limits, a row each."""
    inner = itertools.combinations(range(1, span), trips - 2)
    rows = np.array([(0, *each, span) for each in inner]).reshape(-1, trips)
    keep = ((np.diff(rows) >= shortest) & (np.diff(rows) <= longest)).all(axis=1)
    if fleet:
        keep &= (rows[:, fleet:] - rows[:, :-fleet] >= turn).all(axis=1)
    return rows[keep]


def timetables_of(supply):
    limits = supply.shortest, supply.longest, supply.fleet, supply.turn
    return all_timetables(supply.trips, supply.span, *limits)


def bus_by_bus(demand, supply, timetables):
    """Return the mean wait and each day's stranded passengers, for each row of departures."""
    times = supply.first + timetables / 60
    days, _, stations = demand.entries.shape
    fractions = np.broadcast_to(demand.alighting_fraction, (days, stations))
    waited, passengers = np.zeros((2, len(times)))
    queue = np.zeros((days, stations - 1, len(times)))
    for day, bus in itertools.product(range(days), range(1, times.shape[1])):
        waited += queue[day].sum(axis=0) * (times[:, bus] - times[:, bus - 1])
        load = 0
        for station, offset in enumerate(demand.offsets[:-1]):
            before, now = times[:, bus - 1] + offset, times[:, bus] + offset
            for period, (start, end) in enumerate(itertools.pairwise(demand.edges)):
                low, high = np.clip(start, before, now), np.clip(end, before, now)
                came = demand.entries[day, period, station] * (high - low) / (end - start)
                waited += came * (now - (low + high) / 2)
                passengers += came
                queue[day, station] += came
            load = load * (1 - fractions[day, station])
            boarding = np.minimum(queue[day, station], (supply.capacity or math.inf) - load)
            load += boarding
            queue[day, station] -= boarding
    return (waited + supply.tail * queue.sum(axis=(0, 1))) / passengers, queue.sum(axis=1).T
