from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import problems, random_schedule

import brt
from brt.data.stop import Clock
from brt.formulations.prices import PriceProgram, Prices, priced_bound
from brt.formulations.ranges import cost_floor
from brt.generation.instances import Instance
from brt.solvers import convex, sketch
from brt.solvers.convex import choose_prices

ROOT_ONLY = brt.StoppingRule(1e-6, iterations=0)
FIRST_ANSWER = brt.StoppingRule(0.5)


def best_prices(problem):
    return choose_prices(PriceProgram(problem, np.arange(problem.line.buses)), Clock(600))


def whole_solve(problem):
    with patch("brt.solvers.certified.worth_sketching", return_value=False):
        return brt.solve(problem, stop=ROOT_ONLY)


@given(problems(scenarios=1, units=()), st.integers(0, 99))
def test_any_prices_give_a_bound(problem, seed):
    problem = replace(problem, dispatch=None)  # the only kind that is sketched
    rng, best = np.random.default_rng(seed), best_prices(problem)
    cheapest = brt.solve(problem, stop=ROOT_ONLY).objective
    for spread in (0, 0.01, 1, 100):
        room, time = rng.normal(0, spread, (2, *best.room.shape))
        assert priced_bound(problem, Prices(best.room + room, best.time + time)) <= cheapest + 1e-7


@pytest.mark.parametrize("scenario", range(4))
def test_prices_for_every_bus_reach_the_value_of_the_relaxation(scenario):
    problem = brt.Problem(brt.Line(), brt.appendix_c().take(scenario))
    relaxed = brt.solve(problem, stop=ROOT_ONLY).lower_bound
    assert priced_bound(problem, best_prices(problem)) == pytest.approx(relaxed, rel=1e-5)


@pytest.mark.slow
@settings(max_examples=25)
@given(problems(buses=90, stops=5, units=()))
def test_the_sketch_brackets_the_best_schedule(problem):
    problem = replace(problem, dispatch=None)
    best = whole_solve(problem)
    bound = sketch.sketch_bound(problem, Clock(600))
    assert problem.scenarios.probability @ cost_floor(problem) <= bound
    assert bound <= min(best.objective, random_schedule(problem, 0).cost) * (1 + 1e-9)
    assert best.lower_bound <= sketch.sketch_schedule(problem, Clock(600)).cost


# Prices leave out the shared dispatch plan and the cost of holding, so they lose more there.
@pytest.mark.slow
@pytest.mark.parametrize(("model", "share"), [("paper", 0.99), ("two-stage", 0.98)])
def test_the_sketch_is_close_to_the_whole_solve_and_needs_no_relaxation(model, share, monkeypatch):
    problem = Instance(70, 12, 2, model=model).problem()
    whole = whole_solve(problem)
    monkeypatch.setattr("brt.solvers.tree.solve_relaxation", None)
    first = brt.solve(problem, stop=FIRST_ANSWER)
    assert first.status == "proven"
    assert whole.lower_bound * share <= first.lower_bound <= whole.lower_bound * (1 + 1e-6)
    assert first.objective <= whole.objective * 1.005 < brt.even_schedule(problem).cost


def test_stops_without_demand_do_not_spoil_the_bound():
    problem = Instance(70, 12, 1).problem()
    data = problem.scenarios
    rate = data.arrival_rate * np.r_[0, 1, 1e-9, np.ones(8), 0]
    data = brt.Scenarios(data.alighting_fraction, rate, data.running_time)
    problem = replace(problem, scenarios=data, line=replace(problem.line, capacity=60))
    best = whole_solve(problem)
    bound = sketch.sketch_bound(problem, Clock(600))
    assert cost_floor(problem)[0] < 0.99 * best.lower_bound <= bound <= best.objective


@pytest.mark.parametrize("price", [None, np.nan, -1e9, 1e9])
def test_bad_prices_leave_the_closed_form_floor(price, monkeypatch):
    problem = Instance(70, 4, 1).problem()
    prices = None if price is None else Prices(*np.full((2, 70, 4), price))
    monkeypatch.setattr(sketch, "choose_prices", lambda *_: prices)
    assert sketch.sketch_bound(problem, Clock(600)) == cost_floor(problem)[0]


def test_padding_the_hessian_changes_no_bound(monkeypatch):
    problem = brt.Problem(brt.Line(), brt.appendix_c().take(2))
    plain = brt.solve(problem, stop=ROOT_ONLY).lower_bound
    monkeypatch.setattr(convex, "_PADDED_FROM", 0)
    assert brt.solve(problem, stop=ROOT_ONLY).lower_bound == pytest.approx(plain, rel=1e-7)
