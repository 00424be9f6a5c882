import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import problems

import brt
from brt.generation.source import ScenarioSource
from brt.studies.repeats import score_plans
from brt.studies.run_on import plan_with_run_on, simulate_run_on

FITS = brt.fit(brt.table_2())


def bus_by_bus(line, data, scenario, dispatch, run_on):
    """Passengers, wait and cost in plain loops. The wait is the area under the queue."""
    rate, fraction = data.arrival_rate[scenario], data.alighting_fraction[scenario]
    running = np.broadcast_to(data.running_time[scenario], (line.buses, data.stops))
    usual, stops = running.mean(axis=0), range(data.stops)
    opens = [usual[: k + 1].sum() + k * line.dwell for k in stops]
    span = (line.buses + run_on) * line.headway
    ahead, boarded, wait, ride = list(opens), np.zeros(data.stops), 0.0, 0.0
    for bus in itertools.count():
        links = running[bus] if bus < line.buses else usual
        time, load = dispatch[bus] if bus < line.buses else (bus + 1) * line.headway, 0.0
        for k in stops:
            arrives = time + links[k]
            time = max(arrives + line.dwell * (k > 0), ahead[k] + line.dwell)
            ride += load * links[k] + load * (1 - fraction[k]) * (time - arrives)
            load *= 1 - fraction[k]
            boards = min(rate[k] * min(time - opens[k], span) - boarded[k], line.capacity - load)
            wait += boards * (time - opens[k])
            load, boarded[k], ahead[k] = load + boards, boarded[k] + boards, time
        if np.allclose(boarded, rate * span, rtol=1e-12, atol=0):
            wait -= rate.sum() * span**2 / 2
            return boarded.sum(), wait, wait + ride


def random_plan(line, seed):
    shares = np.random.default_rng(seed).dirichlet(np.ones(line.buses))
    return (line.dwell + shares * line.buses * (line.headway - line.dwell)).cumsum()


@settings(max_examples=60)
@given(problems(), st.sampled_from([0, 1, 6]), st.integers(0, 99))
def test_the_score_is_that_of_a_simulation_bus_by_bus(problem, run_on, seed):
    line, data, plan = problem.line, problem.scenarios, random_plan(problem.line, seed)
    found = simulate_run_on(line, data, plan, run_on)[["passengers", "wait", "cost"]]
    expected = [bus_by_bus(line, data, s, plan, run_on) for s in range(len(data))]
    assert found.to_numpy() == pytest.approx(np.array(expected), rel=1e-7)


def test_every_plan_carries_the_same_passengers_when_buses_queue():
    line, data = brt.Line(5, 3, 20), ScenarioSource(FITS, 6, 0, 0, 5, 0.8).fresh(400, 0)
    for seed in range(2):
        plan = random_plan(line, seed)
        found = simulate_run_on(line, data, plan, 0)
        assert found.passengers.to_numpy() == pytest.approx(15 * data.arrival_rate.sum(axis=1))
        for s in (0, 200, 399):
            assert found.cost[s] == pytest.approx(bus_by_bus(line, data, s, plan, 0)[2])


def test_an_overloaded_stop_is_served_until_its_queue_has_cleared():
    # 90 arrive in 30 minutes. 18 buses take 5 each, at minutes 10, 20, ..., 180.
    data = brt.Scenarios([0, 1], [3, 0], [0, 2])
    found = simulate_run_on(brt.Line(2, 10, 5, 0), data, [10, 20], 1).iloc[0]
    assert found.tolist() == pytest.approx([90, 90 * (95 - 15), 90 * 82, 85, 15])


def test_with_room_for_all_the_score_is_the_forward_pass():
    line = brt.Line(capacity=500)
    plan = random_plan(line, 0)
    schedule = brt.even_schedule(brt.Problem(line, brt.appendix_c(), "two-stage", plan))
    found = simulate_run_on(line, brt.appendix_c(), plan, 0)
    assert found.cost.to_numpy() == pytest.approx(schedule.scenario_costs)
    assert not found.extra_buses.any()


def test_plans_are_scored_in_seconds_a_passenger_against_even_headways():
    data = brt.Scenarios([[0, 1]] * 2, [[1, 0], [3, 0]], [[0, 2], [0, 4]], [0.25, 0.75])
    scores = score_plans(brt.Line(2, 6, 1e6, 0), data, {"uneven": np.array([3.0, 12])}, [0, 2])
    scores = scores.set_index(["plan", "run_on"])
    assert scores.cost["Even headways", 0] == pytest.approx(60 * (3 + (0.5 + 9) / 2.5))
    assert scores.change["uneven"].tolist() == pytest.approx([45, 22.5])
    assert scores.loc[("uneven", 0), ["wait_95", "last_headway"]].tolist() == [225, 9]


@pytest.mark.parametrize("run_on", [0, 5])
def test_the_run_on_plan_is_as_good_as_the_best_on_a_grid(run_on):
    line = brt.Line(3, 7, 45)
    data = brt.appendix_c().take([0, 2], [0.8, 0.2]).first_stops(4)

    def cost(plan):
        return data.probability @ [bus_by_bus(line, data, s, plan, run_on)[2] for s in range(2)]

    best = min(cost([a, b, 21]) for a in np.arange(5, 9, 0.2) for b in np.arange(11, 16, 0.2))
    assert cost(plan_with_run_on(line, data, run_on)) <= best + 0.05 < cost(line.even_dispatch)


@pytest.mark.slow
@settings(max_examples=15)
@given(problems())
def test_a_run_on_plan_can_be_run_and_is_no_worse_than_even_headways(problem):
    line, data = problem.line, problem.scenarios
    plan = plan_with_run_on(line, data, 3)
    assert score_plans(line, data, {"ours": plan}, [3]).change.max() <= 1e-9


def test_the_run_on_shortens_the_long_last_headway():
    line, data = brt.Line(), brt.appendix_c()
    cut_off = brt.solve(brt.Problem(line, data, "two-stage")).schedule.headways[0, -1, 0]
    assert np.diff(plan_with_run_on(line, data, 15))[-1] < cut_off - 1


def test_what_cannot_be_scored_is_refused():
    line, data = brt.Line(2), brt.appendix_c().take(0)
    with pytest.raises(brt.InputError, match="run_on must be"):
        simulate_run_on(line, data, [7, 14], -1)
    with pytest.raises(brt.InputError, match="dispatch must end"):
        simulate_run_on(line, data, [7, 15], 1)
    with pytest.raises(brt.InputError, match="does not clear"):
        simulate_run_on(brt.Line(2, capacity=1e-6), data, [7, 14], 1)
