"""The service on a line."""

from dataclasses import dataclass

from brt.data.checks import check_number
from brt.data.limits import MAX_CAPACITY, MAX_CELLS, MAX_MINUTES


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
