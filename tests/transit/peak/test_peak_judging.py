from dataclasses import replace

import numpy as np
import pytest
from peaks import timetables_of

from brt.data.estimate import ratio_estimate
from brt.errors import InputError
from brt.transit.peak.judging import judge, split_days
from brt.transit.peak.outcome import run_timetable
from brt.transit.peak.rivals import even_headways, max_load_rule, rival_timetables
from brt.transit.peak.supply import Supply
from brt.transit.peak.synthetic import SYNTHETIC_SUPPLY, synthetic_corridor
from brt.transit.peak.uncertainty import mean_wait

SCARCE = replace(SYNTHETIC_SUPPLY, fleet=26)


@pytest.fixture(scope="module")
def days():
    return split_days(synthetic_corridor(days=8, stations=3))


@pytest.fixture(scope="module")
def judged(days):
    return judge(*days, SCARCE)


def test_the_max_load_rule_gives_each_bus_the_same_load():
    demand, supply = synthetic_corridor(days=3), Supply(60, 360, 540)
    departures = max_load_rule(demand, supply)
    loads = run_timetable(demand, supply, departures).load.mean(axis=0).max(axis=1)[1:-1]
    assert loads.std() < 0.03 * loads.mean()


def test_headways_are_as_even_as_the_fleet_allows():
    supply = Supply(6, 0, 0.4, fleet=2, cycle=11 / 60)
    squares = (np.diff(timetables_of(supply)) ** 2).sum(axis=1)
    assert (np.diff(even_headways(supply)) ** 2).sum() == squares.min()


@pytest.mark.slow
def test_a_margin_is_taken_where_it_helps_on_the_fitted_days():
    demand, supply = synthetic_corridor(stations=3), replace(SYNTHETIC_SUPPLY, fleet=None)
    rivals = rival_timetables(demand, supply)
    wait = {
        name: run_timetable(demand, supply, d).mean_wait for name, d in rivals.timetables.items()
    }
    assert rivals.margin > 0
    assert wait["mean_day_with_margin"] < wait["mean_day"] < wait["even_headways"]


@pytest.mark.slow
def test_every_timetable_keeps_the_limits_and_is_scored_on_the_unseen_days(days, judged):
    waits = judged.table.mean_wait_min
    for name, departures in judged.timetables.items():
        assert SCARCE.allows(departures)
        assert waits[name] == pytest.approx(run_timetable(days[1], SCARCE, departures).mean_wait)
    assert waits.idxmin() == "perfect_foresight"
    assert judged.vss.value == pytest.approx(60 * (waits["mean_day"] - waits["plan"]))
    assert judged.evpi.value == pytest.approx(60 * (waits["plan"] - waits["perfect_foresight"]))
    assert 0 <= judged.evpi.low < judged.evpi.value < judged.evpi.high
    assert (judged.table.mean_wait_min_low > 0).all()
    assert (judged.status, judged.covers_fitting) == ("complete", True)


@pytest.mark.slow
def test_the_unseen_days_change_no_timetable_and_running_out_of_time_is_told(days, judged):
    other = judge(days[0], synthetic_corridor(1, 2, 3), SCARCE, foresight=False)
    assert all((other.timetables[name] == d).all() for name, d in judged.timetables.items())
    hurried = judge(*days, SCARCE, time_limit=1e-9)
    assert (hurried.status, hurried.covers_fitting, hurried.evpi) == ("time_limit", False, None)


@pytest.mark.slow
def test_without_a_capacity_the_mean_day_is_as_good(days):
    found = judge(*days, replace(SCARCE, capacity=None), foresight=False)
    assert found.vss.value == pytest.approx(0, abs=1e-3)
    assert "mean_day" in found.as_good and "even_headways" not in found.as_good


def test_too_few_days_are_not_judged():
    demand = synthetic_corridor(days=3)
    assert split_days(demand) is None
    with pytest.raises(InputError, match="two unseen days"):
        judge(demand[:2], demand[2], SCARCE)


def test_the_interval_covers_a_skewed_mean_more_often_than_students():
    waits = np.random.default_rng(0).lognormal(0, 1.25, (600, 40, 1))
    found = [mean_wait(each, np.ones(40)) for each in waits]
    plain = [ratio_estimate(each[:, 0]) for each in waits]
    ours, students = (
        np.mean([each.low < np.exp(1.25**2 / 2) < each.high for each in intervals])
        for intervals in (found, plain)
    )
    assert students < 0.9 < ours


def test_refits_that_differ_widen_the_interval_more_upwards():
    steady = np.ones((10, 6))
    found = mean_wait(steady * [2, 1.5, 2, 2, 2, 2.5], np.ones(10), steady)
    assert found.value == 1
    assert found.high - 1 > 1 - found.low > 0
    assert found.low > -1
