"""Calibration on lines that are known, the test on unseen days, and the ranking."""

from dataclasses import replace

import numpy as np
import pytest

import brt
from brt.transit.simulation import findings
from brt.transit.simulation.dispatching import more_trips, regular, timetabled
from brt.transit.simulation.interventions import Intervention, interventions
from brt.transit.simulation.model import steady_line
from brt.transit.simulation.ranking import rank
from brt.transit.simulation.synthetic import bunching_line, bunching_records
from brt.transit.simulation.validation import observed_headways, validate

SIZE = 7, 20, 12, 100  # seed, days, stops, trips


@pytest.fixture(scope="module")
def records():
    return bunching_records(*SIZE)


def seconds_a_boarding(line):
    return 60 * line.boarding_time[1:-1].mean()


def test_calibration_recovers_a_known_line(records):
    known, found = bunching_line(*SIZE), brt.calibrate(records)
    hours = np.arange(400, 1300, 10)

    def at(line, table):
        return np.array([np.interp(hours, line.clock, column) for column in table.T])

    level = np.mean([day.demand for day in known.days])
    rates = level * at(known, known.rate), at(found, found.rate)
    assert rates[1].mean(axis=1) == pytest.approx(rates[0].mean(axis=1), rel=0.06)
    assert rates[1].sum(axis=0) == pytest.approx(rates[0].sum(axis=0), rel=0.1)
    assert at(found, found.running) == pytest.approx(at(known, known.running), rel=0.09)
    assert found.alighting[1:] == pytest.approx(known.alighting[1:], abs=0.01)
    assert seconds_a_boarding(found) == pytest.approx(4, rel=0.06)
    assert found.usual_headway(hours) == pytest.approx(1020 / 99, rel=0.03)
    noise = [np.std([day.delays[:, 1:] for day in line.days]) for line in (known, found)]
    assert noise[1] == pytest.approx(noise[0], rel=0.06)


@pytest.mark.parametrize("seconds", [0, 3])
def test_slow_drivers_are_not_mistaken_for_slow_boarding(seconds):
    rng = np.random.default_rng(0)
    delays = rng.normal(0, 0.5, (40, 80, 1)) + rng.normal(0, 0.5, (40, 80, 10))
    line = steady_line(10 * np.arange(80), [1] * 9 + [0], [0] + [4] * 9, [0.3] * 9 + [1])
    days = tuple(replace(line.days[0], delays=each) for each in delays)
    line = replace(line, boarding_time=np.array(seconds / 60), days=days)
    seen = brt.simulate(line, days=40).records()
    plain = np.polyfit(seen.boardings[:, 5], np.diff(seen.times)[:, 4], 1)[0]
    assert 60 * plain > seconds + 2
    assert seconds_a_boarding(brt.calibrate(seen)) == pytest.approx(seconds, abs=0.5)


def test_records_timed_at_arrivals_or_only_at_some_stops_give_the_same_boarding_time():
    found = brt.simulate(bunching_line(*SIZE), days=20)
    records = found.records()
    arrivals = replace(records, times=found.visits.arrival.reshape(records.times.shape))
    assert seconds_a_boarding(brt.calibrate(arrivals)) == pytest.approx(4, rel=0.1)
    points, timed = [0, 4, 8, 11], np.zeros(records.times.shape, bool)
    timed[:, points] = True
    times = np.array([np.interp(range(12), points, row[points]) for row in records.times])
    sparse = replace(records, times=times, timed=timed)
    assert seconds_a_boarding(brt.calibrate(sparse)) == pytest.approx(4, rel=0.25)


def test_estimated_counts_do_not_bend_the_boarding_time(records):
    counted = np.ones(records.times.shape, bool)
    counted[::2] = False
    guessed = np.where(counted, records.boardings, records.boardings.mean(axis=0))
    line = brt.calibrate(replace(records, boardings=guessed, counted=counted))
    assert seconds_a_boarding(line) == pytest.approx(4, rel=0.15)


def test_short_trips_are_simulated_as_they_ran():
    known, served = bunching_line(*SIZE), np.ones((100, 12), bool)
    served[1::3, 7:], served[2::6, :3] = False, False
    days = [replace(day.dispatch, served=served, span=None) for day in known.days]
    truth = brt.simulate(known, days, days=20)
    found = brt.simulate(brt.calibrate(truth.records()), days=100, period=truth.period)
    assert found.visits.served.mean(axis=(0, 1)) == pytest.approx(served.mean(axis=0))
    assert found.wait == pytest.approx(truth.wait, rel=0.02)
    assert found.ride == pytest.approx(truth.ride, rel=0.03)
    assert found.headways.spread == pytest.approx(truth.headways.spread, abs=0.04)


def test_the_test_passes_on_a_line_that_bunches_where_the_naive_prediction_fails():
    found = validate(bunching_records(3, 10, 30, 120), days=50)
    assert found.passed and found.days == (5, 5)
    assert found.errors("naive")[0] < -0.05 and found.errors("naive")[1] < -0.1
    assert findings.trust(found).startswith("The simulator passed")


