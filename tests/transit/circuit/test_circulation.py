"""Circulating buses against closed forms, the engine of one direction, and the SimPy twin."""

from dataclasses import replace

import numpy as np
import pytest
import twin
from hypothesis import given, settings
from hypothesis import strategies as st

import brt
from brt.transit.circuit import running
from brt.transit.circuit.duties import duties
from brt.transit.circuit.model import Circuit
from brt.transit.circuit.ranking import circuit_interventions
from brt.transit.circuit.running import simulate_circuit
from brt.transit.circuit.validation import replay
from brt.transit.simulation.draws import Chance
from brt.transit.simulation.model import NEVER, Dispatch, steady_line

RULES = ["none", "schedule", "even-headway", "load-aware"]
RATE, RUNNING, ALIGHTING = [1.2, 0.9, 1.5, 0.4, 0], [0, 4, 5, 4, 6], [0, 0, 1, 0, 1]


def way(times, noise=0.0, seed=0, boarding=0.0, days=3, **more):
    delays = np.random.default_rng(seed).uniform(-noise, noise, (days, len(times), 5))
    return steady_line(times, RATE, RUNNING, ALIGHTING, boarding, delays, **more)


@pytest.mark.slow
@settings(max_examples=20)
@given(st.integers(0, 999), st.sampled_from(RULES), st.sampled_from([None, 14]), st.booleans())
def test_with_buses_to_spare_each_direction_is_its_own_run(seed, rule, capacity, short_trips):
    rng, lines, days = np.random.default_rng(seed), [], []
    for trips in (12, 14):
        line = way(np.sort(rng.uniform(0, 90, trips)), 2.5, seed, 0.07, capacity=capacity)
        served = rng.random((trips, 5)) > 0.25 * short_trips
        served[[0, -1]], served[:, 2:4] = True, True
        carried = tuple(replace(day, carried=rng.integers(0, 5, trips)) for day in line.days)
        lines.append(replace(line, slowing=0.03, alighting=0.4, days=carried))
        days.append([Dispatch(line.days[0].dispatch.times, served)])
    both = simulate_circuit(Circuit(tuple(lines), 26), days, rule, 3, seed)
    assert both.share_late_starts == 0
    for found, line, day in zip(both.directions, lines, days, strict=True):
        alone = brt.simulate(line, day, rule, 3, seed)
        assert found.daily.to_numpy() == pytest.approx(alone.daily.to_numpy())
        for name in ("departure", "load"):
            ours, theirs = (getattr(each.visits, name) for each in (found, alone))
            assert ours[alone.visits.served] == pytest.approx(theirs[alone.visits.served])


@pytest.mark.parametrize(("buses", "layover"), [(1, 1), (2, 1), (3, 4), (5, 0), (9, 1)])
@pytest.mark.parametrize("loop", [False, True])
def test_too_few_buses_run_a_round_trip_over_their_number_apart(buses, layover, loop):
    lines = (way(5.0 * np.arange(61)),) * (1 if loop else 2)
    found = simulate_circuit(Circuit(lines, buses, layover), days=1)
    round_trip = len(lines) * (sum(RUNNING) + layover)
    starts = found.directions[0].visits.departure[0, :, 0]
    assert (starts[-1] - starts[-1 - 4 * buses]) / (4 * buses) == pytest.approx(
        max(round_trip / buses, 5)
    )
    assert (found.share_late_starts > 0) == (round_trip > 5 * buses)


@pytest.mark.parametrize("by_blocks", [False, True])
@pytest.mark.parametrize(("rule", "noise"), list(zip(RULES, [3, 3, 0.5, 0.5], strict=True)))
def test_the_twin_makes_the_same_visits_with_the_same_buses(rule, noise, by_blocks):
    times = [8.0 * np.arange(24), 8.0 * np.arange(24) + 23.3]
    lines = [replace(way(t, noise, n, 0.1, capacity=20), slowing=0.02) for n, t in enumerate(times)]
    blocks = [np.array([f"B{trip % 6}" for trip in range(24)], object)] * 2 if by_blocks else None
    days = [
        replace(line.days[0].dispatch, blocks=blocks and blocks[n]) for n, line in enumerate(lines)
    ]
    found = simulate_circuit(Circuit(tuple(lines), 6, 2.5), [[day] for day in days], rule, 2)
    assert 0.2 < found.share_late_starts < 1 and found.by_blocks == by_blocks
    drawn = [Chance(line, [day], range(2), 0, False) for line, day in zip(lines, days, strict=True)]
    routes = [
        twin.Route(t.tolist(), RATE, RUNNING, ALIGHTING, 0.1, 20, rule, slowing=0.02) for t in times
    ]
    at_each_end = np.bincount(duties(lines, days, 6, 2.5).buses, minlength=2).tolist()
    for day in range(2):
        people = [
            [
                [twin.Passenger(t, 2 if stop < 2 else 4) for t in came[abs(came) < NEVER]]
                for stop in range(5)
                for came in [each.passengers(stop).times[day]]
            ]
            for each in drawn
        ]
        delays = [each.line.days[each.noise[day]].delays for each in drawn]
        others = twin.circulate(routes, people, delays, at_each_end, blocks, 2.5)
        pairs = set()
        for ours, buses, other in zip(found.directions, found.vehicle, others, strict=True):
            assert ours.visits.departure[day] == pytest.approx(np.array(other.departure), abs=1e-6)
            pairs |= {(buses[day, trip], label) for trip, label in other.vehicle.items()}
        assert len(pairs) == 6


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(0, 999), st.integers(1, 7), st.sampled_from(RULES), st.booleans())
def test_every_trip_runs_and_no_bus_is_in_two_places(seed, buses, rule, by_blocks):
    rng = np.random.default_rng(seed)
    lines = [way(np.sort(rng.uniform(0, 150, rng.integers(2, 13))), 3, seed, 0.05) for _ in "ab"]
    days = [line.days[0].dispatch for line in lines]
    if by_blocks:
        labels = np.array(list("ABCDEFG"), object)[:buses]
        days = [replace(day, blocks=rng.choice(labels, len(day.times))) for day in days]
    found = simulate_circuit(Circuit(tuple(lines), buses, 2), [[day] for day in days], rule, 1)
    trips = sorted(
        (bus, each.visits.arrival[0, trip, 0], each.visits.arrival[0, trip, -1], direction, due)
        for direction, each in enumerate(found.directions)
        for trip, (bus, due) in enumerate(
            zip(found.vehicle[direction, 0], days[direction].times, strict=False)
        )
    )
    bus, start, end, direction, due = np.array(trips).T
    assert (start >= due).all() and end.max() < NEVER / 2 and len(set(bus)) <= buses
    same_bus, way_back = np.diff(bus) == 0, (np.diff(direction) == 0) * (sum(RUNNING) + 2)
    assert (start[1:] - end[:-1] >= 2 + way_back - 1e-9)[same_bus].all()
    assert found.daily.late.sum() == pytest.approx((start - due).sum())


