import os

import numpy as np
import pytest
from peaks import all_timetables

import brt
from brt.transit.fleet.limits import Limits
from brt.transit.fleet.paths import shortest_paths
from brt.transit.records.reading import read_directions
from brt.transit.timetable.crowded_bound import crowded_bound
from brt.transit.timetable.crowding import crowded_cost
from brt.transit.timetable.days import Days, observed_days
from brt.transit.timetable.fitting import fit_departures
from brt.transit.timetable.recursion import waiting_costs
from brt.transit.timetable.smoothing import smooth

SPAN = 12
LINES = int(os.environ.get("BRT_TINY_LINES", 40))


def tiny_days(rng):
    """Return bursty days on which running times, alighting and carried riders all vary."""
    days, stops = rng.integers((1, 2), (4, 5))
    steps, came = rng.uniform(0, 2, (days, SPAN, stops)), rng.gamma(0.7, 3, (days, SPAN, stops))
    steps[..., 0], came[..., -1] = 1, 0

    def so_far(values):
        return np.pad(values.cumsum(axis=1), [(0, 0), (1, 0), (0, 0)])

    arrived = so_far(came)
    backlog = so_far(steps * (arrived[:, 1:] + arrived[:, :-1]) / 2)
    fraction = rng.choice([0, 0.1, 0.5, 1], (days, 1, stops))
    carried = rng.uniform(0, 8, (days, SPAN + 1)) * (rng.random() < 0.5)
    return Days(so_far(steps), arrived, backlog, fraction, *np.zeros((2, days)), carried=carried)


def bound_and_best(seed):
    rng = np.random.default_rng(seed)
    directions = 1 + (seed % 3 == 0)
    trips = int(rng.integers(2, 7 - 2 * (directions - 1)))
    limits = {"min_headway": int(rng.integers(1, 3)), "max_headway": 6 if trips > 3 else None}
    request = brt.Request(trips, "06:00", "06:12", capacity=rng.uniform(10, 50) / trips, **limits)
    days = [tiny_days(rng) for _ in range(directions)]
    costs = [smooth(waiting_costs(each, request.longest), 2.0 * (seed % 2)) for each in days]
    turns = rng.integers(2, 9 // directions + 1, (directions, SPAN + 1))
    ready = np.maximum.accumulate(np.arange(SPAN + 1) + turns, axis=1)
    limits = Limits(ready, trips, request.min_headway, request.longest)
    fleet = limits.fewest_buses() if rng.random() < 0.6 else None
    rows = all_timetables(trips, SPAN, request.min_headway, request.longest)
    cost = [
        [crowded_cost(*each, request, r) for r in rows] for each in zip(days, costs, strict=True)
    ]
    allowed = [
        (sum(cost[direction][row] for direction, row in enumerate(chosen)), chosen)
        for chosen in np.ndindex((len(rows),) * directions)
        if fleet is None or limits.allow(rows[list(chosen)], fleet)
    ]
    known = rows[list(allowed[rng.integers(len(allowed))][1])]
    found = crowded_bound(days, costs, request, known, limits, fleet)
    assert all(row.tolist() in rows.tolist() for each in found.proposals for row in each)
    hurried = crowded_bound(days, costs, request, known, limits, fleet, deadline=0)
    plain = sum(shortest_paths(each, trips, request.min_headway)[1][-1] for each in costs)
    return plain, hurried.bound, found.bound, min(allowed)[0]


@pytest.mark.slow
def test_the_bound_lies_between_that_without_capacity_and_the_best_of_all_timetables():
    plain, hurried, bound, best = np.array([bound_and_best(seed) for seed in range(LINES)]).T
    assert (np.maximum(bound, hurried) <= best).all()
    assert (bound >= plain * (1 - 1e-6)).all()
    crowded = best > 1.05 * plain
    assert np.median((best - bound)[crowded] / (best - plain)[crowded]) < 0.25


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::brt.InputWarning")
def test_prices_more_than_halve_the_gap_on_a_real_line(salvador):
    records = read_directions(salvador / "salvador-1145" / "both_directions.csv.gz")[0]
    request = brt.Request(76, capacity=35)
    days = observed_days(records, request)
    costs = waiting_costs(days, request.longest)
    departures, _ = fit_departures(days, costs, request)
    cost = crowded_cost(days, costs, request, departures)
    bound = crowded_bound([days], [costs], request, departures[None]).bound
    plain = shortest_paths(costs, 76, 1)[1][-1]
    assert 0 < cost - bound < (cost - plain) * 0.5
