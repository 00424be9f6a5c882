"""A simulation with its test and its ranking, as ``summary.json`` holds them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from brt.transit.records.records import Records
from brt.transit.simulation import findings
from brt.transit.simulation.days import whole_days
from brt.transit.simulation.measures import GRADE_LIMITS, Headways
from brt.transit.simulation.model import period_text
from brt.transit.simulation.ranking import Ranking
from brt.transit.simulation.running import Simulation
from brt.transit.simulation.validation import Validation, observed_headways

_MOST_TRIPS = 0.85  # measuring a smaller share of the trips earns a note


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """All that ``brt simulate`` finds. `dispatch` says in words how the buses left."""

    records: Records
    simulation: Simulation
    validation: Validation | None
    ranking: Ranking | None
    dispatch: str = "as observed"

    @cached_property
    def observed(self) -> Headways:
        """The records, measured as the simulation is."""
        found = self.simulation
        return observed_headways(whole_days(self.records), found.line, found.period)

    def summary(self) -> dict[str, Any]:
        """Return the figures, with None for what is unknown."""
        found, line, ledger = self.simulation, self.simulation.line, self.records.ledger
        stops = found.by_stop().assign(observed_spread=self.observed.spread).reset_index()
        holds = found.holding.where(line)
        figures = {
            "direction": self.records.direction,
            "stops": len(line.stops),
            "observed_days": len(line.days),
            "days": len(found.daily),
            "period": period_text(found.period),
            "dispatch": self.dispatch,
            "capacity": line.capacity,
            "trust": findings.trust(self.validation),
            "arrivals_doubt": findings.arrivals_doubt(self.observed),
            "capacity_doubt": findings.capacity_doubt(self.records, line.capacity),
            "verdict": findings.withheld(ledger)
            or (self.ranking and findings.advice(self.ranking)),
            "trips_a_day": found.daily.trips.mean(),
            "passengers_a_day": found.daily.passengers.mean(),
            **found.mean("wait").columns("mean_wait_min"),
            "wait_p95_min": found.wait_95,
            **found.mean("ride").columns("mean_ride_min"),
            "share_left_behind": found.mean("left_behind").value,
            "left_behind_a_day": found.daily.left_behind.mean(),
            "stranded_a_day": found.daily.stranded.mean(),
            "holding": {
                "rule": found.holding.name,
                "stops": [stop for stop, held in zip(line.stops, holds, strict=True) if held],
                "longest_min": found.holding.longest,
                "min_a_trip": found.mean("held", "trips").value,
                "holds_a_trip": found.mean("holds", "trips").value,
                "min_aboard_a_passenger": found.mean("held_aboard").value,
            },
            "by_stop": stops.to_dict("records"),
            "observed": {
                "mean_wait_min": self.observed.wait,
                "counted_wait_min": self.observed.counted_wait,
            },
            "validation": self.validation and validation_summary(self.validation),
            "ranking": None if ledger.withheld else self.ranking and _ranking(self.ranking),
            "calibration": {"queue_seconds_a_boarding": 60 * line.boarding_time.max()},
            "notes": [*line.notes, *self._notes()],
            "ledger": ledger.as_dict(),
        }
        return _plain(figures)

    def _notes(self) -> Iterator[str]:
        line, period = self.simulation.line, self.simulation.period
        measured = np.concatenate([day.dispatch.within(period) for day in line.days]).mean()
        if measured < _MOST_TRIPS:
            yield (
                f"The measured hours, {period_text(period)}, hold {measured:.0%} of the observed "
                "trips. Choose others with --start and --end."
            )
        headway = line.usual_headway(np.linspace(*period, 200))
        planned = np.sqrt(max(np.mean(1 / headway) * headway.mean() - 1, 0))
        if planned > GRADE_LIMITS[0]:
            yield (
                "The usual frequency changes over the day, which alone gives a spread of "
                f"{planned:.2f}. To grade regularity alone, choose hours of one frequency with "
                "--start and --end."
            )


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


def _ranking(ranking: Ranking) -> dict[str, Any]:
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
        "cautions": findings.CAUTIONS,
    }


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and np.isnan(value) else value
