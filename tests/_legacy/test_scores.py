import numpy as np
import pytest

import brt
from brt._legacy.horizon_scores import compare_plans, run_to_horizon
from brt._legacy.selection_scores import compare_selections, leads
from brt.flow.load import at_load_factor
from brt.studies.cuts import Cut
from brt.studies.whole_passengers import whole_passenger_status

APPENDIX = brt.Problem(brt.Line(), brt.appendix_c())
FITS = brt.fit(brt.table_2())


def test_a_simulated_bus_queues_behind_a_slow_leader():
    data = brt.Scenarios([0, 0], [0, 1], [[[0, 9], [0, 1]]])
    outcome = run_to_horizon(brt.Line(2, 4, 8, 1), data, np.array([4.0, 8.0])).iloc[0]
    # Bus 0 leaves stop 2 at minute 6, bus 1 at 14, and bus 2 one dwell later.
    assert (outcome.passengers, outcome.wait, outcome.left_behind) == (9, 8**2 / 2 + 1 / 2, 0)


def test_nobody_is_counted_as_left_behind_twice():
    data = brt.Scenarios([0, 1], [3, 0], [0, 2])
    outcome = run_to_horizon(brt.Line(3, 10, 5, 0), data, np.array([10.0, 20, 30])).iloc[0]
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


@pytest.mark.slow
def test_the_comparison_of_selections_does_not_depend_on_the_workers():
    fresh, line = brt.draw(FITS, 50, 4, 9).scenarios(), brt.Line(3, 7, 35)
    stop = brt.StoppingRule(1e-4, iterations=0)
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
