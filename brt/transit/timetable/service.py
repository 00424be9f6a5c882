"""The forward pass of a timetable: waiting, loads and who is left behind on each day."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from brt.data.checks import Array
from brt.flow.boarding import carry, first_refused
from brt.transit.timetable.days import Days


@dataclass(frozen=True, eq=False)
class Service:
    """What a timetable does on each day.

    Attributes
    ----------
    first_wait, extra_wait
        Passenger-minutes until the first bus comes, and after it has left full.
    left_behind, stranded
        Passengers who miss at least one full bus, and those whom the last bus leaves.
    load
        Passengers on each bus after the first as it leaves each stop, shape (days, buses, stops).
    """

    first_wait: Array
    extra_wait: Array
    left_behind: Array
    stranded: Array
    load: Array

    @property
    def wait(self) -> Array:
        """All passenger-minutes of waiting."""
        return self.first_wait + self.extra_wait


def run_service(days: Days, departures: np.ndarray, capacity: float | None = None) -> Service:
    """Run departures, in minutes after the first, on every day.

    Whoever the last bus leaves waits one mean headway more.
    """
    return _run(days, lambda values: values[:, departures], 0.0, capacity)


def run_late(days: Days, starts: Array, capacity: float | None = None) -> Service:
    """Run each day's own departures, shape (days, buses), which need not be on whole minutes.

    The passengers are those of `run_service`, so a last bus that is late gains no new ones.
    """
    starts, span = np.sort(starts, axis=1), days.passing.shape[1] - 1
    inside = np.minimum(starts, span)
    day, minute = np.arange(len(days))[:, None], np.minimum(inside.astype(int), span - 1)
    part = (inside - minute)[..., None]

    def at_buses(values: Array) -> Array:
        return (1 - part) * values[day, minute] + part * values[day, minute + 1]

    return _run(days, at_buses, (starts - inside)[..., None], capacity)


def _run(
    days: Days, at_buses: Callable[[Array], Array], overtime: Array | float, capacity: float | None
) -> Service:
    """Run the buses that `at_buses` picks from the minutes, each `overtime` after the last."""
    arrived, passing = at_buses(days.arrived), at_buses(days.passing) + overtime
    headways, arrivals = np.diff(passing, axis=1), np.diff(arrived, axis=1)
    backlog = days.backlog[:, -1] + arrived[:, -1] * (passing[:, -1] - days.passing[:, -1])
    first_wait = backlog.sum(axis=1) - (arrived[:, :-1] * headways).sum(axis=(1, 2))
    room, entering = capacity or math.inf, arrivals
    if days.carried.any():  # they have their places first, so only others are left behind
        entering = arrivals.copy()
        entering[..., :1] += np.minimum(at_buses(days.carried[..., None])[:, 1:], room)
    load, left = carry(entering, days.alighting_fraction, room)
    stranded = left[:, -1].sum(axis=1)
    extra_wait = (left[:, :-1] * headways[:, 1:]).sum(axis=(1, 2))
    extra_wait += stranded * (days.passing.shape[1] - 1) / headways.shape[1]
    return Service(first_wait, extra_wait, first_refused(arrivals, left), stranded, load)
