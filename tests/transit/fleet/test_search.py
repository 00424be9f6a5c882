import itertools
import time
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from brt.transit.fleet import search
from brt.transit.fleet.blocks import assign_blocks, buses_needed
from brt.transit.fleet.descent import descend
from brt.transit.fleet.limits import Limits
from brt.transit.fleet.paths import costs_through

SEEDS = st.integers(0, 10**6)


def trips_of(departures):
    return [(d, int(t)) for d, row in enumerate(departures) for t in row]


def can_follow(one, other, ready):
    return other[0] == (one[0] + 1) % len(ready) and ready[one] <= other[1]


def by_matching(departures, ready):
    trips = trips_of(departures)
    links = csr_array([[int(can_follow(a, b, ready)) for b in trips] for a in trips])
    return len(trips) - (maximum_bipartite_matching(links) >= 0).sum()


def random_ready(rng, directions, span, longest):
    turns = rng.integers(1, longest + 1, (directions, span + 1))
    return np.maximum.accumulate(np.arange(span + 1) + turns, axis=1)


def paths(limits):
    inner = itertools.combinations(range(1, limits.span), limits.trips - 2)
    options = (np.array([0, *each, limits.span]) for each in inner)
    return [o for o in options if all(limits.shortest <= h <= limits.longest for h in np.diff(o))]


def timetables(limits):
    return [np.array(each) for each in itertools.product(paths(limits), repeat=len(limits.ready))]


def cost_of(costs, departures):
    rows = enumerate(departures)
    return sum(costs[d, b, b - a - 1] for d, row in rows for a, b in itertools.pairwise(row))


def tiny_line(seed):
    """Arbitrary arc costs, under which the linear program is often fractional."""
    rng = np.random.default_rng(seed)
    directions = rng.choice([1, 2, 2])
    span, trips = (14, rng.integers(4, 7)) if directions == 1 else (10, rng.integers(3, 6))
    ready = random_ready(rng, directions, span, rng.integers(3, 10))
    limits = Limits(ready, trips, rng.choice([1, 1, 2]), rng.choice([span, 5]))
    later, column = np.indices((span + 1, span))
    return limits, np.where(later > column, rng.uniform(1, 9, (directions, *later.shape)), np.inf)


def check_against_brute_force(seed):
    limits, costs = tiny_line(seed)
    options = timetables(limits)
    needs = np.array([buses_needed(each, limits.ready) for each in options])
    prices = np.array([cost_of(costs, each) for each in options])
    assert limits.fewest_buses() == needs.min()
    for fleet in range(needs.min(), needs[prices.argmin()] + 1):
        found, least = search.best_within(costs, limits, fleet, options[:1]), prices[needs <= fleet]
        assert by_matching(found.departures, limits.ready) <= fleet
        assert any((found.departures == each).all() for each in options)
        assert found.status == "optimal"
        assert cost_of(costs, found.departures) == pytest.approx(least.min())
        assert (found.cost, found.bound) == pytest.approx((least.min(), least.min()))


@pytest.mark.slow
@settings(max_examples=25)
@given(SEEDS)
def test_the_optimum_and_the_fewest_buses_equal_brute_force(seed):
    check_against_brute_force(seed)


@pytest.mark.slow
def test_arcs_that_were_left_out_and_the_integer_solve_close_the_gap(monkeypatch):
    solves, run = [], search.run_highs

    def counted(*arguments, whole=False):
        solves.append(whole)
        return run(*arguments, whole=whole)

    monkeypatch.setattr(search, "run_highs", counted)
    monkeypatch.setattr(search, "_ARCS_A_MINUTE", 1)
    for seed in range(25):
        check_against_brute_force(seed)
    assert any(solves)


@settings(max_examples=20)
@given(SEEDS)
def test_the_bound_holds_for_any_prices(seed):
    limits, costs = tiny_line(seed)
    fleet, rng = limits.fewest_buses(), np.random.default_rng(seed)
    prices = rng.exponential(1, limits.ready.shape) * (rng.random(limits.ready.shape) < 0.2)
    bound, regret = search._priced_bound(costs[..., : limits.longest], limits, fleet, prices)
    for each in timetables(limits):
        if buses_needed(each, limits.ready) <= fleet:
            assert cost_of(costs, each) >= bound + cost_of(regret, each[:1, :2]) - 1e-9


