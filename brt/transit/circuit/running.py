"""Simulating many days of buses that circulate, and what comes of it."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from brt.data.checks import Array, check_choice
from brt.data.display import Displayed
from brt.errors import InputError
from brt.transit.circuit.duties import Duties, duties
from brt.transit.circuit.engine import Circulation
from brt.transit.circuit.model import Circuit
from brt.transit.simulation.draws import Chance, in_blocks, most_by_stop
from brt.transit.simulation.holding import Holding, Rule
from brt.transit.simulation.model import Dispatch, LineModel, Period
from brt.transit.simulation.results import Measured, Simulation
from brt.transit.simulation.running import Collector, check_run

LATE = 1 / 60  # minutes after its time at which a trip counts as starting late

_MOST_DAYS, _MOST_CALLS, _MOST_PEOPLE = 500, 9_000_000, 25_000_000  # in a batch


@dataclass(frozen=True, eq=False, repr=False)
class CircuitSimulation(Measured, Displayed):
    """What happened on the simulated days. Made by `simulate_circuit`.

    It has the `mean`, `wait` and `ride` of a `Simulation`, over the passengers of both directions.

    Attributes
    ----------
    circuit, directions
        What was simulated, and a `Simulation` of each direction.
    daily
        The directions' totals added up. It also has the day's ``buses`` and ``empty_runs``, and
        the ``late_starts`` among its measured ``trips``, with their minutes ``late``.
    wait_95
        Minutes that 95% of the waits do not exceed.
    vehicle
        The bus of each trip on the days that were kept, from 0. Shape (directions, days, trips).
    by_blocks
        Whether the buses followed the timetable's blocks.
    """

    circuit: Circuit
    directions: tuple[Simulation, ...]
    daily: pd.DataFrame
    wait_95: float
    vehicle: np.ndarray
    by_blocks: bool

    @property
    def share_late_starts(self) -> float:
        """The share of the measured trips that left late because their bus was not ready."""
        return self.mean("late_starts", "trips").value

    def to_tides(
        self, after: Sequence[datetime.date] = (), labels: Sequence[object] = (0, 1)
    ) -> pd.DataFrame:
        """Return the days that were kept as a TIDES table, with the vehicle and the direction.

        `after` is as for `Simulation.to_tides`, and `labels` are the values of ``direction_id``.
        """
        tables, earlier = [], 0
        for found, vehicle, label in zip(self.directions, self.vehicle, labels, strict=False):
            day, trip, _ = np.nonzero(found.visits.served)
            table = found.to_tides(after).assign(vehicle_id=vehicle[day, trip] + 1)
            table["trip_id_performed"] += earlier
            tables.append(table.assign(direction_id=label))
            earlier += found.visits.served.shape[1]
        return pd.concat(tables).sort_values("service_date", kind="stable", ignore_index=True)

    def _facts(self) -> Mapping[str, object]:
        return {
            "days": f"{len(self.daily):,}, with {self.daily.buses.mean():.3g} buses",
            "wait": f"{self.wait:.2f} min, and {self.wait_95:.1f} at the 95th percentile",
            "on board": f"{self.ride:.2f} min",
            "late starts": f"{self.share_late_starts:.1%} of the trips",
        }


def simulate_circuit(
    circuit: Circuit,
    dispatch: Sequence[Sequence[Dispatch]] | None = None,
    holding: Holding | str | Rule = "none",
    days: int = 200,
    seed: int = 0,
    *,
    periods: Sequence[Period] | None = None,
    keep: int = 50,
    progress: Callable[[int], object] | None = None,
) -> CircuitSimulation:
    """Run both directions for many days. A trip leaves at its time, or when its bus is ready.

    With buses to spare, each direction is what `simulate` gives on the same seed.

    Parameters
    ----------
    circuit
        From `calibrate_circuit`.
    dispatch
        For each direction, its days of departures. By default those that were observed. If they
        have blocks, each block is a bus. Otherwise the circuit's buses take the trips in turn.
    holding, days, seed, keep, progress
        As for `simulate`.
    periods
        For each direction, the `period` of `simulate`.

    Returns
    -------
    CircuitSimulation
        With times in minutes.

    Examples
    --------
    A round trip takes 40 minutes with its layovers, so two buses cannot run every 10.

    >>> from brt.transit.simulation.model import steady_line
    >>> way = steady_line(range(0, 600, 10), rate=[1, 0], running=[0, 19], alighting=[0, 1])
    >>> found = simulate_circuit(Circuit((way, way), buses=2), days=1)
    >>> float(np.diff(found.directions[0].visits.departure[0, :, 0]).mean().round())
    20.0
    """
    check_run(days, seed, keep)
    lines = circuit.lines
    holdings = _by_direction(holding if isinstance(holding, Holding) else Holding(holding), lines)
    dispatch = dispatch or [[day.dispatch for day in line.days] for line in lines]
    given = zip(lines, dispatch, holdings, periods or [ln.period for ln in lines], strict=False)
    parts = [Collector(*each, keep=min(keep, days), fluid=False) for each in given]
    if len(parts) < len(lines) or len({len(part.dispatch) for part in parts}) > 1:
        raise InputError("dispatch needs the same number of days for each direction.")
    patterns = list(zip(*(part.dispatch for part in parts), strict=True))
    by_blocks = any(map(has_blocks, patterns))
    rosters = [
        duties(lines, day, None if has_blocks(day) else fleet, circuit.layover)
        for day, fleet in zip(patterns, circuit.fleets(len(patterns)), strict=True)
    ]
    buses = np.array(list(map(_buses, patterns, circuit.fleets(len(patterns)))))
    trips = max(len(each.times) for day in patterns for each in day)
    calls = trips * sum(len(line.stops) + 1 for line in lines)
    people = sum(sum(most_by_stop(line)) for line in lines)
    turns, vehicles = [], []
    for some in in_blocks(days, min(_MOST_DAYS, _MOST_CALLS // calls, _MOST_PEOPLE // people)):
        table, vehicle = _run_batch(circuit, parts, rosters, buses, some, seed)
        turns.append(table)
        vehicles.append(vehicle[:, : max(keep - some.start, 0)].copy())
        if progress:
            progress(len(some))
    found = tuple(part.result() for part in parts)
    daily = found[0].daily
    for other in found[1:]:
        daily = daily + other.daily.assign(source=0, noise=0)
    return CircuitSimulation(
        circuit=circuit,
        directions=found,
        daily=daily.join(pd.concat(turns)),
        wait_95=parts[0].tally.wait_percentile(95, *(part.tally for part in parts[1:])),
        vehicle=np.concatenate(vehicles, axis=1),
        by_blocks=by_blocks,
    )


def has_blocks(day: Sequence[Dispatch]) -> bool:
    """Return whether any trip of a day's directions names its bus."""
    return any(each.blocks is not None and (each.blocks != "").any() for each in day)


