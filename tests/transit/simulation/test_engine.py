"""The engine against closed forms, the forward pass and its own accounts."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import problems

import brt
from brt.generation.sampling import vary_by_bus
from brt.transit.simulation import draws
from brt.transit.simulation.dispatching import timetabled
from brt.transit.simulation.measures import grade
from brt.transit.simulation.model import Dispatch, steady_line
from brt.transit.simulation.synthetic import bunching_line
from brt.transit.simulation.two_stage import against_foresight, hold_by_rule, scenario_line


def plain(departures, stops=6, rate=1.0, **more):
    rates = [rate] * (stops - 1) + [0]
    return steady_line(
        departures, rates, [0] + [3] * (stops - 1), [0.3] * (stops - 1) + [1], **more
    )


@given(problems(buses=5, stops=5, scenarios=1, units=()), st.integers(0, 99))
def test_fluid_passengers_without_noise_cost_what_the_forward_pass_says(problem, seed):
    steady = problem.scenarios
    steady = brt.Scenarios(
        steady.alighting_fraction, steady.arrival_rate, steady.running_time[:, 0]
    )
    dispatch = problem.line.even_dispatch
    dispatch[:-1] += np.random.default_rng(seed).uniform(-2.5, 2.5, len(dispatch) - 1)
    problem = brt.Problem(problem.line, steady, "two-stage", dispatch)
    expected = brt.even_schedule(problem)
    if expected.cost:
        found = brt.simulate(scenario_line(problem, 0), days=1, fluid=True)
        day = found.daily.iloc[0]
        assert day.wait + day.ride == pytest.approx(expected.cost, rel=1e-9)
        assert day.stranded == pytest.approx(expected.left_behind[0, -1].sum(), abs=1e-8)
        assert found.visits.load[0, 1:] == pytest.approx(expected.load[0], abs=1e-8)


@settings(max_examples=15)
@given(problems(buses=5, stops=5, units=()))
def test_rules_give_schedules_of_the_two_stage_model(problem):
    problem = replace(problem, model="two-stage")
    if problem.scenarios.arrival_rate.any(axis=1).all():
        assert hold_by_rule(problem, "none").cost == pytest.approx(brt.even_schedule(problem).cost)
        for rule in ("schedule", "even-headway", "load-aware"):
            # The forward pass refuses an infeasible schedule.
            assert hold_by_rule(problem, rule).cost > 0


def test_no_rule_beats_foresight_or_adds_passengers_by_holding_the_last_bus():
    days = vary_by_bus(brt.appendix_c().first_stops(6), 6, 0.4, 0)
    problem = brt.Problem(brt.Line(6, capacity=1000), days, "two-stage")
    held = hold_by_rule(problem, lambda now: 0.1)
    assert held.holding[:, :-1, 1:-1].min() > 0.099
    assert (held.holding[:, -1, 1:-1] < 0.099).any()
    found, unheld = against_foresight(problem), brt.even_schedule(problem).cost
    saved = unheld - hold_by_rule(problem, "load-aware").cost
    assert found.saved_s["load-aware"] == pytest.approx(60 * saved / problem.passengers)
    assert found.kept["foresight"] == 1 and (found.kept_of_bound <= 1).all()
    assert found.kept.to_numpy() == pytest.approx(found.saved_s / found.saved_s["foresight"])
    steady = replace(problem, scenarios=brt.appendix_c().first_stops(6))
    assert against_foresight(steady).kept.isna().all()


def test_the_wait_is_half_the_headway_times_one_plus_the_spread_squared():
    headways = np.random.default_rng(0).gamma(3, 2, 60)
    line = plain(np.append(0, headways.cumsum()))
    spread = headways.std() / headways.mean()
    expected = headways.mean() * (1 + spread**2) / 2
    fluid, whole = brt.simulate(line, days=1, fluid=True), brt.simulate(line, days=200)
    assert fluid.wait == pytest.approx(expected, rel=1e-9)
    assert fluid.headways.wait == pytest.approx(expected, rel=1e-9)
    assert fluid.headways.spread == pytest.approx(spread)
    assert whole.wait == pytest.approx(expected, rel=0.005)
    # A wait exceeds w for those who come in the first h - w minutes of a headway h.
    beyond = np.maximum(headways - whole.wait_95, 0).sum() / headways.sum()
    assert beyond == pytest.approx(0.05, abs=0.002)
    assert fluid.wait_95 == pytest.approx(whole.wait_95, rel=0.04)


def test_without_control_the_headway_variance_grows_by_twice_the_noise_a_link():
    sigma, headway = 0.3, 10
    delays = np.random.default_rng(1).normal(0, sigma, (200, 60, 9))
    found = brt.simulate(plain(headway * np.arange(60), 9, delays=delays), days=200, fluid=True)
    variance = (found.headways.spread * headway) ** 2
    assert variance == pytest.approx(2 * np.arange(9) * sigma**2, rel=0.05, abs=1e-9)


def test_one_delay_grows_as_newell_and_potts_found():
    rate, boarding, delays = 2.0, 0.05, np.zeros((1, 8, 7))
    delays[0, 4, 1] = 0.2
    line = plain(10 * np.arange(8), 7, rate, boarding_time=boarding)
    usual, delayed = (
        brt.simulate(each, days=1, fluid=True).visits.departure[0]
        for each in (line, plain(10 * np.arange(8), 7, rate, boarding_time=boarding, delays=delays))
    )
    assert (delayed - usual)[4, 1:6] == pytest.approx(
        0.2 / (1 - rate * boarding) ** np.arange(1, 6)
    )
    assert (delayed - usual)[:4] == pytest.approx(0)


@pytest.mark.parametrize("kept", [0.0, 0.7])
def test_a_users_rule_that_keeps_a_share_of_each_deviation(kept):
    sigma, slack, seen = 0.25, 1.5, {}

    def rule(now):
        deviation = now.time - now.due - slack * (now.stop - 1)
        seen.setdefault(now.stop, []).append(deviation)
        return slack - (1 - kept) * deviation

    delays = np.random.default_rng(2).normal(0, sigma, (300, 30, 8))
    found = brt.simulate(plain(12 * np.arange(30), 8, delays=delays), None, rule, 300, keep=300)
    held = found.visits.held[..., 1:-1]
    assert held.min() > 0 and held.max() < 3
    for k, deviations in seen.items():
        expected = sigma * np.sqrt((1 - kept ** (2 * k)) / (1 - kept**2))
        assert np.std(deviations) == pytest.approx(expected, rel=0.03)
    assert sorted(seen) == [1, 2, 3, 4, 5, 6]


@settings(max_examples=20)
@given(
    st.integers(0, 999),
    st.sampled_from([None, 1, 12]),
    st.sampled_from(["none", "schedule", "even-headway", "load-aware"]),
    st.booleans(),
)
def test_every_passenger_is_accounted_for(seed, capacity, rule, fluid):
    rng = np.random.default_rng(seed)
    times = np.sort(rng.uniform(0, 100, 14))
    line = plain(times, boarding_time=0.08, delays=rng.normal(0, 2, (3, 14, 6)), capacity=capacity)
    line = replace(line, clock=np.array([times[0], times[-1]]))  # so that all are measured
    served = rng.random((14, 6)) > 0.25  # short trips, and stops that are skipped
    served[[0, -1]], served[:, 2:4] = True, True
    found = brt.simulate(line, [Dispatch(times, served)], rule, 6, seed, fluid=fluid)
    visits, daily = found.visits, found.daily
    assert visits.boarded.sum(axis=(1, 2)) + daily.stranded.to_numpy() == pytest.approx(
        daily.passengers.to_numpy()
    )
    assert visits.load == pytest.approx((visits.boarded - visits.alighted).cumsum(axis=2))
    assert visits.load[..., -1] == pytest.approx(0)
    assert min(visits.boarded.min(), visits.alighted.min(), visits.load.min()) > -1e-9
    assert visits.load.max() <= (capacity or np.inf) + 1e-9
    assert not (visits.boarded + visits.alighted)[~visits.served].any()
    assert (visits.departure >= visits.arrival + visits.held - 1e-9).all()
    assert (visits.arrival[..., 1:] >= visits.departure[..., :-1]).all()
    assert (daily.left_behind <= daily.passengers + 1e-9).all()
    assert daily.left_behind.any() == (capacity is not None) or capacity == 12


def test_a_timetable_is_kept_to_the_second_unless_lateness_is_added():
    line, times = bunching_line(0, 4, 5, 40), 400 + 13.37 * np.arange(30)
    exact = brt.simulate(line, timetabled(line, times), "even-headway", days=4)
    assert (exact.visits.departure[..., 0] == times).all()
    late = brt.simulate(line, timetabled(line, times, lateness=True), days=4)
    lateness = late.visits.departure[..., 0] - times
    assert lateness.min() >= 0
    assert lateness.std() == pytest.approx(0.2 * 1020 / 39, rel=0.35)  # as the line was made


def test_a_day_depends_on_neither_the_batches_nor_the_number_of_days(monkeypatch):
    line = bunching_line(0, 3, 5, 30)
    whole = brt.simulate(line, None, "load-aware", days=60, seed=5)
    monkeypatch.setattr(draws, "_MOST_DAYS", 25)
    parts = brt.simulate(line, None, "load-aware", days=55, seed=5)
    assert parts.daily.to_numpy() == pytest.approx(whole.daily[:55].to_numpy())
    assert parts.visits.departure == pytest.approx(whole.visits.departure)
    assert len(whole.visits.served) == 50
    assert brt.simulate(line, None, "load-aware", days=60, seed=6).wait != whole.wait


def test_more_simulated_days_do_not_make_up_for_few_observed_ones():
    line = bunching_line(0, 4, 6, 60)
    few, many = (brt.simulate(line, days=days, keep=0).mean("wait") for days in (100, 1600))
    assert many.high - many.low > 0.6 * (few.high - few.low)
    assert np.isnan(brt.simulate(line, days=1).mean("wait").low)


def test_grades_change_at_the_manuals_limits():
    spreads = [0, 0.21, 0.22, 0.30, 0.31, 0.39, 0.40, 0.52, 0.53, 0.74, 0.75]
    assert "".join(map(grade, spreads)) == "AABBCCDDEEF"
    assert grade(np.nan) is None
