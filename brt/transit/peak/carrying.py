"""Whether the trips can carry every day's passengers, and how many could."""

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from brt.data.checks import Array
from brt.transit.peak.demand import Demand
from brt.transit.peak.outcome import run_timetable
from brt.transit.peak.supply import Supply

_NOBODY = 1e-6  # passengers


@dataclass(frozen=True, eq=False)
class Carrying:
    """What it takes for the last bus to leave nobody behind on any day.

    This is a floor: a timetable that only just carries a day has long queues before it ends.

    Attributes
    ----------
    stranded
        For each day, the fewest passengers that any timetable within the limits leaves at the end.
    trips
        The fewest trips that can carry every day: with the supply's fleet if that is possible, and
        otherwise with any. None if the least headway rules it out.
    fleet
        The buses that those trips then need, if the supply's are too few. Otherwise None.
    """

    stranded: Array
    trips: int | None
    fleet: int | None

    @property
    def short_days(self) -> np.ndarray:
        """The positions of the days that the supply cannot carry, the worst first."""
        order = np.argsort(-self.stranded, kind="stable")
        return order[self.stranded[order] > _NOBODY]

    @property
    def enough(self) -> bool:
        """Whether some timetable within the limits carries every day."""
        return not len(self.short_days)


def trips_to_carry(demand: Demand, supply: Supply) -> Carrying:
    """Return the days that the supply cannot carry, and the trips and buses that could."""
    stranded = _least_stranded(demand, supply)
    if trips := _fewest_trips(demand, supply):
        return Carrying(stranded, trips, None)
    ample = replace(supply, fleet=None)
    if supply.fleet is None or not (trips := _fewest_trips(demand, ample)):
        return Carrying(stranded, None, None)
    ample = replace(ample, trips=max(trips, supply.trips))
    fleets = range(ample.fewest_buses(), ample.trips + 1)
    fleet = fleets[
        bisect_left(fleets, True, key=lambda n: _carries(demand, replace(ample, fleet=n)))
    ]
    return Carrying(stranded, _fewest_trips(demand, replace(ample, fleet=fleet)), fleet)


def _least_stranded(demand: Demand, supply: Supply) -> Array:
    # Delaying a bus never leaves more people at the end, so the latest timetable leaves the fewest.
    return run_timetable(demand, supply, supply.latest()).stranded


def _carries(demand: Demand, supply: Supply) -> bool:
    return bool(_least_stranded(demand, supply).max() <= _NOBODY)


def _fewest_trips(demand: Demand, supply: Supply) -> int | None:
    def carries(trips: int) -> bool:
        return _carries(demand, replace(supply, trips=trips))

    enough, most = supply.trips, supply.most_trips() or supply.trips
    while not carries(enough):
        if enough == most:
            return None
        enough = min(2 * enough, most)
    return bisect_left(range(enough), True, supply.fewest_trips(), key=carries)
