"""Days that differ are named, with the options that leave them out, and ordinary ones are not."""

import datetime
import re

import numpy as np
import pytest
from feeds import MONDAY, WEEK, WORKDAYS, visits
from hypothesis import given
from hypothesis import strategies as st

import brt
from brt.transit.records.day_kinds import day_kinds, record_day_kinds

WEEKEND = tuple(day for day in WEEK if day not in WORKDAYS)
PEAKS = np.array([1, 4, 8, 4, 2, 2, 2, 3, 6, 6, 2, 1]) / 41


def counts(dates, level, scatter=0.03, seed=0):
    rng = np.random.default_rng(seed)
    totals = [5000 * level.get(day, 1) * rng.lognormal(0, scatter) for day in dates]
    return rng.poisson(np.outer(totals, PEAKS))


def kept_by_the_advice(kinds, dates):
    given = dict(re.findall(r"--(weekdays|skip-dates) ([\w,-]+)", kinds.warning))
    filters = brt.Filters(**{name.replace("-", "_"): [value] for name, value in given.items()})
    kept = filters.admits(np.array([day.toordinal() for day in dates]))
    return tuple(np.array(dates)[kept])


@pytest.mark.parametrize(
    ("dates", "odd"),
    [
        (WEEK, WEEKEND),
        (WEEK, (*WEEKEND, WEEK[2])),
        (WEEK[:6], WEEK[5:6]),
        (WEEK, WEEK[4::7] + WEEK[5::7]),  # a weekend of Friday and Saturday
        (WORKDAYS, (WEEK[7], WEEK[11])),
        (WORKDAYS, WEEK[::7]),  # both Mondays
        (WORKDAYS, WORKDAYS[5:]),  # a week of school holidays
        (WORKDAYS[:2], WORKDAYS[:1]),
        (WEEKEND, WEEK[6::7]),
    ],
)
def test_quiet_days_are_named_and_the_advice_leaves_out_just_those(dates, odd):
    kinds = day_kinds(dates, counts(dates, dict.fromkeys(odd, 0.5)))
    assert set(kinds.differing) == set(odd)
    assert all(str(day) in kinds.warning for day in odd)
    assert set(kept_by_the_advice(kinds, dates)) == set(dates) - set(odd)


def test_a_day_differs_by_its_trips_or_by_its_hours_alone():
    passengers, trips = counts(WORKDAYS, {}), np.full(10, 37)
    trips[3], passengers[6] = 19, np.full(12, 5000 // 12)
    kinds = day_kinds(WORKDAYS, passengers, trips)
    assert list(kinds.single) == [WORKDAYS[3], WORKDAYS[6]]
    assert "19 trips against 37" in kinds.warning and "at other times of day" in kinds.warning


def test_a_quarter_less_is_clear_only_where_days_are_steady():
    level = {WORKDAYS[4]: 0.72}
    assert day_kinds(WORKDAYS, counts(WORKDAYS, level, 0.01)).differing == WORKDAYS[4:5]
    assert day_kinds(WORKDAYS, counts(WORKDAYS, level, 0.15)).warning is None


def test_ordinary_scatter_seldom_raises_an_alarm():
    alarms = [day_kinds(WEEK, counts(WEEK, {}, 0.1, seed)).warning for seed in range(60)]
    assert sum(map(bool, alarms)) <= 3


@given(st.dictionaries(st.integers(0, 20), st.tuples(*[st.integers(0, 3000)] * 3), min_size=1))
def test_the_advice_always_keeps_the_usual_days_and_no_other(days):
    dates = [MONDAY + datetime.timedelta(day) for day in sorted(days)]
    kinds = day_kinds(dates, [days[day] for day in sorted(days)])
    assert kinds.usual and sorted(kinds.usual + kinds.differing) == dates
    assert kinds.warning is None or kept_by_the_advice(kinds, dates) == kinds.usual


def test_records_show_their_weekends_and_a_feed_for_them_is_warned_of(tmp_path):
    visits(WEEK[:7], WEEKEND).to_csv(tmp_path / "visits.csv", index=False)
    kinds = record_day_kinds(brt.read_records(tmp_path / "visits.csv"))
    assert kinds.differing == WEEK[5:7] and "19 trips against 37" in kinds.warning
    assert "Saturdays and Sundays" in kinds.feed_warning(WEEK[0], WEEK[-1])
    assert kinds.feed_warning(WEEK[0], WEEK[4]) is None


def test_a_feed_for_one_working_day_warns_and_one_for_the_weekend_does_not():
    tuesday, saturday = (day_kinds([WEEK[day]], [100]) for day in (1, 5))
    assert "Mondays, Wednesdays, Thursdays or Fridays" in tuesday.feed_warning(WEEK[0], WEEK[-1])
    assert tuesday.feed_warning(WEEK[1], WEEK[1]) is None
    assert saturday.feed_warning(WEEK[0], WEEK[-1]) is None
