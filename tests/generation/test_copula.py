import numpy as np
import pytest
from scipy import stats

import brt
from brt.generation.selection import SELECTIONS
from brt.generation.source import ScenarioSource
from brt.transit.timetable.stop_correlation import stop_correlation

FITS = brt.fit(brt.table_2())


def normal_scores(draws):
    laws = enumerate(FITS.laws)
    return stats.norm.ppf(np.stack([law.cdf(draws.values[:, j]) for j, law in laws], axis=1))


def one_factor(rng, days, stops, correlation):
    shared, own = rng.normal(size=(days, 1)), rng.normal(size=(days, stops))
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own


def test_without_correlation_a_draw_is_the_inverse_transform_of_the_seeds_numbers():
    uniform = np.random.default_rng(3).random((5, 3, 4))
    for correlation in (0, [0.5, 0, 0.5]):
        rates = brt.draw(FITS, 5, 4, 3, correlation=correlation).values[:, 1]
        assert (rates == FITS.arrival_rate.law.ppf(uniform[:, 1])).all()


@pytest.mark.parametrize("latin", [False, True])
def test_stops_have_the_correlation_asked_for_and_keep_their_distributions(latin):
    wanted = [0.2, 0.7, 1]
    scores = normal_scores(brt.draw(FITS, 20_000, 3, 0, latin=latin, correlation=wanted))
    blocks = np.kron(np.diag(wanted), np.ones((3, 3)))
    np.fill_diagonal(blocks, 1)
    assert np.corrcoef(scores.reshape(-1, 9).T) == pytest.approx(blocks, abs=0.025)
    assert stats.kstest(scores.reshape(-1, 9), "norm").pvalue.min() > 0.001


def test_a_correlated_hypercube_has_one_draw_in_each_stratum():
    scores = normal_scores(brt.draw(FITS, 10, 3, 0, latin=True, correlation=0.8))
    strata = np.sort((10 * stats.norm.cdf(scores)).astype(int), axis=0)
    assert (strata == np.arange(10)[:, None, None]).all()


def test_a_larger_correlated_sample_extends_a_smaller_one():
    few, many = (brt.draw(FITS, n, 4, 1, correlation=0.5).values for n in (3, 9))
    assert few == pytest.approx(many[:3], rel=1e-12)


def test_every_way_of_choosing_scenarios_takes_the_correlation():
    tied, free = (ScenarioSource(FITS, 20, 0, each).chosen(3, 0) for each in (0.05, 0))
    assert [tied[method] != free[method] for method in SELECTIONS] == [True] * 4


@pytest.mark.parametrize("wrong", [-0.1, 1.1, float("nan"), [0.1, 0.2], "high", None, True])
def test_an_impossible_correlation_is_refused(wrong):
    with pytest.raises(brt.InputError, match="correlation must be"):
        brt.draw(FITS, 2, 2, 0, correlation=wrong)


def test_the_estimate_finds_the_correlation_whatever_each_stops_level():
    normal = one_factor(np.random.default_rng(0), 200, 6, 0.5)
    levels = 1.5 * stats.norm.ppf((np.arange(6) + 0.5) / 6)
    values = np.column_stack([np.exp(normal + levels), np.zeros(200), np.full(200, np.nan)])
    by_stop, pooled = (stop_correlation(values, pooled=each) for each in (False, True))
    assert by_stop.low < 0.5 < by_stop.high < by_stop.low + 0.2
    assert pooled.low < 0.5 / (1 + levels.var()) < pooled.high < by_stop.low


def test_the_estimates_interval_covers_the_truth_on_as_few_days_as_real_records_have():
    rng = np.random.default_rng(1)
    found = [stop_correlation(one_factor(rng, 19, 12, 0.4)) for _ in range(100)]
    assert 0.85 <= np.mean([each.low < 0.4 < each.high for each in found]) < 1


def test_one_value_a_stop_cannot_estimate_it():
    with pytest.raises(brt.InputError, match="at least 5 days"):
        stop_correlation(brt.table_2().arrival_rate[None])
    assert stop_correlation(np.ones((9, 4))) is None
