import numpy as np
import pytest
from hypothesis import given, settings
from support import problems

import brt
from brt.flow.load import at_load_factor
from brt.studies.cuts import Cut
from brt.studies.selection import compare_selections, leads
from brt.studies.simulation import compare_plans, simulate
from brt.studies.whole_passengers import whole_passenger_status

APPENDIX = brt.Problem(brt.Line(), brt.appendix_c())
FITS = brt.fit(brt.table_2())
SHORT = brt.appendix_c().first_stops(4)


def test_appendix_c_matches_the_reference_values_and_evpi_is_proven_positive():
    value = brt.value_of_information(APPENDIX, brt.Stop(1e-4, 600, iterations=20))
    assert 63561.2 < value.rp.low <= value.rp.value <= 63791.95
    assert 63555.2 < value.ws.low <= value.ws.value <= 63668.55
    assert 63923.3 < value.eev.low <= value.eev.value <= 65165.45
    assert 0 < value.evpi.low <= value.evpi.value <= value.evpi.high < 237
    assert value.vss.low > 0


@settings(max_examples=15)
@given(problems(scenarios=3))
def test_ws_rp_and_eev_are_in_order(problem):
    value = brt.value_of_information(problem, brt.Stop(1e-4, iterations=5))
    assert value.ws.value <= value.rp.value * (1 + 1e-12)
    assert value.rp.value <= value.eev.value
    for estimate in (value.evpi, value.vss, value.saving):
        assert 0 <= estimate.low <= estimate.value + 1e-9 <= estimate.high + 2e-9


def test_the_solvers_own_optima_are_in_order_and_the_two_methods_overlap():
    problem = brt.Problem(brt.Line(3, 7, 40), SHORT.take([0, 3]), "two-stage")
    stop = brt.Stop(1e-4, iterations=2_000)
    alone = np.mean([brt.solve(problem.only(s), stop=stop).objective for s in range(2)])
    assert alone < brt.solve(problem, stop=stop).lower_bound
    ours, scips = (brt.value_of_information(problem, stop, m).evpi for m in ("certified", "scip"))
    assert 0 < max(ours.low, scips.low) <= min(ours.high, scips.high)


def test_both_values_vanish_for_identical_scenarios():
    problem = brt.Problem(brt.Line(3, 7, 30), SHORT.take([2, 2, 2]))
    value = brt.value_of_information(problem, brt.Stop(1e-5, iterations=20))
    assert (value.evpi.value, value.vss.value) == pytest.approx((0, 0), abs=1e-3)
    assert value.evpi.includes_zero
    assert value.vss.includes_zero


def test_in_the_papers_model_rp_is_ws():
    stop = brt.Stop(1e-6, iterations=0)
    together, apart = (brt.solve(APPENDIX, stop=stop, split=split) for split in (False, True))
    assert (together.objective, apart.objective) == pytest.approx((66692.71, 66692.71), abs=0.02)


def test_a_simulated_bus_queues_behind_a_slow_leader():
    data = brt.Scenarios([0, 0], [0, 1], [[[0, 9], [0, 1]]])
    outcome = simulate(brt.Line(2, 4, 8, 1), data, np.array([4.0, 8.0])).iloc[0]
    # Bus 0 leaves stop 2 at minute 6, bus 1 at 14, and bus 2 one dwell later.
    assert (outcome.passengers, outcome.wait, outcome.left_behind) == (9, 8**2 / 2 + 1 / 2, 0)


def test_nobody_is_counted_as_left_behind_twice():
    data = brt.Scenarios([0, 1], [3, 0], [0, 2])
    outcome = simulate(brt.Line(3, 10, 5, 0), data, np.array([10.0, 20, 30])).iloc[0]
    assert (outcome.passengers, outcome.left_behind, outcome.stranded) == (90, 85, 75)


def test_plans_are_compared_in_pairs():
    line, fresh = brt.Line(2, 6, 1e6), brt.draw(FITS, 300, 5, 0).scenarios()
    plans = {"even": line.even_dispatch, "same": line.even_dispatch, "uneven": np.array([3.0, 12])}
    scores = compare_plans(line, fresh, plans, 0)
    assert scores["even"]["wait"].value == pytest.approx(3)
    assert vars(scores["same"]["cost_change"]) == {"value": 0, "low": 0, "high": 0}
    assert scores["uneven"]["wait_change"].value == pytest.approx((3**2 + 9**2) / 24 - 3)
    assert scores["uneven"]["last_wait"].value == pytest.approx(4.5)
    assert scores["uneven"]["wait_95"].value == pytest.approx(3.75)


def test_the_comparison_of_selections_does_not_depend_on_the_workers():
    fresh, line = brt.draw(FITS, 50, 4, 9).scenarios(), brt.Line(3, 7, 35)
    stop = brt.Stop(1e-4, iterations=0)
    one, two = (compare_selections(line, FITS, fresh, [2], 2, 1, stop, n) for n in (1, 2))
    assert one.equals(two)
    winner, behind = leads(one)
    assert winner == one.groupby("method").change.mean().idxmin()
    assert min(lag.value for lag in behind.values()) > 0


def test_whole_passengers_are_infeasible_in_appendix_c_but_not_by_construction():
    assert {whole_passenger_status(APPENDIX.only(s), 120) for s in range(4)} == {"infeasible"}
    halves = brt.Problem(brt.Line(2, 4, 7), brt.Scenarios([0, 0.5], [1, 2], [0, 1]))
    assert whole_passenger_status(halves, 120) == "feasible"


def test_a_cut_lies_above_a_feasible_schedule():
    piece = brt.appendix_c().take(2).first_stops(6)
    problem = brt.Problem(at_load_factor(brt.Line(8), piece, 1.5), piece)
    cut = Cut.first(problem)
    witness = cut.most_overshot(0)
    assert cut.at(witness) > brt.evaluate(problem, witness.departures).cost + 1
    way = cut.towards(witness)
    assert way.cut.iloc[0] == pytest.approx(way.cost.iloc[0])
