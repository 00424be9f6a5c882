import numpy as np
import pytest
from scipy import stats

import brt
from brt.data.estimate import ratio_estimate

ONE = ([[0, 0.5]], [[1, 1]], [[0, 2]])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: brt.Line(buses=0), "buses"),
        (lambda: brt.Line(buses=2.5), "whole number"),
        (lambda: brt.Line(buses=True), "buses"),
        (lambda: brt.Line(headway=float("nan")), "headway"),
        (lambda: brt.Line(capacity="80"), "capacity"),
        (lambda: brt.StoppingRule(gap=5), "0.01 is 1%"),
        (lambda: brt.StoppingRule(time_limit=0), "time_limit"),
        (lambda: brt.Scenarios([[0, 1.2]], *ONE[1:]), "alighting_fraction"),
        (lambda: brt.Scenarios(ONE[0], [[1, -1]], ONE[2]), "arrival_rate"),
        (lambda: brt.Scenarios(*ONE[:2], [[0, 2, 3]]), "same scenarios and stops"),
        (lambda: brt.Scenarios(*ONE, probability=[0.5]), "sum to 0.5"),
        (lambda: brt.Problem(brt.Line(), brt.Scenarios(*ONE), "twostage"), "'two-stage'\\?"),
        (lambda: brt.Problem(brt.Line(buses=100_000), brt.appendix_c()), "above the limit"),
        (lambda: brt.Problem(brt.Line(2), brt.Scenarios(*ONE), dispatch=[1, 2]), "must end at"),
    ],
)
def test_a_wrong_value_is_refused_by_name(make, cause):
    with pytest.raises(brt.InputError, match=cause):
        make()


def test_scenarios_cannot_change_after_their_check():
    rates = np.ones((1, 2))
    scenarios = brt.Scenarios(ONE[0], rates, ONE[2])
    rates[0, 0] = -1
    assert scenarios.arrival_rate[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        scenarios.arrival_rate[0, 0] = -1


def test_the_mean_scenario_is_weighted():
    scenarios = brt.Scenarios([[0, 0]] * 2, [[1, 1], [5, 1]], [[0, 2], [0, 6]], [0.75, 0.25])
    assert scenarios.mean() == brt.Scenarios([[0, 0]], [[2, 1]], [[0, 3]])


def test_the_interval_of_a_mean_is_students():
    values = np.random.default_rng(0).normal(size=7)
    estimate = ratio_estimate(values)
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert (estimate.low, estimate.high) == pytest.approx(tuple(expected))
