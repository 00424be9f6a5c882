import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import problems, random_schedule

import brt
from brt.flow.load import at_load_factor, load_factors


def cell_by_cell(problem, times):
    """The model's definition, written out with loops and nothing shared with the package."""
    line, data, total = problem.line, problem.scenarios, 0
    buses, stops, dt = line.buses, data.stops, line.dwell
    for s, probability in enumerate(data.probability):
        stay, rate = 1 - data.alighting_fraction[s], data.arrival_rate[s]
        running = np.broadcast_to(data.running_time[s], (buses, stops))
        ahead, left, cost = running.mean(axis=0).cumsum() + dt * np.arange(stops), [0] * stops, 0
        for i in range(buses):
            load, charges = 0, []
            for k in range(stops):
                headway = times[s, i, k] - ahead[k]
                charge = stay[k + 1] * dt if k + 1 < stops else 0
                if problem.two_stage:
                    charge += running[i, k + 1] if k + 1 < stops else 0
                    cost += (
                        stay[k] * load * (times[s, i, k] - times[s, i, k - 1] - running[i, k] - dt)
                    )
                else:
                    charge += running[i, k]
                cost += rate[k] * headway**2 / 2 + left[k] * headway
                demand = stay[k] * load + rate[k] * headway + left[k]
                load = min(demand, line.capacity)
                left[k] = demand - load
                cost += charge * load
                charges.append(charge)
            ahead = times[s, i]
        ride = 0
        for k in reversed(range(stops)):
            ride = charges[k] + (stay[k + 1] * ride if k + 1 < stops else 0)
            cost += left[k] * (line.headway + ride)
        total += probability * cost
    return total


@given(problems(buses=6, stops=6), st.integers(0, 99))
def test_the_cost_is_the_definition(problem, seed):
    schedule = random_schedule(problem, seed)
    defined = cell_by_cell(problem, schedule.departures)
    assert schedule.cost == pytest.approx(defined, rel=1e-7, abs=0)


@given(problems(buses=6, stops=6), st.integers(0, 99))
def test_passengers_are_conserved_and_fit_in_the_bus(problem, seed):
    schedule = random_schedule(problem, seed)
    load, left, capacity = schedule.load, schedule.left_behind, problem.line.capacity
    arrived = (problem.rate * schedule.headways).sum()
    alighted = (problem.fraction[..., 1:] * load[..., :-1]).sum() + load[..., -1].sum()
    assert arrived == pytest.approx(alighted + left[:, -1].sum())
    assert 0 <= load.min() <= load.max() <= capacity
    assert load[left > 1e-9 * capacity] == pytest.approx(capacity)


@given(problems(buses=6, stops=6), st.integers(0, 99))
def test_waiting_can_be_counted_by_who_boards(problem, seed):
    schedule = random_schedule(problem, seed)
    left, rate = schedule.left_behind, np.where(problem.rate > 0, problem.rate, np.inf)
    boarded = problem.rate * schedule.headways - np.diff(left, axis=1, prepend=0)
    identity = ((boarded**2 / 2 + boarded * left) / rate).sum(axis=(1, 2))
    identity += (left**2 / (2 * rate))[:, -1].sum(axis=1)
    assert schedule.waiting_cost == pytest.approx(identity, rel=1e-7, abs=0)


def test_a_steadily_growing_queue_has_its_closed_form():
    problem = brt.Problem(
        brt.Line(4, 10, 25, 0), brt.Scenarios([0, 1], [3, 0], [0, 2]), "two-stage"
    )
    schedule = brt.even_schedule(problem)
    assert schedule.left_behind[0, :, 0] == pytest.approx([5, 10, 15, 20])
    assert schedule.waiting_cost[0] == pytest.approx(4 * 3 * 10**2 / 2 + (5 + 10 + 15) * 10)
    assert schedule.riding_cost[0] == pytest.approx(4 * 25 * 2)
    assert schedule.tail_cost[0] == pytest.approx(20 * (10 + 2))


def test_even_headways_cost_the_reference_values():
    costs = brt.even_schedule(brt.Problem(brt.Line(), brt.appendix_c())).scenario_costs
    assert costs == pytest.approx([74630.21, 65203.47, 88872.84, 44085.94], abs=0.01)


@pytest.mark.parametrize(
    ("cell", "shift", "cause"),
    [
        (np.s_[0, 1, 2], -1, "bus 2 leaves before it has arrived"),
        (np.s_[0, 0, :], 6.9, "bus 2 follows the bus ahead too closely"),
        (np.s_[0, -1, :], 1, "bus 15 misses its dispatch time"),
        (np.s_[1, 3, :], 1, "bus 4 misses its dispatch time"),
    ],
)
def test_an_infeasible_schedule_is_not_scored(cell, shift, cause):
    problem = brt.Problem(brt.Line(), brt.appendix_c(), "two-stage")
    times = brt.even_schedule(problem).departures.copy()
    times[cell] += shift
    with pytest.raises(brt.InputError, match=cause):
        brt.evaluate(problem, times)


def test_the_load_factor_is_peak_load_over_capacity():
    data = brt.appendix_c()
    line = at_load_factor(brt.Line(), data, 0.9)
    assert brt.even_schedule(brt.Problem(line, data)).load.max() == pytest.approx(72)
    assert (load_factors(brt.Line(), data) > 1).tolist() == [True, False, True, False]
