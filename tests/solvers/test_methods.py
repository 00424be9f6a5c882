from dataclasses import replace

import numpy as np
import pytest
from support import tiny

import brt
from brt.generation.instances import Instance
from brt.solvers.methods import ALL_METHODS, METHODS

APPENDIX = brt.Problem(brt.Line(), brt.appendix_c())


@pytest.mark.slow
@pytest.mark.parametrize("method", ALL_METHODS)
@pytest.mark.parametrize(("model", "optimum"), [("paper", 2044.383), ("two-stage", 1746.714)])
def test_every_method_finds_the_proven_optimum_quietly(method, model, optimum, capfd):
    result = brt.solve(tiny(model), method, brt.StoppingRule(1e-5))
    assert result.objective == pytest.approx(optimum, abs=0.03)
    assert result.objective == brt.evaluate(tiny(model), result.schedule.departures).cost
    assert capfd.readouterr() == ("", "")
    if method in ("oa", "oa-split"):
        assert (result.status, result.lower_bound, result.gap) == ("converged_unproven", None, None)
    else:
        assert result.status == "proven"
        assert optimum * (1 - 2e-5) <= result.lower_bound <= optimum + 1e-3


@pytest.mark.parametrize(
    ("scenario", "plain_bound", "best"),
    [
        (0, 73894.28, 73930.12),
        (1, 65203.47, 65203.47),
        (2, 83167.98, 83551.31),
        (3, 44085.94, 44085.94),
    ],
)
def test_appendix_c_meets_the_reference_values(scenario, plain_bound, best):
    result = brt.solve(APPENDIX.only(scenario), stop=brt.StoppingRule(1e-6, iterations=0))
    assert result.objective == pytest.approx(best, abs=0.02)
    assert plain_bound - 0.01 <= result.lower_bound <= best + 0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "gap"),
    [
        (APPENDIX, 0.001),
        (Instance(50, 40).problem(), 0.01),
        (Instance(20, 25, load_factor=1.5).problem(), 0.01),
        (Instance(20, 25, variability=0.1).problem(), 0.01),
        (Instance(3, 4, load_factor=2).problem(), 0.0001),
        (Instance(15, 20, 10, 1.1, 0.1, "two-stage").problem(), 0.015),
    ],
)
def test_certified_proves_its_targets(problem, gap):
    result = brt.solve(problem, stop=brt.StoppingRule(gap, 600, iterations=2_000))
    assert result.status == "proven"
    assert result.gap <= gap


@pytest.mark.parametrize("method", ALL_METHODS)
def test_without_time_the_result_is_a_schedule_and_an_honest_status(method):
    result = brt.solve(APPENDIX, method, brt.StoppingRule(time_limit=1e-9))
    assert result.status == "time_limit"
    if method in ("certified", "oa-valid"):
        assert result.lower_bound < 66692.71
    else:
        assert result.lower_bound is None
    assert result.objective == brt.even_schedule(APPENDIX).cost


@pytest.mark.slow
@pytest.mark.parametrize("method", [*METHODS, "oa-valid"])
def test_a_search_that_cannot_finish_ends_at_the_time_limit(method):
    problem = Instance(20, 25, load_factor=2).problem()
    result = brt.solve(problem, method, brt.StoppingRule(0, time_limit=1.5))
    assert result.status == "time_limit"
    assert result.objective <= brt.even_schedule(problem).cost


@pytest.mark.parametrize("method", ALL_METHODS)
def test_a_headway_below_the_dwell_is_explained(method):
    with pytest.raises(brt.InfeasibleError, match=r"headway \(0.2 min\) is below the dwell"):
        brt.solve(replace(APPENDIX, line=brt.Line(headway=0.2)), method)


def test_forced_overtaking_is_explained_and_the_two_stage_model_copes():
    data = brt.Scenarios([0, 0], [1, 1], [[[0, 30], [0, 1]]])
    with pytest.raises(brt.InfeasibleError, match="no-overtaking"):
        brt.solve(brt.Problem(brt.Line(2, 2), data))
    assert brt.solve(brt.Problem(brt.Line(2, 2), data, "two-stage")).status == "proven"


@pytest.mark.slow
@pytest.mark.parametrize("size", [(10, 20), (20, 25)])
def test_oa_valid_proves_one_per_cent_on_crowded_lines(size):
    problem = Instance(*size).problem()
    result = brt.solve(problem, "oa-valid", brt.StoppingRule(0.01, 600, iterations=50))
    assert result.status == "proven"
    assert (
        result.lower_bound <= brt.solve(problem, stop=brt.StoppingRule(0, iterations=0)).objective
    )


def test_oa_split_is_oa_on_each_scenario():
    data, stop = brt.appendix_c().take([0, 2]).first_stops(4), brt.StoppingRule(0, iterations=1)
    problem = brt.Problem(brt.Line(3, 7, 30), data)
    alone = [brt.solve(problem.only(scenario), "oa", stop) for scenario in (0, 1)]
    split = brt.solve(problem, "oa-split", stop)
    assert split.objective == pytest.approx(np.mean([each.objective for each in alone]))
    assert split.master_value == pytest.approx(np.mean([each.master_value for each in alone]))


def test_oa_stops_at_its_iteration_limit():
    result = brt.solve(tiny(), "oa", brt.StoppingRule(0, iterations=1))
    assert (result.status, len(result.steps)) == ("iteration_limit", 2)


def test_the_workers_do_not_change_the_result():
    one, two = (
        brt.solve(APPENDIX, stop=brt.StoppingRule(1e-4, iterations=3), workers=n) for n in (1, 2)
    )
    assert one.lower_bound == two.lower_bound
    assert (one.schedule.departures == two.schedule.departures).all()


def test_a_probability_counts_as_that_many_copies():
    data, line = brt.appendix_c().first_stops(4), brt.Line(3, 7, 30)
    weighted, copied = data.take([0, 2], [0.25, 0.75]), data.take([0, 2, 2, 2])
    one, other = (
        brt.solve(brt.Problem(line, each, "two-stage"), stop=brt.StoppingRule(1e-5, iterations=0))
        for each in (weighted, copied)
    )
    assert one.objective == pytest.approx(other.objective, rel=1e-6)
    assert np.ptp(one.schedule.departures[..., 0], axis=0).max() == 0
