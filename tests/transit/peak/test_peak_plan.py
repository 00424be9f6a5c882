import os
from dataclasses import replace

import numpy as np
import pytest
from peak_benchmark import MORNING, calle_80_days, small_peak
from peak_program import solve_in_highs
from peaks import bus_by_bus, timetables_of, tiny_peak

from brt.errors import InputError
from brt.transit.peak import program
from brt.transit.peak.bound import PricedLine
from brt.transit.peak.demand import Demand
from brt.transit.peak.outcome import run_timetable
from brt.transit.peak.planning import find_departures, plan_peak
from brt.transit.peak.prices import station_prices
from brt.transit.peak.rivals import even_headways
from brt.transit.peak.supply import Supply
from brt.transit.peak.synthetic import SYNTHETIC_SUPPLY, synthetic_corridor

LINES = int(os.environ.get("BRT_TINY_LINES", 60))


@pytest.mark.slow
def test_the_best_of_all_timetables_lies_between_the_bound_and_the_plan():
    ratios = []
    for seed in range(LINES):
        demand, supply = tiny_peak(seed)
        planned, rows = plan_peak(demand, supply), timetables_of(supply)
        waits = bus_by_bus(demand, supply, rows)[0]
        (own,) = waits[(rows == planned.departures).all(axis=1)]
        assert planned.mean_wait == pytest.approx(own)
        assert planned.lower_bound <= waits.min(), seed
        assert planned.status == "bounded" or own == pytest.approx(waits.min(), rel=2e-6), seed
        ratios.append((planned.lower_bound / waits.min(), own / waits.min()))
    assert np.median(ratios, axis=0) == pytest.approx([1, 1], abs=0.05)


@pytest.mark.slow
def test_any_prices_give_a_bound_once_repaired():
    for seed in range(2 * LINES):
        (demand, supply), rng = tiny_peak(seed), np.random.default_rng(seed)
        edges = np.linspace(0, supply.span / 60, 5)
        prices = rng.normal(0.2, 1, (len(demand), 5, len(demand.offsets))) * 10.0 ** -(seed % 4)
        for_buses = rng.normal(size=3 * bool(supply.scarce_fleet))
        solved = program.Solved(edges, np.ones(4), prices * bool(supply.capacity), for_buses, 0, "")
        paths = PricedLine(demand, supply, solved, sharp=seed % 3 == 0).best(
            rng.normal(), 0, np.inf
        )
        best = bus_by_bus(demand, supply, timetables_of(supply))[0].min()
        assert paths[0].bound <= best * demand.passengers(0, supply.last).mean(), seed


@pytest.mark.slow
def test_highs_finds_an_optimum_between_the_bound_and_the_plan():
    demand, supply = small_peak(5, days=2, stations=3)
    supply = replace(supply, capacity=0.7 * supply.capacity)
    departures, bound, _ = solve_in_highs(demand, supply, 60)
    best, planned = run_timetable(demand, supply, departures), plan_peak(demand, supply)
    assert best.left_behind.any()
    assert bound == pytest.approx(best.mean_wait)
    assert planned.lower_bound <= best.mean_wait <= planned.mean_wait * (1 + 1e-9)


def test_steady_demand_with_room_gets_even_headways_and_half_of_one_as_its_wait():
    steady = Demand([[[600, 300, 50]]], [0, 100], [0, 2, 4], [0, 0.5, 1])
    planned = plan_peak(steady, Supply(61, 10, 70, capacity=100))
    assert (np.diff(planned.departures) == 60).all()
    assert (planned.mean_wait, planned.status) == (pytest.approx(0.5), "optimal")


@pytest.mark.parametrize("seed", range(3))
def test_bursts_within_a_headway_are_met_when_buses_never_fill(seed):
    entries = np.random.default_rng(seed).poisson(4, (2, 70, 3))
    demand, supply = Demand(entries, np.arange(71), [0, 2, 4], [0, 0, 1]), Supply(13, 0, 60)
    planned = plan_peak(demand, supply)
    assert planned.gap < 3e-4
    assert planned.mean_wait < run_timetable(demand, supply, even_headways(supply)).mean_wait
    assert (find_departures(demand, supply) == planned.departures).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [{}, {"fleet": 23}, {"fleet": None}, {"capacity": 50}, {"max_headway": None, "tail": 0}],
)
def test_the_gap_is_small_on_the_synthetic_corridor(change):
    supply = replace(SYNTHETIC_SUPPLY, **change)
    planned = plan_peak(synthetic_corridor(), supply)
    assert supply.allows(planned.departures)
    assert 0 <= planned.gap < 0.02


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::brt.InputWarning")
def test_calle_80_is_solved_to_within_one_percent(salvador):
    if not (salvador / "bogota-calle-80-line.csv").exists():
        pytest.skip("the Calle 80 counts are absent: set BRT_DATA to their folder")
    demand = calle_80_days(salvador)
    for trips, fleet in (520, 170), (450, 130), (450, 115):
        supply = replace(MORNING, trips=trips, fleet=fleet)
        planned = plan_peak(demand, supply)
        assert supply.allows(planned.departures)
        assert 0 <= planned.gap < 0.01


@pytest.mark.parametrize("status", ["time_limit", "solver_failure"])
def test_a_search_that_is_cut_short_still_gives_a_timetable_and_a_bound(monkeypatch, status):
    demand = synthetic_corridor(days=2)
    whole = plan_peak(demand, SYNTHETIC_SUPPLY)
    if status == "solver_failure":
        monkeypatch.setattr(
            program,
            "_run_clarabel",
            lambda costs, rows, *_: (np.zeros(len(costs)), np.zeros(rows.shape[0]), status),
        )
    cut = plan_peak(demand, SYNTHETIC_SUPPLY, time_limit=1e-9 if status == "time_limit" else None)
    assert cut.status == status
    assert SYNTHETIC_SUPPLY.allows(cut.departures)
    assert 0 < cut.lower_bound < whole.mean_wait < cut.mean_wait


@pytest.mark.slow
def test_hours_without_passengers_are_refused_or_passed_over():
    demand = synthetic_corridor(days=2)
    night = Supply(20, 0, 120, capacity=100, fleet=8, cycle=40)
    with pytest.raises(InputError, match="Nobody comes"):
        plan_peak(demand, night)
    assert night.allows(find_departures(demand, night))
    early = replace(SYNTHETIC_SUPPLY, first=240, trips=130, max_headway=None)
    assert plan_peak(demand, early).gap < 0.05


def test_repaired_prices_keep_every_condition_of_the_proof():
    rng = np.random.default_rng(0)
    staying = rng.choice([0, 0.5, 0.95, 1], (50, 4))
    passing = rng.uniform(0, 2, (50, 9, 4)).cumsum(axis=1)
    prices = station_prices(rng.normal(1, 3, passing.shape), staying, passing, tail=2)
    assert prices.min() >= 0 and prices.max() > 2
    assert prices[:, -1].max() <= 2 + 1e-12
    assert np.diff(prices + passing, axis=1).min() >= -1e-12
    assert (prices[..., :-1] - staying[:, None, 1:] * prices[..., 1:]).min() >= -1e-12