def _buses(day: Sequence[Dispatch], fleet: int) -> int:
    named = {label for each in day if each.blocks is not None for label in each.blocks}
    return len(named - {""}) or fleet


def _run_batch(
    circuit: Circuit,
    parts: Sequence[Collector],
    rosters: Sequence[Duties],
    buses: np.ndarray,
    days: range,
    seed: int,
) -> tuple[pd.DataFrame, np.ndarray]:
    """Add some days to each direction. Return what their buses did, and each trip's bus."""
    draws = [Chance(part.line, part.dispatch, days, seed, False) for part in parts]
    used, holdings = draws[0].used, [part.holding for part in parts]
    run = Circulation(draws, holdings, [rosters[each] for each in used], circuit.layover)
    late: list[Array] = []
    for direction, (part, each) in enumerate(zip(parts, draws, strict=True)):
        part.add(each, run.calls(direction))
        measured = (each.times >= part.period[0]) & (each.times <= part.period[1])
        late.append((run.start[direction, :, : each.trips] - each.setting_out) * measured)
    columns = {
        "buses": buses[used][draws[0].pattern],
        "empty_runs": run.empty_runs,
        "late_starts": (np.hstack(late) > LATE).sum(axis=1),
        "late": np.hstack(late).sum(axis=1),
    }
    return pd.DataFrame(columns, index=days), run.vehicle


def _by_direction(holding: Holding, lines: Sequence[LineModel]) -> list[Holding]:
    """Give each direction the stops to hold at that are its own."""
    if holding.stops is None:
        return [holding] * len(lines)
    stops, known = list(map(str, holding.stops)), [line.stops[:-1] for line in lines]
    for stop in stops:
        check_choice("stop to hold at", stop, dict.fromkeys(s for own in known for s in own))
    return [replace(holding, stops=[stop for stop in stops if stop in own]) for own in known]
