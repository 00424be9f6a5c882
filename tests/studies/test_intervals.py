"""Confidence intervals: against SciPy's, and by how often they cover a known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import brt
from brt.book.studies import against_even
from brt.data.estimate import Estimate, jackknife, ratio_estimate
from brt.generation.source import ScenarioSource
from brt.studies.repeats import clear_winner, differences, over_repeats, repeated

FITS = brt.fit(brt.table_2())


def table(**columns):
    rows = pd.DataFrame(columns).rename_axis("repeat").reset_index()
    return rows.melt("repeat", var_name="plan", value_name="change")


def test_the_jackknifes_interval_of_a_mean_is_students():
    values = np.array([1.0, 4, 2, 9])
    expected = (4, *stats.ttest_1samp(values, 0).confidence_interval())
    found = jackknife(np.mean, values)
    assert tuple(vars(found).values()) == pytest.approx(expected)


def test_the_interval_of_a_ratio_covers_it_95_times_in_100():
    rng = np.random.default_rng(0)
    counts = rng.uniform(10, 90, (2_000, 30))
    found = map(ratio_estimate, 3 * counts + rng.normal(0, 20, counts.shape), counts)
    assert np.mean([each.low < 3 < each.high for each in found]) == pytest.approx(0.95, abs=0.015)


@pytest.mark.parametrize(
    ("low", "high", "is_open"), [(-1, 2, True), (0, 2, True), (-2, 0, True), (1, 2, False)]
)
def test_a_sign_is_known_only_if_the_whole_interval_has_it(low, high, is_open):
    assert Estimate((low + high) / 2, low, high).includes_zero == is_open
    assert Estimate(-(low + high) / 2, -high, -low).includes_zero == is_open


def test_rows_of_one_repeat_count_as_one_draw():
    rows = table(a=[1.0, 4, 2, 9])
    twice = pd.concat([rows.assign(change=rows.change + shift) for shift in (-1, 1)])
    expected = stats.ttest_1samp([1, 4, 2, 9], 0).confidence_interval()
    assert over_repeats(twice, "change", "plan").loc["a"].tolist() == pytest.approx([4, *expected])


def test_a_group_that_lacks_some_cases_is_not_ranked():
    rows = table(a=[1.0, 2, 3], b=[5.0, 6, 7.1], c=[-9.0, -8, -7])
    rows = pd.concat([rows, rows[rows.plan != "c"]])
    assert list(over_repeats(rows, "change", "plan").index) == ["a", "b"]
    assert clear_winner(rows, "change", "plan") == "a"


def test_differences_are_paired_and_hold_together():
    values = np.random.default_rng(0).normal(size=(4, 9)) + 50 * np.arange(9)
    found = differences(table(**dict(zip("abcd", values, strict=True))), "change", "plan")
    expected = stats.ttest_rel(values[0], values[2]).confidence_interval(1 - 0.05 / 6)
    assert (found["a", "c"].low, found["a", "c"].high) == pytest.approx(tuple(expected))


def test_a_winner_must_lead_every_other_by_more_than_its_interval():
    noise = np.array([1.0, -1, 1, -1, 1, -1])
    far = 30 + noise
    assert clear_winner(table(a=noise + 9, b=-noise, c=far), "change", "plan") == "b"
    assert clear_winner(table(a=noise + 1, b=-noise, c=far), "change", "plan") is None
    assert clear_winner(table(a=noise, b=noise + 1e-12), "change", "plan") is None


def test_the_words_claim_no_more_than_the_intervals():
    changes = {0: [-5, -6, -7], 5: [-5, 1, -2], 15: [4, 5, 6]}
    rows = pd.concat(table(a=values).assign(run_on=n) for n, values in changes.items())
    assert against_even(rows, "a") == (
        "beats even headways at a run-on of 0, and does not differ clearly from them at 5, "
        "and loses to them at 15"
    )
    unclear = pd.concat(table(a=[5, -1, 2]).assign(run_on=n) for n in (0, 5))
    assert against_even(unclear, "a").endswith("clearly from even headways at any run-on tried")


@pytest.mark.slow
def test_an_interval_over_repeats_covers_training_and_test_noise():
    # The mean rate of the training sample less that of the fresh one has an expectation of zero.
    # Were either sample shared by the repeats, its noise would be missing from the interval.
    source = ScenarioSource(FITS, 2, 0)
    means = np.array(
        [
            [each(3, repeat).arrival_rate.mean() for each in (source.training, source.fresh)]
            for repeat in range(300)
        ]
    )
    rows = repeated(lambda r: pd.DataFrame({"change": [means[r] @ [1, -1]], "plan": "a"}), 300)
    _, low, high = over_repeats(rows, "change", "plan").loc["a"]
    error = np.sqrt(2 * FITS.arrival_rate.law.var() / 6 / 300)
    assert (high - low) / 2 == pytest.approx(1.97 * error, rel=0.12)
    assert low < 0 < high


def test_each_repeat_chooses_its_own_scenarios_and_is_scored_on_others():
    source = ScenarioSource(FITS, 20, 0)
    first, second = (source.chosen(1, repeat) for repeat in (0, 1))
    assert [first[method] != second[method] for method in first] == [True] * 4
    assert first["Monte Carlo"] != source.fresh(1, 0)


def test_one_repeat_gives_no_interval():
    with pytest.raises(brt.InputError, match="at least two"):
        over_repeats(table(a=[1.0]), "change", "plan")
