"""Where the bus behind is, as far as anyone can know at the time.

The engine finishes a stop for the whole day before it starts the next, so it holds the future of
every bus upstream. This is the only place that reads those times for a rule, and it uses a time
only after comparing it with the present. Even which bus comes next is not known, as buses overtake:
we ask instead how far along the line one more bus has passed than has come here.
"""

import numpy as np

from brt.data.checks import Array
from brt.transit.simulation.model import NEVER, LineModel


class Lookout:
    """The departures from the stops so far, on many days.

    Parameters
    ----------
    line
        Its mean times make the forecasts.
    planned
        The dispatch times that are known in advance, shape (days, trips), or NaN.
    """

    def __init__(self, line: LineModel, planned: Array) -> None:
        days, trips = planned.shape
        self._line, self._planned, self._days = line, planned, np.arange(days)
        self._by_trip = np.empty((len(line.stops), days, trips))
        # By the order of passing, among the buses that serve the present stop.
        self._by_rank = np.full((trips + 1, len(line.stops), days), NEVER)
        self._serving, self._stop = np.ones((days, trips), bool), 0
        self._demand = line.rate[:, ::-1].cumsum(axis=1)[:, ::-1]

    def record(self, departure: Array) -> None:
        """Note when each trip left the present stop, and move on to the next."""
        self._by_trip[self._stop] = departure
        self._by_rank[:-1, self._stop] = np.sort(np.where(self._serving, departure, NEVER)).T
        self._stop += 1

    def watch(self, serving: np.ndarray) -> None:
        """Follow only the trips that can be boarded at the present stop."""
        changed = (serving != self._serving).any(axis=1)
        times = np.where(serving[changed], self._by_trip[: self._stop, changed], NEVER)
        self._by_rank[:-1, : self._stop, changed] = np.sort(times).transpose(2, 0, 1)
        self._serving = serving
        plan = np.sort(np.where(serving, self._planned, np.nan))
        self._plan = np.pad(plan, [(0, 0), (0, 1)], constant_values=np.nan).T

    def forecast(self, rank: int, now: Array, queued: np.ndarray) -> tuple[Array, Array]:
        """Return the minutes until the bus after the one of this rank leaves, and the demand.

        `queued` says where that bus has already come.
        """
        line, stop = self._line, self._stop
        place = np.interp(now, line.clock + line.elapsed[:, stop], np.arange(len(line.clock)))
        knot = np.rint(place).astype(int)
        whole_way = line.elapsed[knot, stop]

        passed = (self._by_rank[rank + 1, :stop] <= now).sum(axis=0)
        last = np.maximum(passed - 1, 0)
        reached = line.elapsed[knot, passed]
        link = reached - line.elapsed[knot, last]
        on_the_way = self._by_rank[rank + 1, last, self._days] + link

        # A bus that has not set out leaves as planned, or else a usual headway after the last.
        before = self._by_rank[rank, 0] if stop else now
        usual = before + line.usual_headway(before)
        usual[usual > line.period[1]] = np.nan
        setting_out = np.where(np.isnan(self._plan[0]), usual, self._plan[rank + 1])

        next_seen = np.maximum(np.where(passed > 0, on_the_way, setting_out), now)
        behind = np.where(queued, line.dwell[knot, stop], next_seen - now + whole_way - reached)
        return behind, self._demand[knot, stop]
