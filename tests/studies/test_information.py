from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from support import problems

import brt
from brt.data.estimate import Estimate
from brt.errors import RunError
from brt.studies import information

APPENDIX = brt.Problem(brt.Line(), brt.appendix_c())
SHORT = brt.appendix_c().first_stops(4)


def two_bus_costs(problem, scenario, first, hold_1, hold_2):
    """The two-stage cost of two buses and two stops, written out. Infinite where infeasible."""
    line, data = problem.line, problem.scenarios
    (r1, r2), stay = data.arrival_rate[scenario], 1 - data.alighting_fraction[scenario, 1]
    runs = np.broadcast_to(data.running_time[scenario, :, 1], 2)
    leaves = first + runs[0] + hold_1, line.horizon + runs[1] + hold_2
    gaps = [(first, leaves[0] - runs.mean()), (line.horizon - first, leaves[1] - leaves[0])]
    cost = b1 = b2 = 0
    for (h1, h2), run, hold in zip(gaps, runs, (hold_1, hold_2), strict=True):
        cost = cost + r1 * h1**2 / 2 + r2 * h2**2 / 2 + b1 * h1 + b2 * h2
        load = np.minimum(b1 + r1 * h1, line.capacity)
        b1, b2 = b1 + r1 * h1 - load, np.maximum(b2 + r2 * h2 + stay * load - line.capacity, 0)
        cost = cost + load * (run + stay * (line.dwell + hold))
        cost = np.where(np.minimum(h1, h2) < line.dwell, np.inf, cost)
    return cost + (b1 + b2) * line.headway + b1 * (runs[1] + stay * line.dwell)


def best_holding(problem, firsts):
    """Each scenario's least cost on a grid of holding, for each dispatch of the first bus."""
    holds, steps = np.arange(0, 3, 0.05), np.arange(-20, 21) * 0.0025
    first, *coarse = np.ix_(firsts, holds, holds)
    least = []
    for scenario in range(len(problem.scenarios)):
        best = two_bus_costs(problem, scenario, first, *coarse).reshape(len(first), -1).argmin(1)
        # An optimum on a kink, where a bus just fills, needs a finer grid around it.
        one, two = (np.maximum(holds[i, None] + steps, 0) for i in divmod(best, len(holds)))
        fine = two_bus_costs(problem, scenario, first, one[:, :, None], two[:, None, :])
        least.append(fine.min(axis=(1, 2)))
    return np.array(least)


def two_bus_problem(seed):
    rng = np.random.default_rng(seed)
    running = rng.uniform(2, 5, (3, 2 if seed % 2 else 1, 2)) * [0, 1]
    fraction, rate = rng.uniform(0, 0.6, (3, 2)), rng.uniform(0.5, 5, (3, 2))
    data = brt.Scenarios(fraction, rate, running, rng.dirichlet([3, 3, 3]))
    return brt.Problem(brt.Line(2, 6, 22, 0.5), data, "two-stage")


@pytest.mark.slow
@pytest.mark.parametrize("branchings", [0, 40])
@pytest.mark.parametrize("seed", range(4))
def test_ws_rp_and_eev_are_in_order(seed, branchings):
    problem = two_bus_problem(seed)
    value = brt.value_of_information(problem, brt.StoppingRule(1e-6, 600, branchings))
    weights = problem.scenarios.probability
    coarse = np.arange(2, 10, 0.05)
    rough = best_holding(problem, coarse)
    near = coarse[[*rough.argmin(axis=1), (weights @ rough).argmin()]]
    costs = best_holding(problem, np.add.outer(near, np.arange(-0.05, 0.05, 0.002)).ravel())
    eev, even = weights @ best_holding(problem, [value.mean_plan[0], 6])
    ws, rp = weights @ costs.min(axis=1), (weights @ costs).min()
    grid_error = 2e-4 * rp

    # The solver's own answers, none of them improved by another.
    own_rp, own_eev, own_even, *alone = value.solves
    for result, optimum in zip(value.solves, [rp, eev, even, *costs.min(axis=1)], strict=True):
        assert result.lower_bound <= optimum * (1 + 1e-9)
        assert result.objective == pytest.approx(optimum, abs=grid_error)
    own_ws = weights @ [result.objective for result in alone]
    assert own_ws < own_rp.objective - grid_error
    assert own_rp.objective <= min(own_eev.objective, own_even.objective) * (1 + 1e-6)

    optima = {"ws": ws, "rp": rp, "eev": eev, "even": even}
    for name, optimum in (optima | {"evpi": rp - ws, "vss": eev - rp, "saving": even - rp}).items():
        found = getattr(value, name)
        assert found.low - grid_error <= optimum <= found.high + grid_error, name
        assert found.value == pytest.approx(optimum, abs=grid_error), name


