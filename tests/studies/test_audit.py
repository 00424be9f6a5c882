import numpy as np
import pytest
from scipy.special import polygamma

import brt
from brt.generation.selection import select_band
from brt.paper.published import published_table
from brt.studies.audit import cost_of_table_3, labelled_fits, standard_h_index

FITS = brt.fit(brt.table_2())


def test_the_literal_reading_has_the_published_deviation_in_closed_form_and_when_drawn():
    # The variance of a log density is 1/2 + σ² for a lognormal, and this for a Weibull.
    tilt = 1 - 1 / 6.65525
    variance = 1 + 1.64466**2 + 0.30014**2 + 1 - 2 * tilt + tilt**2 * polygamma(1, 1)
    exact = np.sqrt(20 * variance) / np.log(10)
    h_index = brt.draw(labelled_fits(), 20_000, 20, 0).h_index(0.001) / np.log(10)
    assert exact == pytest.approx(4.019, abs=0.002)
    assert (h_index.mean(), h_index.std()) == pytest.approx((216.6, exact), abs=0.07)


def test_scenarios_from_the_band_are_placed_in_it_and_those_of_appendix_c_are_not():
    from_band = select_band(FITS, 4, 20, 0).scenarios()
    assert standard_h_index(from_band, FITS, 0.001, 0) == pytest.approx(-2.7, abs=0.45)
    for timed in (True, False):
        assert standard_h_index(brt.appendix_c(), FITS, 0.001, 0, timed=timed).min() > 1


def test_table_3_in_seconds_costs_what_a_sum_by_hand_gives():
    data, costs = brt.appendix_c(), []
    for s, seconds in enumerate(published_table("table3").set_index("bus").T.to_numpy()):
        flow, stay = 0, np.append(1 - data.alighting_fraction[s], 0)
        cost = data.arrival_rate[s].sum() * ((seconds / 60) ** 2).sum() / 2
        for k in range(20):
            flow = stay[k] * flow + data.arrival_rate[s, k]
            cost += flow * seconds.sum() / 60 * (data.running_time[s, 0, k] + 0.5 * stay[k + 1])
        costs.append(cost)
    assert cost_of_table_3(headway_unit=1 / 60) == pytest.approx((np.mean(costs),) * 2)
