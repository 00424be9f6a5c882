"""A simulation of circulating buses with its test and ranking, as ``summary.json`` holds them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from brt.transit.circuit.duties import fewest_buses, usual_times
from brt.transit.circuit.ranking import fleet_figures
from brt.transit.circuit.running import CircuitSimulation
from brt.transit.circuit.validation import (
    CircuitValidation,
    left_at_once,
)
from brt.transit.records.ledger import Ledger
from brt.transit.simulation import findings, study
from brt.transit.simulation.model import period_text
from brt.transit.simulation.ranking import Ranking
from brt.transit.simulation.study import Diagnosis, name_of

CAUTIONS = (
    "Every change must make do with its buses, so a trip whose bus is not back leaves late. A bus "
    "that is early waits for its trip's time, at both ends. A trip that is missing from the "
    "records still looks like a long headway, which flatters regular dispatch and any timetable."
)

_MOSTLY = 0.75  # of a terminal's turns
_OFTEN = 0.05  # of the trips


@dataclass(frozen=True, eq=False)
class CircuitDiagnosis:
    """All that ``brt simulate --both-directions`` finds. `directions` have no ranking."""

    directions: tuple[Diagnosis, ...]
    simulation: CircuitSimulation
    validation: CircuitValidation | None
    ranking: Ranking | None

    def summary(self) -> dict[str, Any]:
        """Return the figures, with None for what is unknown."""
        found, parts, circuit = self.simulation, self.directions, self.simulation.circuit
        own = [part.figures() for part in parts]
        at_once = left_at_once([part.used for part in parts], circuit.layover)
        for each, share in zip(own, at_once or [np.nan] * len(own), strict=True):
            each["recorded_share_leaving_at_once"] = share
        opens, closes = zip(*(each.period for each in found.directions), strict=True)
        figures = {
            "days": len(found.daily),
            "direction": None,
            "stops": sum(each["stops"] for each in own),
            "period": period_text((min(opens), max(closes))),
            **{key: own[0][key] for key in ("observed_days", "dispatch", "capacity")},
            "trust": self._trust(own),
            "capacity_doubt": next(filter(None, (each["capacity_doubt"] for each in own)), None),
            **study.service_figures(found, found.wait_95),
            **fleet_figures(found),
            "fleet": {
                "buses": float(found.daily.buses.mean()),
                "fewest": int(found.daily.buses.min()),
                "most": int(found.daily.buses.max()),
                "source": "the timetable's blocks" if found.by_blocks else circuit.source,
                "min_layover_min": circuit.layover,
                "empty_runs_a_day": found.daily.empty_runs.mean(),
            },
            "holding": own[0]["holding"]
            | {"stops": [stop for each in own for stop in each["holding"]["stops"]]}
            | study.holding_figures(found),
            "by_stop": [
                {"direction": each["direction"]} | stop for each in own for stop in each["by_stop"]
            ],
            "validation": self.validation and _validation(self.validation, own),
            **study.conclusions(parts, self.ranking, CAUTIONS),
            "timetable_notes": self._named(own, "timetable_notes"),
            "notes": [*self._turning_at_once(at_once), *self._named(own, "notes")],
            "ledger": sum((part.records.ledger for part in parts), Ledger(0, 0)).as_dict(),
            "directions": own,
        }
        if figures["ranking"] and self.ranking:
            assert isinstance(self.ranking.baseline, CircuitSimulation)
            figures["ranking"]["as_it_ran"] |= fleet_figures(self.ranking.baseline)
        figures["answer"] = f"{findings.service(figures)} {_late_starts(figures)}"
        figures["warnings"] = study.warnings_of(parts, figures, *self._warnings(figures))
        return study.plain(figures)

    def _named(self, own: list[dict[str, Any]], key: str) -> list[str]:
        pairs = zip(self.directions, own, strict=True)
        return [f"{name_of(part.records)}: {text}" for part, each in pairs for text in each[key]]

    def _trust(self, own: list[dict[str, Any]]) -> str:
        if self.validation is None:
            return findings.trust(None)
        pairs = zip(self.directions, own, strict=True)
        texts = [f"{name_of(part.records)}: {each['trust']}" for part, each in pairs]
        return " ".join([*texts, _late_start_test(self.validation)])

    def _warnings(self, figures: dict[str, Any]) -> Iterator[str]:
        if self.validation and not self.validation.late_starts_passed:
            yield _late_start_test(self.validation)
        before = self.ranking and self.ranking.baseline
        if isinstance(before, CircuitSimulation) and before.share_late_starts > _OFTEN:
            lines, layover = before.circuit.lines, before.circuit.layover
            days = zip(*([day.dispatch for day in line.days] for line in lines), strict=True)
            needed = [fewest_buses(list(map(usual_times, lines, day)), layover) for day in days]
            yield (
                "The savings are against the observed departures, run with "
                f"{before.daily.buses.mean():.3g} buses. {before.share_late_starts:.0%} of them "
                "then leave later than they were recorded, and at mean running times they need "
                f"{np.mean(needed):.3g} buses. So that baseline is worse than the real line was, "
                "and a change that brings buses back sooner looks better."
            )
        if self.simulation.by_blocks:
            timetables = [part.timetable for part in self.directions if part.timetable]
            if unnamed := sum(int((each.blocks == "").sum()) for each in timetables):
                yield (
                    f"{unnamed:,} trips of the timetable have no block. Each gets a bus of its "
                    "own, which is never late and is not counted in the fleet."
                )
        if (empty := figures["fleet"]["empty_runs_a_day"]) > _OFTEN * figures["trips_a_day"]:
            yield (
                f"Buses run back empty {empty:.0f} times a day, as the trips of the two directions "
                "do not pair up. Are trips missing, or do the buses also serve another line?"
            )

    def _turning_at_once(self, shares: list[float] | None) -> Iterator[str]:
        for part, share in zip(self.directions, shares or (), strict=False):
            if share > _MOSTLY:
                yield (
                    f"{name_of(part.records)}: {share:.0%} of the recorded trips left as soon as "
                    "their bus was back, so that end seems to have no times of its own. Here "
                    "buses wait there for each trip's time, and spare buses can stand there too."
                )


def _late_starts(figures: dict[str, Any]) -> str:
    fleet, share = figures["fleet"], figures["share_late_starts"]
    fewest, most = fleet["fewest"], fleet["most"]
    buses = f"{fewest} to {most}" if most > fewest else str(most)
    text = f"With {buses} {'buses' if most > 1 else 'bus'} ({fleet['source']}), "
    if not share > 0:
        return f"{text}no trip starts late for want of a bus."
    if share < 0.001:
        return f"{text}under 0.1% of the trips start late for want of a bus."
    return (
        f"{text}{share:.1%} of the trips start late for want of a bus, by "
        f"{figures['late_min_a_trip'] / share:.1f} minutes on average."
    )


def _late_start_test(validation: CircuitValidation) -> str:
    cases = validation.late_starts
    worst = cases.iloc[int((cases.simulated - cases.observed).abs().fillna(0).to_numpy().argmax())]
    text = (
        f"Had the unseen days' trips been evenly spaced and run by {worst.buses:.0f} buses, "
        f"{worst.observed:.1%} would have started late. The simulator predicts "
        f"{worst.simulated:.1%}"
    )
    return text + ("." if validation.late_starts_passed else ", so treat its late starts as rough.")


def _validation(validation: CircuitValidation, own: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the test. Waits are over all passengers, and the spread is the worse direction's."""
    tests = [each["validation"] for each in own]
    weights = [each["passengers_a_day"] for each in own]

    def mean(key: str) -> dict[str, float]:
        return {
            way: float(np.average([test[key][way] for test in tests], weights=weights))
            for way in tests[0][key]
        }

    wait, late = mean("mean_wait_min"), validation.late_starts.to_dict("index")
    return max(tests, key=lambda test: abs(test["spread_error"])) | {
        "passed": validation.passed,
        "wait_error": wait["simulated"] / wait["observed"] - 1,
        "mean_wait_min": wait,
        "counted_wait_min": mean("counted_wait_min"),
        "share_late_starts": late["recorded_buses"],
        "share_late_starts_fewest_buses": late["fewest_buses"],
        "late_starts_passed": validation.late_starts_passed,
    }
