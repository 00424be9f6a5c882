import numpy as np
import pytest
from scipy import stats

import brt
from brt.flow.load import load_factors
from brt.generation.fits import anderson_darling, goodness_of_fit
from brt.generation.instances import Instance
from brt.generation.sampling import Draws, vary_by_bus
from brt.generation.selection import CALIBRATED_EPSILON, band_of, reduce_scenarios, select_band
from brt.studies.audit import h_index_of

FITS = brt.fit(brt.table_2())


def test_the_fits_are_the_published_ones_with_two_labels_swapped():
    found = [tuple(vars(part).values()) for part in vars(FITS).values()]
    published = [(-1.64466, 0.70687), (0.66970, 0.30014), (6.65525, 3.04438)]
    assert np.array(found) == pytest.approx(np.array(published), abs=6e-6)


def test_anderson_darling_agrees_with_scipy():
    values = brt.table_2().arrival_rate
    known = {"s": FITS.arrival_rate.scale, "loc": 0, "scale": np.exp(FITS.arrival_rate.location)}
    theirs = stats.goodness_of_fit(stats.lognorm, values, known_params=known, n_mc_samples=1)
    assert anderson_darling(values, FITS.arrival_rate.law) == pytest.approx(theirs.statistic)


def test_the_bootstrap_accepts_a_true_family_and_rejects_the_rounded_table():
    history = type(brt.table_2())(*brt.draw(FITS, 1, 40, 3).values[0] * [[0.2], [1], [1]])
    assert goodness_of_fit(history, 1, 199).p_value.min() > 0.05
    assert goodness_of_fit(brt.table_2(), 1, 199).p_value["running_time"] < 0.01


@pytest.mark.parametrize("latin", [False, True])
def test_draws_follow_their_distributions_and_their_seed(latin):
    values = brt.draw(FITS, 500, 4, 7, latin=latin).values
    assert (values == brt.draw(FITS, 500, 4, 7, latin=latin).values).all()
    for index, law in enumerate(FITS.laws):
        assert stats.kstest(values[:, index].ravel(), law.cdf).pvalue > 0.01


def test_a_latin_hypercube_has_one_draw_in_each_stratum():
    rates = brt.draw(FITS, 10, 2, 0, latin=True).values[:, 1, 0]
    assert sorted((10 * FITS.arrival_rate.law.cdf(rates)).astype(int)) == list(range(10))


def test_the_mean_h_index_is_the_entropy_less_the_log_of_the_width():
    expected = 20 * sum(law.entropy() - np.log(0.001) for law in FITS.laws)
    assert brt.draw(FITS, 20_000, 20, 0).h_index(0.001).mean() == pytest.approx(expected, abs=0.2)


def test_the_h_index_has_the_audited_shape():
    draws = brt.draw(FITS, 30_000, 20, 0)
    h_index = draws.h_index(CALIBRATED_EPSILON)
    assert 6.2 < h_index.std() < 6.5
    assert stats.skew(h_index) == pytest.approx(0.35, abs=0.06)
    below, above = (draws[:3_000].h_index(CALIBRATED_EPSILON + e).mean() for e in (-5e-4, 5e-4))
    assert above < 215 < below


def test_appendix_c_lies_far_above_the_band():
    found = h_index_of(brt.appendix_c(), FITS, CALIBRATED_EPSILON)
    assert found == pytest.approx([496, 271, 933, 232], abs=4)


def test_a_value_far_in_the_tail_keeps_a_finite_h_index():
    assert np.isfinite(Draws(FITS, np.array([[[0.2], [2], [20]]])).h_index(0.039)).all()


def test_the_band_is_searched_until_it_gives_enough():
    low, high = band_of(brt.draw(FITS, 1_000, 20, 5).h_index(CALIBRATED_EPSILON))
    h_index = select_band(FITS, 12, 20, 5).h_index(CALIBRATED_EPSILON)
    assert len(h_index) == 12
    assert low <= h_index.min() <= h_index.max() <= high
    with pytest.raises(brt.InputError, match="almost empty"):
        select_band(FITS, 1, 2, 5)


def test_reduction_keeps_one_scenario_of_each_cluster_with_its_weight():
    rates = [[1, 1], [1.1, 1], [1.2, 1], [9, 1]]
    kept = reduce_scenarios(brt.Scenarios([[0, 0]] * 4, rates, [[0, 1]] * 4), 2)
    assert kept.probability.tolist() == [0.75, 0.25]
    assert kept.arrival_rate[1, 0] == 9


def test_per_bus_noise_keeps_the_mean_and_has_the_stated_spread():
    noisy = vary_by_bus(brt.Scenarios([0, 0], [1, 1], [0, 3]), 20_000, 0.2, 0).running_time[0, :, 1]
    assert (noisy.mean(), noisy.std()) == pytest.approx((3, 0.6), rel=0.02)


def test_an_instance_has_its_size_and_load_factor():
    problem = Instance(3, 4, load_factor=1.5).problem()
    assert problem.shape == (4, 3, 4)
    assert load_factors(problem.line, problem.scenarios).max() == pytest.approx(1.5)
    assert problem.scenarios != Instance(3, 4, number=2).problem().scenarios
