"""A simulation with its test and its ranking, as ``summary.json`` holds them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from brt.transit.records.day_kinds import record_day_kinds
from brt.transit.records.records import Records
from brt.transit.simulation import findings
from brt.transit.simulation.assumptions import NO_ALIGHTINGS, left_out
from brt.transit.simulation.days import whole_days
from brt.transit.simulation.measures import GRADE_LIMITS, Headways
from brt.transit.simulation.model import period_text
from brt.transit.simulation.ranking import Ranking
from brt.transit.simulation.results import Measured, Simulation
from brt.transit.simulation.timetables import Timetable
from brt.transit.simulation.validation import Validation, observed_headways

_MOST_TRIPS = 0.85  # measuring a smaller share of the trips earns a warning


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """All that ``brt simulate`` finds in one direction.

    `dispatch` says in words how the buses left, and `timetable` is the one that they ran, if any.
    `shared` is the records' days that were simulated, if another direction had a say in them.
    """

    records: Records
    simulation: Simulation
    validation: Validation | None
    ranking: Ranking | None
    dispatch: str = "as observed"
    timetable: Timetable | None = None
    shared: Records | None = None

    @property
    def directions(self) -> "tuple[Diagnosis, ...]":
        """The one direction, so that it is reported as two are."""
        return (self,)

    @cached_property
    def used(self) -> Records:
        """The records of the days that were simulated."""
        return self.shared or whole_days(self.records)

    @cached_property
    def observed(self) -> Headways:
        """The records, measured as the simulation is."""
        line, period = self.simulation.line, self.simulation.period
        return observed_headways(self.used, line, period, [day.demand for day in line.days])

    def summary(self) -> dict[str, Any]:
        """Return the figures, with None for what is unknown."""
        found, figures = self.simulation, self.figures()
        figures |= conclusions([self], self.ranking, findings.CAUTIONS)
        figures["answer"] = findings.service(figures)
        figures["warnings"] = warnings_of([self], figures)
        return plain({"days": len(found.daily)} | figures)

    def figures(self) -> dict[str, Any]:
        """Return the part of the summary that belongs to this direction alone."""
        found, line = self.simulation, self.simulation.line
        stops = found.by_stop().assign(observed_spread=self.observed.spread).reset_index()
        holds = np.array(line.stops)[found.holding.where(line)].tolist()
        return {
            "direction": self.records.direction,
            "stops": len(line.stops),
            "observed_days": len(line.days),
            "period": period_text(found.period),
            "dispatch": self.dispatch,
            "capacity": line.capacity,
            "trust": findings.trust(self.validation),
            "capacity_doubt": findings.capacity_doubt(self.records, line.capacity),
            **service_figures(found, found.wait_95),
            "holding": {
                "rule": found.holding.name,
                "stops": holds,
                "longest_min": found.holding.longest,
                **holding_figures(found),
            },
            "by_stop": stops.to_dict("records"),
            "observed": {
                "mean_wait_min": self.observed.wait,
                "counted_wait_min": self.observed.counted_wait,
            },
            "validation": self.validation and validation_summary(self.validation),
            "calibration": {
                "queue_seconds_a_boarding": 60 * line.boarding_time.max(),
                "seconds_lost_a_minute_of_gap": 60 * line.slowing.sum(),
            },
            "timetable_notes": list(self.timetable.notes) if self.timetable else [],
            "notes": [*line.notes, *filter(None, [self._few_trips(), self._changing_frequency()])],
            "ledger": self.records.ledger.as_dict(),
        }

    def warnings(self) -> Iterator[str | None]:
        """Yield what may change the verdict in this direction."""
        records = self.records
        yield from self.timetable.warnings if self.timetable else ()
        yield None if records.ledger.withheld else records.ledger.warning
        yield from records.ledger.warnings
        yield findings.capacity_doubt(records, self.simulation.line.capacity)
        yield None if records.has_alightings else NO_ALIGHTINGS
        yield left_out(records, self.used)
        yield self._few_trips()

    def _few_trips(self) -> str | None:
        line, period = self.simulation.line, self.simulation.period
        measured = np.concatenate([day.dispatch.within(period) for day in line.days]).mean()
        if measured >= _MOST_TRIPS:
            return None
        return (
            f"The measured hours, {period_text(period)}, hold {measured:.0%} of the observed "
            "trips. Choose others with --start and --end."
        )

    def _changing_frequency(self) -> str | None:
        headway = self.simulation.line.usual_headway(np.linspace(*self.simulation.period, 200))
        planned = np.sqrt(max(np.mean(1 / headway) * headway.mean() - 1, 0))
        if planned <= GRADE_LIMITS[0]:
            return None
        return (
            "The usual frequency changes over the day, which alone gives a spread of "
            f"{planned:.2f}. To grade regularity alone, choose hours of one frequency with "
            "--start and --end."
        )


def service_figures(found: Measured, wait_95: float) -> dict[str, Any]:
    """Return what passengers go through."""
    return {
        "trips_a_day": found.daily.trips.mean(),
        "passengers_a_day": found.daily.passengers.mean(),
        **found.mean("wait").columns("mean_wait_min"),
        "wait_p95_min": wait_95,
        **found.mean("ride").columns("mean_ride_min"),
        "share_left_behind": found.mean("left_behind").value,
        "left_behind_a_day": found.daily.left_behind.mean(),
        "stranded_a_day": found.daily.stranded.mean(),
    }


def holding_figures(found: Measured) -> dict[str, float]:
    """Return how much buses were held."""
    return {
        "min_a_trip": found.mean("held", "trips").value,
        "holds_a_trip": found.mean("holds", "trips").value,
        "min_aboard_a_passenger": found.mean("held_aboard").value,
    }


def conclusions(
    parts: Sequence[Diagnosis], ranking: Ranking | None, cautions: str
) -> dict[str, Any]:
    """Return the verdict, the ranking, and the doubts that concern all the directions."""
    withheld = withheld_from([part.records for part in parts])
    kinds = record_day_kinds([part.records for part in parts])
    return {
        "verdict": withheld or (ranking and findings.advice(ranking)),
        "arrivals_doubt": findings.arrivals_doubt(*(part.observed for part in parts)),
        "days_that_differ": [str(day) for day in kinds.differing],
        "days_warning": kinds.warning,
        "ranking": None if withheld else ranking and _ranking(ranking, cautions),
    }


def withheld_from(directions: Sequence[Records]) -> str | None:
    """Return what stands in place of advice, if any direction's records cannot bear it."""
    return next(filter(None, (findings.withheld(each.ledger) for each in directions)), None)


