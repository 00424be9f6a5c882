"""The test on unseen days with circulating buses, which also predicts the late starts.

Records do not say when a trip was due, and a recorded departure has its lateness in it already.
So late starts are tested on a timetable: the day's trips, evenly spaced. It is replayed with the
running times that were recorded on that day, and simulated without them.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.transit.circuit.duties import EMPTY, Duties, duties, fewest_buses, usual_times
from brt.transit.circuit.model import (
    Circuit,
    names_vehicles,
    recorded_buses,
    starts_and_ends,
)
from brt.transit.circuit.running import LATE, simulate_circuit
from brt.transit.records.records import Records
from brt.transit.simulation.calibration import calibrate_on, observed_dispatch
from brt.transit.simulation.days import alternate_days, shared_days
from brt.transit.simulation.dispatching import evenly_spaced
from brt.transit.simulation.model import Dispatch, LineModel, Period
from brt.transit.simulation.validation import LEAST_DAYS, Validation, compared

LATE_TOLERANCE = 0.05  # of the trips
_AT_ONCE = 0.25  # minutes beyond the layover, within which a bus left as soon as it could


@dataclass(frozen=True, eq=False)
class CircuitValidation:
    """Unseen days beside their prediction. Made by `validate_circuit`.

    Attributes
    ----------
    directions
        The `Validation` of each direction, with the buses that the records show circulating.
    late_starts
        The ``observed`` and the ``simulated`` share of late starts at regular dispatch, and the
        mean ``buses``. The row ``recorded_buses`` has those that the records show. The row
        ``fewest_buses`` has the fewest that suffice at mean running times, which is a harder test.
    """

    directions: tuple[Validation, ...]
    late_starts: pd.DataFrame

    @property
    def late_starts_passed(self) -> bool:
        """Whether both predicted shares are within 5 in 100 of the observed ones."""
        error = self.late_starts.simulated - self.late_starts.observed
        return bool((error.abs() <= LATE_TOLERANCE).all())

    @property
    def passed(self) -> bool:
        """Whether the waits and the spreads of every direction passed."""
        return all(each.passed for each in self.directions)


def validate_circuit(
    directions: Sequence[Records],
    capacity: float | None = None,
    layover: float = 1.0,
    days: int = 200,
    seed: int = 0,
    periods: Sequence[Period] | None = None,
) -> CircuitValidation | None:
    """Do as `validate` does with circulating buses, and predict the share of late starts.

    The arguments are those of `calibrate_circuit` and `simulate_circuit`. It returns None with
    fewer than four days of records.
    """
    directions = shared_days(directions)
    if len(directions[0].dates) < LEAST_DAYS:
        return None
    fitted, unseen = ([alternate_days(each, half) for each in directions] for half in (0, 1))
    lines = tuple(calibrate_on(each, each, capacity) for each in fitted)
    circuit = Circuit(lines, recorded_buses(unseen, layover), layover)
    periods = periods or [line.period for line in lines]
    dispatch = list(map(observed_dispatch, unseen, lines))
    days += -days % len(dispatch[0])
    found = simulate_circuit(circuit, dispatch, "none", days, seed, periods=periods, keep=0)

    even = list(map(evenly_spaced, lines, dispatch, periods))
    patterns = list(zip(*even, strict=True))
    fewest = tuple(fewest_buses(list(map(usual_times, lines, day)), layover) for day in patterns)
    rows = {}
    for name, buses in (("recorded_buses", circuit.buses), ("fewest_buses", fewest)):
        each = replace(circuit, buses=buses)
        run = simulate_circuit(each, even, "none", days, seed, periods=periods, keep=0)
        rows[name] = {
            "observed": _replayed(each, patterns, unseen, periods),
            "simulated": run.share_late_starts,
            "buses": np.mean(buses),
        }
    tests = tuple(map(compared, unseen, dispatch, found.directions))
    return CircuitValidation(tests, pd.DataFrame.from_dict(rows, orient="index"))


def left_at_once(directions: Sequence[Records], layover: float) -> list[float] | None:
    """Return each direction's share of trips that left as soon as their bus was back, if known."""
    if not names_vehicles(directions):
        return None
    tables = []
    for number, each in enumerate(directions):
        starts, ends = starts_and_ends(each)
        columns = {"day": each.day, "bus": each.vehicle, "start": starts, "end": ends}
        tables.append(pd.DataFrame(columns).assign(direction=number))
    trips = pd.concat(tables, ignore_index=True).query("bus != ''").sort_values("start")
    stood = trips.start - trips.groupby(["day", "bus"]).end.shift()
    return (stood <= layover + _AT_ONCE).groupby(trips.direction).mean().tolist()


def replay(roster: Duties, recorded: Sequence[tuple[Array, Array]], layover: float) -> list[Array]:
    """Return the minutes by which each direction's trips start late.

    `recorded` has each direction's starts, and the minutes that those trips took beyond their
    usual. A trip overruns by as much as the one that left nearest in time.
    """
    real = roster.trip[roster.time < np.inf] != EMPTY
    trips = np.bincount(roster.direction[roster.time < np.inf][real], minlength=len(recorded))
    late = [np.zeros(count) for count in trips]
    next_job = roster.pool.searchsorted(np.arange(roster.pool.max() + 1))
    free = [(-np.inf, pool) for pool in sorted(roster.buses.tolist())]
    while free:
        ready, pool = heapq.heappop(free)
        if roster.time[job := next_job[pool]] == np.inf:
            continue
        next_job[pool] += 1
        start, minutes = max(roster.time[job], ready), roster.minutes[job]
        if roster.trip[job] != EMPTY:
            starts, overruns = recorded[roster.direction[job]]
            minutes += overruns[abs(starts - start).argmin()]
            late[roster.direction[job]][roster.trip[job]] = start - roster.time[job]
        heapq.heappush(free, (start + minutes + layover, roster.next_pool[job]))
    return late


def _replayed(
    circuit: Circuit,
    patterns: Sequence[Sequence[Dispatch]],
    unseen: Sequence[Records],
    periods: Sequence[Period],
) -> float:
    late = []
    for number, (day, fleet) in enumerate(
        zip(patterns, circuit.fleets(len(patterns)), strict=True)
    ):
        own = [each.only(each.day == number) for each in unseen]
        roster = duties(circuit.lines, day, fleet, circuit.layover)
        found = replay(roster, list(map(_overruns, own, circuit.lines)), circuit.layover)
        late += [m[d.within(period)] for m, d, period in zip(found, day, periods, strict=True)]
    minutes = np.concatenate(late)
    return float(np.mean(minutes > LATE)) if len(minutes) else np.nan


def _overruns(day: Records, line: LineModel) -> tuple[Array, Array]:
    """Return a day's starts and overruns. Unlike whole times, those compare across short trips."""
    (starts, ends), first = starts_and_ends(day), day.served.argmax(axis=1)
    times = [line.dispatch_time(start, stop) for start, stop in zip(starts, first, strict=True)]
    usual = usual_times(line, Dispatch(np.array(times), day.served))
    return usual[0], ends - usual[1]