@given(SEEDS)
def test_the_cost_through_each_arc_equals_brute_force(seed):
    limits, costs = tiny_line(seed)
    expected = np.full((limits.span + 1, limits.longest), np.inf)
    for path in paths(limits):
        np.minimum.at(expected, (path[1:], np.diff(path) - 1), cost_of(costs, [path]))
    found = costs_through(costs[0, :, : limits.longest], limits.trips, limits.shortest)
    assert found == pytest.approx(expected)


@settings(max_examples=25)
@given(SEEDS, st.integers(1, 5))
def test_the_most_trips_equal_brute_force(seed, fleet):
    limits = tiny_line(seed)[0]
    possible = [
        trips
        for trips in range(2, limits.trips + 1)
        if any(
            buses_needed(each, limits.ready) <= fleet
            for each in timetables(replace(limits, trips=trips))
        )
    ]
    assert limits.most_trips(fleet) == max(possible, default=None)


@pytest.mark.parametrize("status", ["time_limit", "solver_failure"])
def test_without_the_solver_the_timetable_is_possible_and_the_gap_true(monkeypatch, status):
    monkeypatch.setattr(search, "run_highs", lambda *_, **__: None)
    deadline, statuses = time.monotonic() + (status != "time_limit") * 1e6, set()
    for limits, costs in map(tiny_line, range(8)):
        fleet, options = limits.fewest_buses(), timetables(limits)
        least = min(cost_of(costs, o) for o in options if buses_needed(o, limits.ready) <= fleet)
        found = search.best_within(costs, limits, fleet, options[-1:], deadline)
        assert by_matching(found.departures, limits.ready) <= fleet
        assert found.bound - 1e-9 <= least <= found.cost + 1e-9
        assert (found.status == "optimal") == (found.gap <= 1e-6)
        statuses.add(found.status)
    assert statuses - {"optimal"} == {status}


@given(SEEDS, st.integers(1, 2), st.integers(2, 25))
def test_the_blocks_are_as_few_as_a_maximum_matching_allows(seed, directions, trips):
    rng = np.random.default_rng(seed)
    ready = random_ready(rng, directions, 99, rng.integers(1, 60))
    departures = np.sort([rng.choice(100, trips, replace=False) for _ in ready])
    blocks = assign_blocks(departures, ready)
    assert blocks.max() == buses_needed(departures, ready) == by_matching(departures, ready)
    for bus in range(1, blocks.max() + 1):
        own = itertools.compress(trips_of(departures), blocks.ravel() == bus)
        chain = sorted(own, key=lambda trip: trip[1])
        assert all(can_follow(a, b, ready) for a, b in itertools.pairwise(chain))


def test_the_bus_that_has_waited_longest_leaves_first():
    blocks = assign_blocks(np.array([[0, 1, 2, 10, 11, 12]]), np.arange(13)[None] + 5)
    assert blocks.tolist() == [[1, 2, 3, 1, 2, 3]]


@pytest.mark.slow
@settings(max_examples=15)
@given(SEEDS)
def test_a_sketch_fits_the_fleet_and_comes_close_to_the_optimum(seed):
    rng = np.random.default_rng(seed)
    limits = Limits(random_ready(rng, 2, 90, 25), 10, 1, 90)
    later, column = np.indices((91, 90))
    rate = 2 + np.sin((later - column / 2) / 15 + rng.uniform(0, 6, (2, 1, 1)))
    costs = np.where(later > column, rate * (column + 1.0) ** 2, np.inf)
    even = np.tile(np.arange(0, 91, 10), (2, 1))
    free, fleet = search.best_within(costs, limits, 20, [even]), limits.fewest_buses()
    sketch = descend(costs, limits, fleet, [free.departures, even])
    best = search.best_within(costs, limits, fleet, [even])
    assert by_matching(sketch, limits.ready) <= fleet
    assert best.bound * (1 - 1e-6) <= cost_of(costs, sketch) <= 1.03 * best.cost