def warnings_of(
    parts: Sequence[Diagnosis], figures: dict[str, Any], *more: str | None
) -> list[str]:
    """Return all that belongs beside the verdict. What holds in one direction only names it."""
    own = [list(filter(None, part.warnings())) for part in parts]
    named = [
        text if all(text in each for each in own) else f"{name_of(part.records)}: {text}"
        for part, texts in zip(parts, own, strict=True)
        for text in texts
    ]
    found = [figures["days_warning"], *more, *named, figures["arrivals_doubt"]]
    return list(dict.fromkeys(filter(None, found)))


def name_of(records: Records) -> str:
    """Return what a direction is called."""
    if records.direction is None:
        return f"From stop {records.stops[0]}"
    return f"Direction {records.direction}"


def validation_summary(validation: Validation) -> dict[str, Any]:
    """Return the test on unseen days as ``summary.json`` holds it."""
    wait, spread = validation.errors()
    return {
        "days_calibrated": validation.days[0],
        "days_predicted": validation.days[1],
        "passed": validation.passed,
        "wait_error": wait,
        "spread_error": spread,
        "mean_wait_min": validation.wait.to_dict(),
        "last_stop_spread": validation.last_spread.to_dict(),
        "counted_wait_min": validation.counted_wait.to_dict(),
    }


def plain(value: Any) -> Any:
    """Return figures as JSON holds them, with None for NaN."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and np.isnan(value) else value


def _ranking(ranking: Ranking, cautions: str) -> dict[str, Any]:
    before = ranking.baseline
    return {
        "days": len(before.daily),
        "as_it_ran": {
            "trips": before.daily.trips.mean(),
            "mean_wait_min": before.wait,
            "mean_ride_min": before.ride,
        },
        "interventions": ranking.table.to_dict("index"),
        "harms": findings.harms(ranking),
        "cautions": cautions,
    }
