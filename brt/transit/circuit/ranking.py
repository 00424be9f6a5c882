"""What a manager could do to a line, when each change must make do with the line's buses."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from brt.data.checks import check_number
from brt.transit.circuit.model import Circuit
from brt.transit.circuit.running import CircuitSimulation, has_blocks, simulate_circuit
from brt.transit.records.records import Records
from brt.transit.simulation.dispatching import in_place_of_observed, more_trips
from brt.transit.simulation.holding import Holding
from brt.transit.simulation.interventions import Intervention, Shares, interventions
from brt.transit.simulation.model import Dispatch, Period
from brt.transit.simulation.ranking import Ranking, ranked, savings


@dataclass(frozen=True, eq=False)
class CircuitIntervention:
    """One change to a line, in the terms of `simulate_circuit`.

    Parameters
    ----------
    label
        What it is, for a table.
    circuit, dispatch, holding
        What to simulate. `dispatch` needs a day for each of the observed ones.
    """

    label: str
    circuit: Circuit
    dispatch: Sequence[Sequence[Dispatch]] | None = field(default=None, repr=False)
    holding: Holding = Holding()


def circuit_interventions(
    circuit: Circuit,
    directions: Sequence[Records] | None = None,
    shares: Shares | None = None,
    *,
    timetables: Sequence[Dispatch] | None = None,
    holding: Holding | None = None,
    periods: Sequence[Period] | None = None,
) -> dict[str, CircuitIntervention]:
    """Return the candidates of `interventions`, made in both directions, and one more bus.

    The arguments are those of `interventions`, with one value for each direction where plural.
    `directions` must hold the circuit's days and no others.
    """
    lines, periods = circuit.lines, periods or [line.period for line in circuit.lines]
    own = [
        interventions(
            line,
            directions[number] if directions else None,
            shares,
            timetable=timetables[number] if timetables else None,
            holding=holding,
            period=periods[number],
        )
        for number, line in enumerate(lines)
    ]
    found = {}
    for key, first in (own[0] | own[-1]).items():
        if key == "planned_timetable" and not all(key in each for each in own):
            continue
        pair = [each.get(key, Intervention("", ln)) for each, ln in zip(own, lines, strict=True)]
        changed = replace(circuit, lines=tuple(each.line for each in pair))
        dispatch = [each.dispatch for each in pair if each.dispatch] or None
        found[key] = CircuitIntervention(first.label, changed, dispatch, first.holding)

    larger, share = circuit.with_more_buses(), 1 / float(np.mean(circuit.buses))
    found["one_more_bus"] = CircuitIntervention("One more bus, with the same trips", larger)
    found["one_more_bus_and_its_trips"] = CircuitIntervention(
        f"One more bus, with {share:.0%} more trips",
        larger,
        [more_trips(line, share, period) for line, period in zip(lines, periods, strict=True)],
    )
    if timetables:
        found |= _with_the_timetable(circuit, found["planned_timetable"], timetables)
    return found


def rank_circuit(
    circuit: Circuit,
    candidates: Mapping[str, CircuitIntervention],
    days: int = 200,
    seed: int = 0,
    periods: Sequence[Period] | None = None,
    progress: Callable[[int], object] | None = None,
) -> Ranking:
    """Do as `rank` does, over the passengers of both directions.

    The table also has each change's ``buses``, its ``share_late_starts``, and the minutes
    ``late_min_a_trip``.
    """
    check_number("days", days, 1, whole=True)
    days += -days % len(circuit.lines[0].days)
    same: dict[str, Any] = {"periods": periods, "keep": 0, "progress": progress}
    baseline, rows = simulate_circuit(circuit, None, "none", days, seed, **same), {}
    for name, each in candidates.items():
        after = simulate_circuit(each.circuit, each.dispatch, each.holding, days, seed, **same)
        rows[name] = savings(each.label, baseline.daily, after.daily) | fleet_figures(after)
    return ranked(baseline, rows)


def fleet_figures(found: CircuitSimulation) -> dict[str, float]:
    """Return the buses a day, and how often and by how much their trips start late."""
    return {
        "buses": float(found.daily.buses.mean()),
        "share_late_starts": found.share_late_starts,
        "late_min_a_trip": found.mean("late", "trips").value,
    }


def _with_the_timetable(
    circuit: Circuit, kept: CircuitIntervention, timetables: Sequence[Dispatch]
) -> dict[str, CircuitIntervention]:
    """Return the given timetable with one fleet for all days, and with one more bus.

    That fleet runs the timetable alone. The recorded trips before and after it have their own.
    """
    fleet, blocked = circuit.usual_buses, has_blocks(timetables)
    labels = [np.full(len(each.times), "" if blocked else "any", object) for each in timetables]
    if blocked:
        labels = [
            none if each.blocks is None else each.blocks
            for each, none in zip(timetables, labels, strict=True)
        ]
        fleet = len(set(np.concatenate(labels)) - {""})
    # A spare bus has no block, so with it the buses take the trips in turn.
    in_turn = [
        [
            replace(day, blocks=None, own_bus=np.asarray(day.blocks) == "")
            for day in in_place_of_observed(line, replace(timetable, blocks=own))
        ]
        for line, timetable, own in zip(circuit.lines, timetables, labels, strict=True)
    ]
    kept = replace(kept, circuit=replace(circuit, buses=fleet))
    found = {"planned_timetable": kept if blocked else replace(kept, dispatch=in_turn)}
    # Buses cannot take turns if they run one direction only.
    if all((own != "").any() for own in labels):
        found["timetable_and_one_more_bus"] = CircuitIntervention(
            "The given timetable, with one more bus", replace(circuit, buses=fleet + 1), in_turn
        )
    return found
