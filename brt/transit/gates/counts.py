"""Gate counts, ready to plan from."""

import datetime
from dataclasses import dataclass

from brt.data.checks import check_number
from brt.data.display import Displayed
from brt.data.limits import DAY
from brt.transit.gates.line import StationLine
from brt.transit.inputs.times import clock_text
from brt.transit.peak.demand import Demand
from brt.transit.peak.supply import Supply
from brt.transit.records.day_kinds import DayKinds
from brt.transit.records.ledger import Ledger


@dataclass(frozen=True, eq=False, repr=False)
class GateCounts(Displayed):
    """The passengers of one direction of a line, between a first and a last departure.

    Attributes
    ----------
    demand, dates
        A scenario for each day, and the day's date.
    line
        The stations.
    first, last
        The first and the last departure, in minutes after midnight.
    ledger
        What became of every entry in the chosen rows.
    assumptions
        What the demand takes for granted, in sentences.
    kinds
        Which days are unlike the usual one. They are in `demand` all the same.
    only_in_counts, only_in_line
        The ids of the stations that one file has and the other lacks.
    """

    demand: Demand
    dates: tuple[datetime.date, ...]
    line: StationLine
    first: int
    last: int
    ledger: Ledger
    assumptions: tuple[str, ...]
    kinds: DayKinds
    only_in_counts: tuple[str, ...] = ()
    only_in_line: tuple[str, ...] = ()

    @property
    def odd_days(self) -> tuple[datetime.date, ...]:
        """The days that are unlike the usual one, such as holidays."""
        return self.kinds.differing

    @property
    def warnings(self) -> tuple[str, ...]:
        """What can change a verdict, such as odd days and gaps in the counts, in sentences."""
        return self.ledger.warnings

    def cycle(self, layover: float = 3.0, return_time: float | None = None) -> float:
        """Return the minutes from a bus's departure until it can leave again.

        That is the way out, the way back and a layover after each. The way back is as long as the
        way out unless `return_time` gives it, and a loop has none.
        """
        check_number("layover", layover, 0, DAY)
        if return_time is not None:
            check_number("return_time", return_time, 0, DAY)
        out = float(self.line.offsets[-1])
        if self.line.is_loop:
            return round(out + layover, 9)
        # Without rounding, a sum of decimals can pass a whole second and cost another.
        return round(out + 2 * layover + (out if return_time is None else return_time), 9)

    def supply(
        self,
        trips: int,
        *,
        capacity: float | None = None,
        fleet: int | None = None,
        layover: float = 3.0,
        return_time: float | None = None,
        min_headway: float = 1 / 60,
        max_headway: float | None = None,
    ) -> Supply:
        """Return the trips and their limits for these hours. Times are in minutes."""
        cycle = self.cycle(layover, return_time)
        limits = capacity, fleet, cycle, min_headway, max_headway
        return Supply(trips, self.first, self.last, *limits)

    def _facts(self) -> dict[str, object]:
        return {
            "Days": f"{len(self.dates):,}, from {self.dates[0]} to {self.dates[-1]}",
            "Stations": len(self.line.ids),
            "Departures": f"{clock_text(self.first)} to {clock_text(self.last)}",
            "Passengers a day": f"{self.demand.passengers(self.first, self.last).mean():,.0f}",
        }
