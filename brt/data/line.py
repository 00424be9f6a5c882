"""The service on a line."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from brt.data.checks import Array, check_number, frozen_array
from brt.data.limits import MAX_CAPACITY, MAX_CELLS, MAX_MINUTES
from brt.errors import InputError

TIME_TOLERANCE = 1e-6  # minutes by which a schedule may miss a constraint, at most


@dataclass(frozen=True)
class Line:
    """The buses that serve a one-way route. The paper gives only their number.

    Parameters
    ----------
    buses
        Number of buses to schedule.
    headway
        Nominal headway in minutes. The last bus leaves stop 1 at ``buses * headway``.
    capacity
        Passengers that a bus holds.
    dwell
        Least time at a stop, in minutes.
    """

    buses: int = 15
    headway: float = 7.0
    capacity: float = 80.0
    dwell: float = 0.5

    def __post_init__(self) -> None:
        check_number("buses", self.buses, 1, MAX_CELLS, whole=True)
        check_number("headway", self.headway, 0, MAX_MINUTES, above=True)
        check_number("capacity", self.capacity, 0, MAX_CAPACITY, above=True)
        check_number("dwell", self.dwell, 0, MAX_MINUTES)

    @property
    def horizon(self) -> float:
        """Minute at which the last bus leaves stop 1."""
        return self.buses * self.headway

    @property
    def _tolerance(self) -> float:
        return TIME_TOLERANCE * min(self.headway, 1)

    @property
    def even_dispatch(self) -> Array:
        """Minutes at which the buses leave stop 1 at the nominal headway."""
        return self.headway * np.arange(1.0, self.buses + 1)

    def checked_dispatch(self, dispatch: ArrayLike) -> Array:
        """Return minutes of departure from stop 1, or refuse them if this line cannot run them."""
        times = frozen_array("dispatch", dispatch)
        if times.shape != (self.buses,):
            raise InputError(f"dispatch needs one time for each of the {self.buses} buses.")
        if abs(times[-1] - self.horizon) > self._tolerance:
            raise InputError(f"dispatch must end at buses × headway = {self.horizon:g} minutes.")
        if np.diff(times, prepend=0).min() < self.dwell - self._tolerance:
            raise InputError(f"dispatch times must rise by at least the dwell, {self.dwell:g} min.")
        return times
