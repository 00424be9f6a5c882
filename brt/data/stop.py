"""When a solver stops."""

import copy
import time
from dataclasses import dataclass

from brt._legacy.names import moved_names
from brt.data.checks import check_number

SMALLEST_GAP = 1e-6  # the subsolvers' tolerances support no finer claim


@dataclass(frozen=True)
class StoppingRule:
    """When a solver stops, for every method. The first limit reached ends the solve.

    Parameters
    ----------
    gap
        Target for (objective - bound) / bound. Anything below 1e-6 counts as 1e-6.
    time_limit
        Seconds of wall-clock time.
    iterations
        Most iterations of each form of OA (for ``oa`` by default 50, as in the paper), branchings
        of ``certified``, or nodes of each SCIP search. Unlike time, it gives the same result on
        any machine.
    """

    gap: float = 0.01
    time_limit: float = 60.0
    iterations: int | None = None

    def __post_init__(self) -> None:
        check_number("gap (a fraction: 0.01 is 1%)", self.gap, 0, 1)
        check_number("time_limit", self.time_limit, 0, 10**7, above=True)
        if self.iterations is not None:
            check_number("iterations", self.iterations, 0, 10**12, whole=True)

    def met(self, objective: float, bound: float | None) -> bool:
        """Whether `objective` is within the gap of `bound`."""
        return bound is not None and objective - bound <= max(self.gap, SMALLEST_GAP) * bound


class Clock:
    """Seconds used and left of a time limit. It can be sent to another process."""

    def __init__(self, limit: float) -> None:
        self._start, self._limit = time.monotonic(), limit

    @property
    def used(self) -> float:
        """Seconds since the clock was made."""
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        """Seconds until the limit, or 0 after it."""
        return max(self._limit - self.used, 0.0)

    def sooner(self, seconds: float) -> "Clock":
        """Return a clock with the same start, whose limit comes this many seconds earlier."""
        clock = copy.copy(self)
        clock._limit -= seconds
        return clock


__getattr__ = moved_names(__name__)
