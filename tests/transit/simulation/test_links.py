"""What lengthens or shortens a link: the gap ahead, and stops that are passed. And loads."""

from dataclasses import replace

import numpy as np
import pytest

import brt
from brt.transit.simulation.model import Dispatch, steady_line
from brt.transit.simulation.validation import validate


def irregular_line(days=16, drivers=0.0, **changes):
    rng, planned = np.random.default_rng(0), 360 + 8.0 * np.arange(60)
    delays = rng.normal(0, 0.3, (days, 60, 12)) + rng.normal(0, drivers, (days, 60, 1))
    line = steady_line(planned, [0.5] * 11 + [0], [0] + [4] * 11, [0.3] * 11 + [1], 0.03, delays)
    served = np.ones((60, 12), bool)
    own = [Dispatch(np.sort(planned + rng.uniform(0, 7, 60)), served) for _ in range(days)]
    seen = tuple(replace(day, dispatch=each) for day, each in zip(line.days, own, strict=True))
    return replace(line, days=seen, **changes)


def test_a_gap_slows_the_bus_behind_it_in_proportion():
    line = steady_line([0, 10, 24, 30, 40], [1, 1, 0], [0, 5, 5], [0, 0, 1])
    found = brt.simulate(replace(line, slowing=np.array([0, 0.1, 0])), days=1).visits
    assert (found.arrival[0, :, 1] - found.departure[0, :, 0]) == pytest.approx([5, 5, 5.4, 4.6, 5])


@pytest.mark.slow
def test_without_the_slowing_the_spread_comes_out_too_small():
    records = brt.simulate(irregular_line(slowing=0.03), days=16).records()
    assert brt.calibrate(records).slowing.sum() == pytest.approx(0.03 * 11, rel=0.15)
    assert validate(records, days=24, slowing=False).errors()[1] < -0.1
    assert validate(records, days=24).errors() == pytest.approx((0, 0), abs=0.04)


def test_slow_drivers_who_open_gaps_are_not_taken_for_gaps_that_slow_drivers():
    records = brt.simulate(irregular_line(drivers=0.2), days=16).records()
    times = records.times.reshape(16, 60, 12)
    gaps, links = np.diff(times[..., -2]).ravel(), np.diff(times[:, 1:, -2:]).ravel()
    assert 11 * np.polyfit(gaps, links, 1)[0] > 0.12  # a plain regression, over the whole trip
    assert brt.calibrate(records).slowing.sum() < 0.04


def test_express_trips_keep_their_own_speed_whichever_days_delays_they_get():
    line, days = irregular_line(passing=-1.5), []
    for number, day in enumerate(line.days):
        served = np.ones((60, 12), bool)
        served[number % 2 :: 2, 3:9] = False
        days.append(Dispatch(day.dispatch.times, served))
    truth = brt.simulate(line, days, days=16)
    found = brt.simulate(brt.calibrate(truth.records()), days=32, period=truth.period)

    def end_to_end(visits):
        minutes, local = visits.arrival[..., -1] - visits.departure[..., 0], visits.served[..., 5]
        return minutes[local].mean(), minutes[~local].mean(), minutes[~local].std()

    assert end_to_end(found.visits) == pytest.approx(end_to_end(truth.visits), abs=0.25)
    assert found.wait == pytest.approx(truth.wait, rel=0.02)


def test_riders_who_are_aboard_at_the_first_stop_take_room():
    line = irregular_line(days=4)
    line = replace(line, days=tuple(replace(day, carried=np.full(60, 25.0)) for day in line.days))
    records = brt.simulate(line, days=4).records()
    assert (records.carried == 25).all()
    found = brt.simulate(brt.calibrate(records, capacity=28), days=4)
    assert found.visits.load[..., 0].min() == 25 and found.visits.boarded[..., 0].max() == 3
    assert found.daily.left_behind.all()
