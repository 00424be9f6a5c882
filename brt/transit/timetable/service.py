"""The forward pass of a timetable: waiting, loads and who is left behind on each day."""

import math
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
    arrived = days.arrived[:, departures]
    headways, arrivals = np.diff(days.passing[:, departures], axis=1), np.diff(arrived, axis=1)
    first_wait = days.backlog[:, -1].sum(axis=1) - (arrived[:, :-1] * headways).sum(axis=(1, 2))
    load, left = carry(arrivals, days.alighting_fraction, capacity or math.inf)
    stranded = left[:, -1].sum(axis=1)
    extra_wait = (left[:, :-1] * headways[:, 1:]).sum(axis=(1, 2))
    extra_wait += stranded * departures[-1] / (len(departures) - 1)
    return Service(first_wait, extra_wait, first_refused(arrivals, left), stranded, load)
