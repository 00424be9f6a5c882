"""A line with the buses that go round it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from brt.data.checks import Array, check_number
from brt.data.display import Displayed
from brt.errors import InputError
from brt.transit.circuit.duties import fewest_buses, most_at_once
from brt.transit.records.records import Records
from brt.transit.simulation.calibration import calibrate_on
from brt.transit.simulation.days import shared_days
from brt.transit.simulation.model import LineModel

MOST_BUSES, LONGEST_LAYOVER = 10_000, 240

_MOSTLY = 0.9  # of the trips must name their vehicle, for the vehicles to be counted


@dataclass(frozen=True, eq=False, repr=False)
class Circuit(Displayed):
    """Both directions of a line, or a loop, and its fleet. Made by `calibrate_circuit`.

    Attributes
    ----------
    lines
        A model of each direction, with the same observed days.
    buses
        The fleet: one number, or one for each observed day.
    layover
        The least minutes from a bus's arrival to its next departure.
    source
        Where `buses` comes from, in words.
    """

    lines: tuple[LineModel, ...]
    buses: int | tuple[int, ...]
    layover: float = 1.0
    source: str = "as given"

    def __post_init__(self) -> None:
        days = {len(line.days) for line in self.lines}
        if len(self.lines) not in (1, 2) or len(days) != 1:
            raise InputError("A circuit is one loop, or two directions with the same days.")
        for buses in np.ravel(self.buses).tolist():
            check_number("The fleet", buses, 1, MOST_BUSES, whole=True)
        check_number("The layover", self.layover, 0, LONGEST_LAYOVER)

    @property
    def usual_buses(self) -> int:
        """The fleet of the median day, rounded up."""
        return int(np.ceil(np.median(self.buses)))

    def fleets(self, days: int) -> list[int]:
        """Return the buses for so many days of departures: each day's own, or else the usual."""
        own = np.ravel(self.buses).tolist()
        return own if len(own) == days else [self.usual_buses] * days

    def with_more_buses(self, count: int = 1) -> "Circuit":
        """Return the circuit with so many more buses on every day."""
        return replace(self, buses=tuple((np.ravel(self.buses) + count).tolist()))

    def _facts(self) -> Mapping[str, object]:
        return {
            "stops": " and ".join(str(len(line.stops)) for line in self.lines),
            "days": len(self.lines[0].days),
            "buses": f"{self.usual_buses}, {self.source}",
            "layover": f"at least {self.layover:g} min",
        }


def calibrate_circuit(
    directions: Sequence[Records],
    capacity: float | None = None,
    fleet: int | None = None,
    layover: float = 1.0,
) -> Circuit:
    """Calibrate both directions on the days that they share, and find the line's buses.

    Parameters
    ----------
    directions
        From `read_directions`: two directions, or one loop.
    capacity
        Passengers that a bus holds. By default no limit.
    fleet
        The buses. By default each day has the most that its records show in service at once. If
        they name no vehicles, it has the fewest that could have run its trips.
    layover
        The least minutes from a bus's arrival to its next departure.
    """
    if len(directions) == 1 and not directions[0].is_loop:
        stops = directions[0].stops
        raise InputError(
            f"Buses can circulate only on both directions of a line, or on a loop. These rows run "
            f"one way, from {stops[0]!r} to {stops[-1]!r}. Give the rows of both, without "
            "--direction, or leave out --both-directions."
        )
    used = shared_days(directions)
    lines = tuple(calibrate_on(*pair, capacity) for pair in zip(used, directions, strict=True))
    if fleet is not None:
        return Circuit(lines, fleet, layover)
    source = (
        "the most that the records show in service at once"
        if names_vehicles(used)
        else "the fewest that could have run the recorded trips, which name no vehicles"
    )
    return Circuit(lines, recorded_buses(used, layover), layover, source)


def names_vehicles(directions: Sequence[Records]) -> bool:
    """Return whether nearly every trip says which bus ran it."""
    return all(np.mean(each.vehicle != "") >= _MOSTLY for each in directions)


def recorded_buses(directions: Sequence[Records], layover: float) -> tuple[int, ...]:
    """Return the buses that the records show on each of the days, which the directions share."""
    buses, named, times = [], names_vehicles(directions), list(map(starts_and_ends, directions))
    for day in range(len(directions[0].dates)):
        rows = [each.day == day for each in directions]
        trips = [(starts[own], ends[own]) for (starts, ends), own in zip(times, rows, strict=True)]
        labels = np.concatenate([d.vehicle[own] for d, own in zip(directions, rows, strict=True)])
        known = labels != ""
        if named and known.mean() >= _MOSTLY:
            buses.append(most_at_once(labels[known], *np.hstack(trips)[:, known]))
        else:
            buses.append(fewest_buses(trips, layover))
    return tuple(buses)


def starts_and_ends(records: Records) -> tuple[Array, Array]:
    """Return when each trip left its first stop, and when it came to its last."""
    trips, served = np.arange(len(records.day)), records.served
    last = -1 - served[:, ::-1].argmax(axis=1)
    return records.times[trips, served.argmax(axis=1)], records.times[trips, last]
