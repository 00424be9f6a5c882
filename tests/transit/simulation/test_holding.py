"""Rules see only the past, and hold only where and as long as they may."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import brt
from brt.transit.simulation.holding import RULES, Situation, even_headway, load_aware
from brt.transit.simulation.model import Day, Dispatch, steady_line
from brt.transit.simulation.synthetic import bunching_line

TRIPS, STOPS = 24, 7


def decisions(line, dispatch, rule, seed):
    """Return all that the rule was shown and answered, a row a decision, and the visits."""
    seen = []

    def spy(now):
        answer = RULES[rule](now)
        seen.append([now.time[0], *np.hstack(astuple(now)), answer[0]])
        return answer

    holding = brt.Holding(spy, line.stops[:-1])
    visits = brt.simulate(line, [dispatch], holding, 1, seed).visits
    return np.array(seen), visits


@pytest.mark.slow
@settings(max_examples=60)
@given(st.integers(0, 9999), st.sampled_from(list(RULES)[1:]), st.booleans(), st.booleans())
def test_changing_what_happens_after_a_moment_changes_no_decision_before_it(
    seed, rule, timetable, short_trips
):
    rng = np.random.default_rng(seed)
    planned = 5.0 * np.arange(TRIPS)
    times = planned + rng.uniform(0, 4.9, TRIPS) * (planned > 0)  # so trip n has the nth delays
    delays = rng.uniform(-2.9, 4, (1, TRIPS, STOPS))  # enough for buses to overtake
    running, alighting = [0] + [3] * (STOPS - 1), [0.3] * (STOPS - 1) + [1]
    line = steady_line(planned, [1] * STOPS, running, alighting, 0.1, delays, capacity=15)
    served = np.ones((TRIPS, STOPS), bool)
    served[1::3, 4:] = not short_trips
    dispatch = Dispatch(times, served, planned if timetable else None)
    before, visits = decisions(line, dispatch, rule, seed)

    # Every link that is not finished by the moment ends at another time after it, and every
    # dispatch after it is put off.
    moment = rng.choice(before[(before[:, 0] > 30) & (before[:, 0] < 90), 0])  # of a decision
    arrival = visits.arrival[0]
    left = np.roll(visits.departure[0], 1, axis=1)
    link = np.maximum(moment - left, 0) + rng.uniform(0.01, 9, arrival.shape)
    other = np.where(arrival > moment, link - 3, delays[0])
    later = np.where(times > moment, moment + (times - moment) * rng.uniform(0.3, 2), times)
    changed = replace(line, days=(Day(line.days[0].dispatch, other),))
    after, _ = decisions(changed, replace(dispatch, times=later), rule, seed)

    early = [each[each[:, 0] <= moment] for each in (before, after)]
    assert len(early[0]) > 10
    np.testing.assert_array_equal(*early)
    assert not np.array_equal(before, after, equal_nan=True)


def test_later_passengers_change_no_earlier_decision():
    line = bunching_line(1, 1, 6, 60)
    day = line.days[0].dispatch
    cut_short = replace(day, span=np.minimum(day.span, 700))
    before, after = (decisions(line, each, "load-aware", 0)[0] for each in (day, cut_short))
    np.testing.assert_array_equal(before[before[:, 0] < 700], after[after[:, 0] < 700])
    assert not np.array_equal(before, after, equal_nan=True)


def test_the_rules_are_the_stated_formulas():
    one = np.ones(1)
    now = Situation(1, one, 50 * one, 2 * one, 9 * one, 51 * one, 20 * one, one, 5 * one)
    assert (RULES["schedule"](now), even_headway(now), load_aware(now)) == (1, 3.5, 1.5)


def test_a_short_trip_is_not_taken_for_the_bus_behind():
    line = steady_line(5.0 * np.arange(12), [1] * 5, [0, 9, 9, 9, 9], [0.2] * 5)
    served = np.ones((12, 5), bool)
    served[1::2, 3:] = False
    found = brt.simulate(line, [replace(line.days[0].dispatch, served=served)], "even-headway", 1)
    assert found.visits.held == pytest.approx(0, abs=1e-9)
    seen = decisions(line, replace(line.days[0].dispatch, served=served), "even-headway", 0)[0]
    assert np.nanmin(seen[seen[:, 1] == 3, 5]) == pytest.approx(10)


def test_holds_keep_to_the_chosen_stops_and_the_longest_hold():
    line = bunching_line(0, 2, 6, 60)
    held = brt.simulate(line, None, lambda now: 99, days=2).visits.held
    assert held.max(axis=(0, 1)).tolist() == [0, 3, 3, 3, 3, 0]
    chosen = brt.Holding("even-headway", ["S3"], longest=0.5)
    held = brt.simulate(line, None, chosen, days=2).visits.held
    assert held.max(axis=(0, 1)).tolist() == [0, 0, 0.5, 0, 0, 0]


@pytest.mark.parametrize(
    ("holding", "message"),
    [
        (lambda: brt.Holding("even"), "Unknown holding rule"),
        (lambda: brt.Holding("schedule", ["S9"]), "Unknown stop to hold at 'S9'"),
        (lambda: brt.Holding("schedule", longest=-1), "longest hold"),
        (lambda: brt.Holding(lambda now: None), "must return minutes"),
        (lambda: brt.Holding(lambda now: [1, 2, 3]), "must return minutes"),
    ],
)
def test_a_wrong_rule_is_refused(holding, message):
    with pytest.raises(brt.InputError, match=message):
        brt.simulate(bunching_line(0, 2, 4, 10), None, holding(), days=2)
