"""Bounds as the solvers compute them, before any check, against costs that they had no part in."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from support import ODD_UNITS, in_units, problems, random_schedule, tiny

import brt
from brt.solvers import convex, tangents
from brt.solvers.scip import _Search

pytestmark = pytest.mark.filterwarnings("error:.*solver failure:RuntimeWarning")

OURS = ("certified", "oa-valid")
OPTIMA = {"paper": 2044.383, "two-stage": 1746.714}


def raw_bounds(result):
    return np.array([step.lower_bound for step in result.steps if step.lower_bound is not None])


@pytest.mark.slow
@settings(max_examples=30)
@given(problems(buses=3, stops=3))
def test_the_bound_is_below_every_feasible_schedule(problem):
    theirs = brt.solve(problem, "scip-boarding", brt.StoppingRule(1e-5, 600, iterations=2_000))
    cheapest = min(theirs.objective, *(random_schedule(problem, seed).cost for seed in range(10)))
    for method in OURS:
        ours = brt.solve(problem, method, brt.StoppingRule(1e-4, 600, iterations=100))
        bounds = raw_bounds(ours)
        assert bounds.max() <= cheapest * (1 + 1e-7)
        assert np.diff(bounds, prepend=0).min() >= -1e-9 * cheapest
        assert (raw_bounds(theirs) <= ours.objective * (1 + 1e-7)).all()
        if ours.status == "proven":
            assert ours.objective <= cheapest * (1 + 1.001e-4)
        else:
            assert ours.status == "iteration_limit"


@pytest.mark.slow
@settings(max_examples=10)
@given(problems(buses=3, stops=3))
def test_certified_and_scip_agree(problem):
    ours = brt.solve(problem, stop=brt.StoppingRule(1e-4, 600, iterations=500))
    theirs = brt.solve(problem, "scip", brt.StoppingRule(1e-4, 600, iterations=3_000))
    assert (raw_bounds(ours) <= theirs.objective * (1 + 1e-7)).all()
    assert (raw_bounds(theirs) <= ours.objective * (1 + 1e-7)).all()
    assert ours.objective <= theirs.objective * (1 + 2e-4)


@pytest.mark.slow
@pytest.mark.parametrize("method", OURS)
@pytest.mark.parametrize("model", OPTIMA)
@pytest.mark.parametrize(("minutes", "passengers"), ODD_UNITS)
def test_the_optimum_is_proven_in_any_units(method, model, minutes, passengers):
    result = brt.solve(
        in_units(tiny(model), minutes, passengers), method, brt.StoppingRule(1e-5, 600)
    )
    assert result.status == "proven"
    assert result.objective / minutes / passengers == pytest.approx(OPTIMA[model], abs=0.03)
    assert raw_bounds(result).max() / minutes / passengers <= OPTIMA[model] + 5e-4


@pytest.mark.parametrize("method", OURS)
def test_a_scenario_that_cannot_happen_changes_nothing(method):
    data = brt.appendix_c().first_stops(4).take([2, 0], [1, 0])
    problem = brt.Problem(tiny().line, data, "two-stage")
    result = brt.solve(problem, method, brt.StoppingRule(1e-5, 600))
    assert result.status == "proven"
    assert result.objective == pytest.approx(OPTIMA["two-stage"], abs=0.03)


@given(st.integers(0, 10**6))
def test_any_multipliers_give_a_bound_on_a_linear_program(seed):
    rng = np.random.default_rng(seed)
    cost, matrix, sides = rng.normal(size=4), rng.normal(size=(3, 4)), -rng.random(3)
    limits = -rng.random(4), rng.random(4)
    solved = linprog(cost, -matrix, -sides, bounds=np.transpose(limits))

    def bound(duals):
        return convex.safe_bound(duals * sides, cost - matrix.T @ duals, limits)

    best = -solved.ineqlin.marginals
    assert bound(best) == pytest.approx(solved.fun, abs=1e-9)
    assert bound(np.maximum(best + rng.normal(0, 0.1, 3), 0)) <= solved.fun


@pytest.mark.parametrize(("method", "module"), [("certified", convex), ("oa-valid", tangents)])
def test_a_false_bound_is_reported_and_not_lowered(method, module, monkeypatch):
    true_bound = convex.safe_bound
    monkeypatch.setattr(module, "safe_bound", lambda *given: true_bound(*given) + 200)
    with pytest.warns(RuntimeWarning, match="above a schedule that costs"):
        result = brt.solve(tiny(), method, brt.StoppingRule(1e-6))
    assert (result.status, result.lower_bound, result.gap) == ("solver_failure", None, None)
    assert raw_bounds(result).max() > result.objective


def test_one_scenarios_gap_cannot_hide_a_false_bound_in_another(monkeypatch):
    shares = iter([1.001, 0.5])

    def run(self, *_):
        self.bound, self.status = self.best.cost * next(shares), "nodelimit"

    monkeypatch.setattr(_Search, "run", run)
    problem = brt.Problem(tiny().line, brt.appendix_c().take([0, 2]).first_stops(4))
    with pytest.warns(RuntimeWarning, match="solver failure"):
        result = brt.solve(problem, "scip")
    assert raw_bounds(result).max() < result.objective
    assert (result.status, result.lower_bound) == ("solver_failure", None)