@settings(max_examples=12)
@given(problems(scenarios=3))
def test_no_bound_of_one_solve_contradicts_the_schedule_of_another(problem):
    value = brt.value_of_information(problem, brt.StoppingRule(1e-4, iterations=5))
    rp, eev, even, *alone = value.solves
    for shared in (rp, eev, even):
        assert rp.lower_bound <= shared.objective * (1 + 1e-7)
        for result, cost in zip(alone, shared.schedule.scenario_costs, strict=True):
            assert result.lower_bound <= cost * (1 + 1e-7)


def test_the_interval_of_a_difference_takes_the_worst_ends():
    rp, ws = Estimate(100, 97, 100), Estimate(90, 85, 90)
    eev, even = Estimate(120, 99, 120), Estimate(130, 128, 130)
    value = information.Information(rp, ws, eev, even, np.ones(1), np.ones(1), passengers=30)
    assert (value.evpi, value.vss) == (Estimate(10, 7, 15), Estimate(20, 0, 23))
    assert Estimate.from_columns(value.columns(), "saving") == Estimate(60, 56, 66)


def with_bounds(monkeypatch, change):
    """Let `change` alter the bound of each solve of a single scenario."""

    def solve(problem, *arguments):
        result = brt.solve(problem, *arguments)
        single = len(problem.scenarios) == 1
        return replace(result, lower_bound=change(result.lower_bound)) if single else result

    monkeypatch.setattr(information, "solve", solve)
    return brt.value_of_information(two_bus_problem(0), brt.StoppingRule(1e-6, 600, 40))


def test_a_false_bound_is_reported_and_not_lowered_to_fit(monkeypatch):
    with pytest.raises(RunError, match="lies above a schedule"):
        with_bounds(monkeypatch, lambda bound: bound * 1.001)


def test_a_solve_without_a_bound_widens_the_interval_and_says_so(monkeypatch):
    with pytest.warns(RuntimeWarning, match="proved no bound"):
        value = with_bounds(monkeypatch, lambda bound: None)
    assert (value.ws.low, value.evpi.high) == (0, value.rp.value)


@pytest.mark.slow
def test_appendix_c_matches_the_reference_values_and_evpi_is_proven_positive():
    value = brt.value_of_information(APPENDIX, brt.StoppingRule(1e-4, 600, iterations=20))
    assert 63561.2 < value.rp.low <= value.rp.value <= 63791.95
    assert 63555.2 < value.ws.low <= value.ws.value <= 63668.55
    assert 63923.3 < value.eev.low <= value.eev.value <= 65165.45
    assert 0 < value.evpi.low <= value.evpi.value <= value.evpi.high < 237
    assert value.vss.low > 0


@pytest.mark.slow
def test_the_solvers_own_optima_are_in_order_and_the_two_methods_overlap():
    problem = brt.Problem(brt.Line(3, 7, 40), SHORT.take([0, 3]), "two-stage")
    stop = brt.StoppingRule(1e-4, iterations=2_000)
    alone = np.mean([brt.solve(problem.only(s), stop=stop).objective for s in range(2)])
    assert alone < brt.solve(problem, stop=stop).lower_bound
    ours, scips = (brt.value_of_information(problem, stop, m).evpi for m in ("certified", "scip"))
    assert 0 < max(ours.low, scips.low) <= min(ours.high, scips.high)


def test_both_values_vanish_for_identical_scenarios():
    problem = brt.Problem(brt.Line(3, 7, 30), SHORT.take([2, 2, 2]))
    value = brt.value_of_information(problem, brt.StoppingRule(1e-5, iterations=20))
    assert (value.evpi.value, value.vss.value) == pytest.approx((0, 0), abs=1e-3)
    assert value.evpi.includes_zero
    assert value.vss.includes_zero


def test_in_the_papers_model_rp_is_ws():
    stop = brt.StoppingRule(1e-6, iterations=0)
    together, apart = (brt.solve(APPENDIX, stop=stop, split=split) for split in (False, True))
    assert (together.objective, apart.objective) == pytest.approx((66692.71, 66692.71), abs=0.02)