def test_the_test_sees_nothing_of_the_unseen_days_but_their_departures(records):
    unseen = (records.day % 2 == 1)[:, None]
    chaos = np.random.default_rng(0).exponential(3, records.times.shape).cumsum(axis=1)
    times = records.times + unseen * (chaos - chaos[:, :1])
    other = replace(records, times=times, boardings=records.boardings * (1 + unseen))
    usual, found = validate(records, days=20), validate(other, days=20)
    assert found.wait.simulated == usual.wait.simulated
    assert usual.passed and not found.passed
    assert "missed its test" in findings.trust(found)


def test_boardings_that_ignore_the_headway_are_noticed(records):
    line = brt.calibrate(records)
    assert findings.arrivals_doubt(observed_headways(records, line, line.period)) is None
    usual = np.random.default_rng(0).poisson(records.boardings.mean(axis=0), records.times.shape)
    other = replace(records, boardings=1.0 * usual)
    assert "too large" in findings.arrivals_doubt(observed_headways(other, line, line.period))


def test_buses_that_leave_together_are_not_taken_for_passengers_who_ignore_the_headway():
    seen = bunching_records(3, 6, 30, 120)
    assert (np.diff(np.sort(seen.times[:120, -2])) == 0).any()
    line = brt.calibrate(seen)
    assert seconds_a_boarding(line) == pytest.approx(4, rel=0.1) and not line.dwell.any()


def test_a_day_with_a_hole_in_its_records_is_left_out_and_counted(records):
    kept = (records.day != 2) | (abs(records.times[:, 0] - 800) > 120)
    names = "day", "times", "boardings", "alightings"
    holed = replace(records, **{name: getattr(records, name)[kept] for name in names})
    line = brt.calibrate(holed)
    assert len(line.days) == 19
    assert f"{holed.boardings[holed.day == 2].sum():,.0f} boardings" in line.notes[0]
    # A pause that every day has is the service, not a hole.
    kept = abs(records.times[:, 0] - 800) > 120
    paused = replace(records, **{name: getattr(records, name)[kept] for name in names})
    assert len(brt.calibrate(paused).days) == 20


def test_a_capacity_below_the_recorded_loads_is_doubted(records):
    assert "smaller buses" in findings.capacity_doubt(records, 20)
    assert findings.capacity_doubt(records, 200) is None


def test_regular_dispatch_keeps_the_trips_and_the_peaks():
    known = bunching_line(0, 8, 4, 100)
    peaked = np.concatenate([np.arange(360, 600, 5), np.arange(600, 1200, 15)])
    rng = np.random.default_rng(0)
    days = [timetabled(known, peaked + rng.uniform(0, 4, len(peaked)))[0] for _ in range(8)]
    line = brt.calibrate(brt.simulate(known, days, days=8).records())
    for day, even in zip(line.days, regular(line), strict=True):
        assert even.within(line.period).sum() == day.dispatch.within(line.period).sum()
        gaps, when = np.diff(even.times), even.times[1:]
        assert gaps[(when > 400) & (when < 560)] == pytest.approx(5, abs=0.3)
        assert gaps[(when > 680) & (when < 1100)] == pytest.approx(15, abs=1.5)


def test_more_trips_are_as_irregular_as_the_observed_ones(records):
    line = brt.calibrate(records)
    gaps = [
        np.concatenate([np.diff(day.times[day.within(line.period)]) for day in days])
        for days in ([day.dispatch for day in line.days], more_trips(line, 0.1))
    ]
    assert len(gaps[1]) / len(gaps[0]) == pytest.approx(1.1, abs=0.003)
    assert gaps[1].std() / gaps[1].mean() == pytest.approx(gaps[0].std() / gaps[0].mean(), abs=0.01)


@pytest.mark.slow
def test_the_ranking_is_on_common_random_numbers(records):
    line = replace(brt.calibrate(records), period=(360, 720))
    candidates = interventions(line, records) | {"nothing": Intervention("Nothing", line)}
    candidates["idling"] = Intervention("Idling", line, holding=brt.Holding(lambda now: 1))
    found = rank(line, candidates, days=40)
    assert len(found.table) == 11 and found.table.total_saved_s.is_monotonic_decreasing
    assert not found.table.loc["nothing"].filter(like="saved").any()
    wait, ride = 60 * found.baseline.wait, 60 * found.baseline.ride
    assert found.saved("more_trips", "wait").value == pytest.approx(wait / 11, rel=0.2)
    assert 0.11 * ride < found.saved("bus_lane", "ride").value < 0.15 * ride
    assert found.saved("regular_dispatch").low > 0
    assert found.saved("planned_timetable").value > found.saved("regular_dispatch").value
    assert found.saved("holding_even_headway", "ride").high < 0
    assert findings.harms(found)[-1].startswith("“Idling” does harm")
    assert not any("Nothing" in text or "Bus lane" in text for text in findings.harms(found))
    assert found.table.label.iloc[0] in findings.advice(found)
    with pytest.raises(brt.InputError, match="same passengers"):
        rank(line, {"busier": Intervention("Busier", replace(line, rate=2 * line.rate))}, days=1)
