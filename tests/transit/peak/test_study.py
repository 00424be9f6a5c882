import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from brt.transit.peak.demand import Demand
from brt.transit.peak.outcome import run_timetable
from brt.transit.peak.queues import queue_by_period
from brt.transit.peak.sampling import choose_days, h_index, over_draws_and_days
from brt.transit.peak.supply import Supply
from brt.transit.peak.synthetic import SYNTHETIC_SUPPLY, synthetic_corridor


def test_a_queue_stands_from_the_bus_that_leaves_it_until_the_next():
    # 60 come before the middle bus, which takes 48.
    busy = Demand([[[60, 0], [10, 0]]], [0, 10, 20], [0, 1], [0, 1])
    edges, queue = queue_by_period(busy, Supply(3, 0, 20, capacity=48), np.array([0, 600, 1200]))
    assert queue[:, 0] == pytest.approx(np.where(edges[:-1] < 10 - 1e-9, 0, 12), abs=1e-9)


def test_the_queues_add_up_to_the_extra_waiting():
    demand = synthetic_corridor(3, days=4)
    supply = replace(SYNTHETIC_SUPPLY, tail=0, max_headway=None)
    even = np.linspace(0, 60 * 180, supply.trips).round().astype(int)
    edges, queue = queue_by_period(demand, supply, even)
    extra = run_timetable(demand, supply, even).extra_wait.mean()
    assert extra > 0
    assert np.diff(edges) @ queue.sum(axis=1) == pytest.approx(extra)


def test_the_h_index_is_minus_the_log_density_less_a_constant():
    entries = np.random.default_rng(0).uniform(5, 50, (7, 4, 3))
    demand = Demand(entries, [0, 10, 20, 30, 40], [0, 0, 0], [0, 0.5, 1])
    served = entries[:, :3, :2]
    minus_log = -stats.norm.logpdf(served, served.mean(axis=0), served.std(axis=0)).sum(axis=(1, 2))
    assert np.ptp(h_index(demand, Supply(5, 0, 30)) - minus_log) < 1e-9


def test_the_interval_covers_the_chance_in_the_draws_and_in_the_days():
    rng = np.random.default_rng(1)
    covered = 0
    for _ in range(300):
        waits = 10 + rng.normal(size=(8, 1)) + rng.normal(size=(1, 8))
        found = over_draws_and_days(waits, np.ones(8))
        covered += found.low <= 10 <= found.high
    assert 0.93 <= covered / 300 < 1


@pytest.mark.slow
def test_draws_of_all_the_days_agree_and_draws_of_a_few_do_not():
    demand = synthetic_corridor(5, days=12)
    found = choose_days(demand[:8], demand[8:], SYNTHETIC_SUPPLY, [8, 40], repeats=3, seed=0)
    draws = {(row["days"], row["likeliest"]): row["draws"] for row in found["choices"]}
    assert set(draws) == {(4, False), (4, True), (8, False)}
    assert np.ptp(draws[8, False]) == 0 < np.ptp(draws[4, False])
    change = np.mean(draws[4, True]) - np.mean(draws[4, False])
    assert found["likeliest_less_random"]["value"] == pytest.approx(change)
    json.dumps(found, allow_nan=False)
