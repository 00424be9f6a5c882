import heapq
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lines import MORNING, OBSERVED, line

from brt.transit.fleet.blocks import assign_blocks
from brt.transit.records.cleaning import clean
from brt.transit.timetable.planning import checked_samples
from brt.transit.timetable.replay import Replay
from brt.transit.timetable.rules import even_headways
from brt.transit.timetable.service import run_late, run_service
from brt.transit.timetable.synthetic import synthetic_visits


def replay_of(records, request=MORNING):
    return Replay(checked_samples(records, request), request)


def starts_by_events(directions, day, departures, blocks, way_back):
    """One date, an event at a time: a bus comes free, and takes the next trip of its block."""
    duties = {}
    for (way, trip), bus in np.ndenumerate(blocks):
        duties.setdefault(bus, []).append((departures[way, trip], way, trip))
    events, starts = [(0.0, bus) for bus in sorted(duties)], np.zeros(departures.shape)
    while events:
        now, bus = heapq.heappop(events)
        planned, way, trip = min(duties[bus])
        duties[bus].remove((planned, way, trip))
        starts[way, trip] = leaves = max(now, planned)
        recorded = directions[way].times[directions[way].day == day]
        nearest = min(recorded, key=lambda times: abs(times[0] - 360 - leaves))
        took = nearest[-1] - nearest[0]
        if duties[bus]:
            heapq.heappush(events, (leaves + took + 1 + way_back(took), bus))
    return starts


def wait_by_passengers(records, day, starts):
    """Follow small parcels of passengers, each to the first bus that passes after it came."""
    times, boardings, total = records.times[records.day == day], records.boardings, 0
    for stop, at_stop in enumerate(times.T):
        buses = np.interp(360 + np.sort(starts), times[:, 0], at_stop)
        opens, closes = np.interp([360, 360 + MORNING.span], times[:, 0], at_stop)
        came = at_stop[:-1, None] + np.diff(at_stop)[:, None] * (np.arange(200) + 0.5) / 200
        weight = boardings[records.day == day][1:, stop, None] / 200 * np.ones(200)
        inside = (came > opens) & (came <= closes)
        total += weight[inside] @ (buses[np.searchsorted(buses, came[inside])] - came[inside])
    return total


@pytest.mark.slow
@settings(max_examples=20)
@given(st.integers(0, 999), st.sampled_from(["two ways", "as long back", "return time"]))
def test_the_replay_equals_a_plain_event_loop(seed, kind):
    rng = np.random.default_rng(seed)
    ends = ("AB", "BA") if kind == "two ways" else ("AB",)
    request = replace(MORNING, return_time=7.5 if kind == "return time" else None)
    directions = [line(rng.uniform(14, 23, (2, 40)), stops, range(2)) for stops in ends]
    inner = [np.sort(rng.choice(np.arange(1, 240), 23, replace=False)) for _ in ends]
    departures = np.array([[0, *row, 240] for row in inner])
    blocks = assign_blocks(departures, np.tile(np.arange(241) + 17, (len(ends), 1)))
    way_back = {
        "two ways": lambda took: 0,
        "as long back": lambda took: took + 1,
        "return time": lambda took: 8.5,
    }[kind]
    replayed = replay_of(directions, request).run(departures, blocks)
    for day in range(2):
        expected = starts_by_events(directions, day, departures, blocks, way_back)
        recorded = expected < 380  # later trips have none near them
        assert replayed.starts[:, day][recorded] == pytest.approx(expected[recorded])


def test_late_buses_are_scored_as_their_passengers_would_find_them():
    records = clean(synthetic_visits(3, days=2, stops=5))
    departures = even_headways(MORNING)[None]
    replayed = replay_of(records).run(departures, np.arange(25)[None] % 2 + 1)
    assert replayed.starts[0, :, -1].min() > MORNING.span
    expected = [wait_by_passengers(records, day, replayed.starts[0, day]) for day in range(2)]
    assert replayed.wait == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("capacity", [None, 25])
def test_with_buses_to_spare_every_trip_is_on_time(capacity):
    request = replace(MORNING, capacity=capacity)
    samples = checked_samples(clean(synthetic_visits(1, days=3, stops=6)), request)
    departures = even_headways(request)
    replayed = Replay(samples, request).run(departures[None], np.arange(1, 26)[None])
    assert replayed.share_late == 0
    assert replayed.wait == pytest.approx(run_service(samples[0].days, departures, capacity).wait)


def test_one_bus_on_a_long_loop_runs_at_its_cycle():
    # Planned every 10 minutes, it leaves every 11 + 1. So the wait is half of 12.
    replay = replay_of(line(11, "ABA"))
    replayed = replay.run(even_headways(MORNING)[None], np.ones((1, 25), int))
    assert replayed.starts[0] == pytest.approx(np.tile(12 * np.arange(25), (6, 1)))
    assert replayed.wait / replay.passengers == pytest.approx(6, abs=1e-3)
    assert replayed.share_late == 24 / 25


def test_one_late_start_costs_the_rate_times_its_delay_squared():
    slow = np.where(OBSERVED == 420, 32.5, 26)
    replayed = replay_of(line(slow, "ABA")).run(
        even_headways(MORNING)[None], np.arange(25)[None] % 3 + 1
    )
    # Its cycle has 3 minutes to spare, so the same bus is still half a minute late once more.
    assert replayed.wait == pytest.approx(2 * 240 * 5 + 2 * (3.5**2 + 0.5**2), rel=1e-5)


def test_a_bus_that_is_overtaken_at_the_terminal_serves_those_who_come_after():
    days = checked_samples(line(20), MORNING)[0].days
    starts = np.tile([0, 130.0, 120, 240], (6, 1))
    assert run_late(days, starts).wait == pytest.approx(120**2 + 10**2 + 110**2, rel=1e-5)


def test_a_date_that_one_direction_lacks_takes_its_mean_running_time():
    replay = replay_of((line(20, "AB", range(3)), line(24, "BA", range(2))))
    departures = np.array([even_headways(MORNING)] * 2)
    replayed = replay.run(
        departures, assign_blocks(departures, np.tile(np.arange(20, 261), (2, 1)))
    )
    assert replayed.share_estimated == pytest.approx(1 / 6)
    assert replayed.share_late > 0.5
    assert replayed.starts[:, 2] == pytest.approx(replayed.starts[:, 0])
