from dataclasses import replace

import numpy as np
import pytest
from peaks import all_timetables, bus_by_bus, timetables_of, tiny_peak

from brt.errors import InfeasibleError, InputError
from brt.transit.peak.carrying import trips_to_carry
from brt.transit.peak.demand import Demand
from brt.transit.peak.outcome import run_at_random, run_timetable, total_waits
from brt.transit.peak.supply import Supply
from brt.transit.peak.synthetic import SYNTHETIC_SUPPLY, synthetic_corridor


def test_two_mornings_by_hand():
    mornings = Demand([[[30, 0], [10, 0]], [[60, 0], [10, 0]]], [0, 10, 20], [0, 1], [0, 1])
    found = run_timetable(mornings, Supply(3, 0, 20, capacity=32), [0, 600, 1200])
    assert found.first_wait == pytest.approx([200, 350])
    assert found.extra_wait == pytest.approx([0, 28 * 10 + 6 * 30])
    assert found.left_behind == pytest.approx([0, 28 + 6])
    assert found.stranded == pytest.approx([0, 6])


def test_the_forward_pass_and_the_days_that_cannot_be_carried_agree_with_going_bus_by_bus():
    for seed in range(40):
        demand, supply = tiny_peak(seed, span=16)
        rows = timetables_of(supply)
        waits, stranded = bus_by_bus(demand, supply, rows)
        passengers = demand.passengers(0, supply.last).sum()
        assert total_waits(demand, supply, rows) / passengers == pytest.approx(waits)
        assert run_timetable(demand, supply, rows[-1]).mean_wait == pytest.approx(waits[-1])
        least = stranded.min(axis=0)
        assert trips_to_carry(demand, supply).stranded == pytest.approx(least, abs=1e-9)


def test_a_supply_is_accepted_exactly_when_some_timetable_keeps_its_limits():
    rng = np.random.default_rng(0)
    for _ in range(300):
        trips, shortest, more, fleet, turn = map(
            int, rng.integers((2, 1, 0, 1, 1), (8, 4, 7, 6, 14))
        )
        rows = all_timetables(trips, 12, shortest, shortest + more, fleet, turn)
        limits = None, fleet, turn / 60, shortest / 60, (shortest + more) / 60
        if not len(rows):
            with pytest.raises(InfeasibleError):
                Supply(trips, 0, 0.2, *limits)
            continue
        supply = Supply(trips, 0, 0.2, *limits)
        assert supply.latest().tolist() == rows.max(axis=0).tolist()
        assert supply.nearest(rng.uniform(-3, 15, trips)).tolist() in rows.tolist()
        assert supply.allows(rows[0]) and (supply.nearest(rows[0]) == rows[0]).all()


def test_the_trips_named_are_the_fewest_that_carry_every_day():
    demand, supply = synthetic_corridor(), replace(SYNTHETIC_SUPPLY, trips=60, fleet=None)
    found = trips_to_carry(demand, supply)
    assert not found.enough and found.fleet is None
    assert trips_to_carry(demand, replace(supply, trips=found.trips)).enough
    assert not trips_to_carry(demand, replace(supply, trips=found.trips - 1)).enough
    scarce = trips_to_carry(demand, replace(supply, fleet=14))
    assert scarce.fleet > 14
    assert trips_to_carry(demand, replace(supply, trips=scarce.trips, fleet=scarce.fleet)).enough


def test_random_arrivals_keep_the_first_wait_and_lengthen_the_queues():
    demand, departures = synthetic_corridor(), np.linspace(0, 10800, 151)
    even = run_timetable(demand, SYNTHETIC_SUPPLY, departures)
    (drawn,) = run_at_random(demand, SYNTHETIC_SUPPLY, [departures], np.random.default_rng(0))
    assert drawn.passengers.sum() == pytest.approx(even.passengers.sum(), rel=0.002)
    assert drawn.first_wait.sum() == pytest.approx(even.first_wait.sum(), rel=0.005)
    assert drawn.extra_wait.sum() > even.extra_wait.sum()


def test_the_mean_day_has_the_mean_loads():
    days = Demand([[[100, 0, 0]], [[300, 0, 0]]], [0, 10], [0, 0, 0], [[0, 0.8, 1], [0, 0.4, 1]])
    load = run_timetable(days.mean_day(), Supply(2, 0, 10), [0, 600]).load
    assert load.ravel() == pytest.approx([200, (20 + 180) / 2, 0])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"entries": [[[1, -1]]]}, "entries"),
        ({"entries": [[1, 1]]}, "by day, period and station"),
        ({"edges": [5, 5]}, "edges"),
        ({"offsets": [1, 0]}, "offsets"),
        ({"alighting_fraction": [0, 2]}, "alighting_fraction"),
    ],
)
def test_bad_demand_is_named(change, cause):
    with pytest.raises(InputError, match=cause):
        replace(Demand([[[1, 1]]], [0, 5], [0, 1], [0, 1]), **change)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"cycle": None}, "needs a cycle"),
        ({"last": 300}, "last departure"),
        ({"trips": 10}, "from 31 to 361 trips"),
        ({"fleet": 10}, "need at least 21 buses"),
    ],
)
def test_bad_limits_are_named(change, cause):
    with pytest.raises((InputError, InfeasibleError), match=cause):
        replace(SYNTHETIC_SUPPLY, **change)