def test_without_boarding_time_a_plain_replay_gives_the_same_late_starts():
    lines = [way(np.arange(0, 200, step), 3, int(step), days=1) for step in (7.0, 8.0)]
    days = [line.days[0].dispatch for line in lines]
    # Delays that depend on the day alone do not care which trip left nearest.
    slow = [
        replace(ln, days=(replace(ln.days[0], delays=ln.days[0].delays * 0 + 0.5),)) for ln in lines
    ]
    found = simulate_circuit(Circuit(tuple(slow), 6), days=1)
    late = replay(duties(slow, days, 6, 1), [(np.zeros(1), np.full(1, 2.0))] * 2, 1)
    assert found.daily.empty_runs.sum() > 0 and found.share_late_starts > 0.1
    for each, day, minutes in zip(found.directions, days, late, strict=True):
        assert each.visits.arrival[0, :, 0] - day.times == pytest.approx(minutes)


def test_a_users_rule_is_told_its_stop_and_direction_and_pays_in_late_starts():
    seen = set()

    def idle(now):
        seen.add((now.direction, now.stop))
        return 2.0

    out = way(10.0 * np.arange(20))
    circuit = Circuit((out, replace(out, stops=tuple("abcde"))), 4)
    assert simulate_circuit(circuit, days=1).share_late_starts == 0
    held = simulate_circuit(circuit, None, brt.Holding(idle, ["2", "c", "d"]), days=2)
    assert seen == {(0, 1), (1, 2), (1, 3)} and held.share_late_starts > 0.8
    with pytest.raises(brt.InputError, match="stop to hold at 'z'"):
        simulate_circuit(circuit, None, brt.Holding(idle, ["z"]))


def test_a_day_does_not_depend_on_the_batches(monkeypatch):
    circuit = Circuit((way(9.0 * np.arange(10), 3, 0, 0.05),) * 2, (4, 5, 6))
    whole = simulate_circuit(circuit, None, "load-aware", 30)
    monkeypatch.setattr(running, "_MOST_DAYS", 25)
    parts = simulate_circuit(circuit, None, "load-aware", 30)
    assert parts.daily.to_numpy() == pytest.approx(whole.daily.to_numpy())
    assert (parts.vehicle == whole.vehicle).all()
    assert (whole.daily.buses == 4 + whole.daily.source).all()


@pytest.mark.parametrize("loop", [False, True])
@pytest.mark.parametrize("blocks", ["all", "some", "none"])
def test_a_timetables_buses_do_not_run_the_recorded_trips_around_it(blocks, loop):
    # A trip and its layover take 20 minutes: the records need 10 buses each way, the timetable 1.
    lines = (way(2.0 * np.arange(200), days=1),) * (1 if loop else 2)
    times = 200 + (6.0 if blocks == "some" else 24.0) * np.arange(17 if blocks == "some" else 5)
    timetables = []
    for number in range(len(lines)):
        labels = np.array([f"B{(t // 24 + number) % len(lines)}" for t in times - 200], object)
        labels[((times - 200) % 24 > 0) | (blocks == "none")] = ""
        timetables.append(Dispatch(times, np.ones((len(times), 5), bool), blocks=labels))
    circuit = Circuit(lines, len(lines) * (1 if blocks == "none" else 10))
    changes = circuit_interventions(circuit, timetables=timetables)
    for more, key in enumerate(["planned_timetable", "timetable_and_one_more_bus"]):
        found = simulate_circuit(changes[key].circuit, changes[key].dispatch, days=1)
        assert (found.daily.buses[0], found.share_late_starts) == (len(lines) + more, 0)
