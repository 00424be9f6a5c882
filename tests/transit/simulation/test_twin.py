"""The engine against an event-driven simulator that shares no logic with it."""

from dataclasses import replace

import numpy as np
import pytest
import twin

import brt
from brt.transit.simulation.draws import batches
from brt.transit.simulation.model import NEVER, steady_line

RULES = ["none", "schedule", "even-headway", "load-aware"]
RATE, RUNNING = [1.2, 0.9, 1.5, 0.4, 1.0, 0.7, 0.5, 0], [0, 3, 4, 3, 5, 3, 4, 3]
ALIGHTING = [0, 0.1, 0.2, 0.3, 0.2, 0.5, 0.4, 1]


def pair(rule, noise, capacity):
    rng = np.random.default_rng(3)
    times = np.sort(6 * np.arange(40) + rng.uniform(0, 4, 40))
    delays = rng.uniform(-noise, noise, (10, 40, 8))
    line = steady_line(times, RATE, RUNNING, ALIGHTING, 0.07, delays, capacity=capacity)
    return line, twin.Route(times.tolist(), RATE, RUNNING, ALIGHTING, 0.07, capacity, rule), delays


# Where buses overtake, the two guess differently which is behind, so those rules get less noise.
@pytest.mark.parametrize(("rule", "noise"), list(zip(RULES, [2.5, 2.5, 0.4, 0.4], strict=True)))
def test_on_the_same_passengers_every_bus_leaves_every_stop_at_the_same_time(rule, noise):
    line, route, delays = pair(rule, noise, 24)
    # All ride to the end of a short line, so that no draw of a destination is needed.
    line = replace(line, alighting=np.eye(8)[3] + np.eye(8)[7])
    found = brt.simulate(line, None, rule, days=3)
    drawn = next(batches(line, [line.days[0].dispatch], 3, 0, False))
    for day in range(3):
        people = [
            [twin.Passenger(t, 3 if stop < 3 else 7) for t in times[abs(times) < NEVER]]
            for stop in range(8)
            for times in [drawn.passengers(stop).times[day]]
        ]
        other = twin.Day(route, people, delays[drawn.noise[day]])
        assert found.visits.departure[day] == pytest.approx(np.array(other.departure), abs=1e-6)
        measured = [
            each
            for stop in range(8)
            for each in people[stop]
            if each.came > route.departures[0] + route.usual[stop]
        ]
        totals = found.daily.iloc[day]
        assert totals.passengers == len(measured)
        assert totals.left_behind == sum(each.refused for each in measured) > 0
        assert totals.stranded == sum(each.left is None for each in measured)
    overtook = (np.diff(found.visits.departure, axis=1) < 0).any()
    assert overtook == (noise > 1)
    assert found.visits.held.any() == (rule != "none")


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
def test_with_their_own_random_passengers_they_agree_on_waiting_and_riding(rule):
    line, route, delays = pair(rule, 1.5, 32)
    found = brt.simulate(line, None, rule, days=400, keep=0)
    wait, ride = np.mean(twin.mean_times(route, delays.tolist(), 40, 0), axis=0)
    assert found.wait == pytest.approx(wait, rel=0.02)
    assert found.ride == pytest.approx(ride, rel=0.01)
