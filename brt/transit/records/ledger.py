"""Where every passenger in the chosen rows went."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from brt.data.display import Displayed

WARN_ABOVE, WITHHOLD_ABOVE = 0.02, 0.10  # set aside, as a share of the chosen rows' boardings
MOST_ESTIMATED = 0.5  # as a share of the boardings planned for

# Each reason for setting boardings aside: how it reads, and what helps.
REASONS = {
    "duplicate_rows": (
        "in rows that repeat another",
        "Check that no file or day is given twice.",
    ),
    "off_the_route": (
        "at stops off the route",
        "Plan each variant by itself, with --via, --first-stop, --dates or --where.",
    ),
    "other_line_or_direction": (
        "on trips of another line or direction",
        "Choose one with --route, --direction, --first-stop or --via.",
    ),
    "unreadable_rows": (
        "in rows without a usable date, trip or stop",
        "Check those columns, and map the right ones with --column.",
    ),
    "not_in_service": (
        "on trips or visits marked as cancelled, skipped or out of service",
        "Check schedule_relationship and trip_type, or leave such rows out with --where.",
    ),
    "trips_without_times": (
        "on trips without a time on their day",
        "Check the time column, and map the right one with --column.",
    ),
    "dead_counters": (
        "on buses whose counter was dead",
        "Leave those buses or days out with --where or --dates.",
    ),
    "at_last_stop": (
        "at a trip's last stop, where the bus's next trip is unknown",
        "They ride that next trip. Give both directions with the bus of each trip, as vehicle_id "
        "(--column vehicle_id=NAME) or in --trips-performed.",
    ),
    "unusable_days": (
        "on days with one trip or almost no counts",
        "Choose like days with --dates or --weekdays.",
    ),
    "other_stations": ("at stations that are not on the line", "Add them to the line."),
    "outside_the_hours": ("before the first bus or after the last", "Widen --start and --end."),
    "travelling_the_other_way": ("as not travelling this way", "Plan that direction by itself."),
    "at_the_last_station": (
        "at the last station, where this direction ends",
        "Plan the other direction by itself.",
    ),
}
# Gate counts hold these by their nature, so they say nothing of the file's quality.
_NOT_ASKED_FOR = {
    "other_stations",
    "outside_the_hours",
    "travelling_the_other_way",
    "at_the_last_station",
}


@dataclass(frozen=True, repr=False)
class Ledger(Displayed):
    """An account of boardings, in passengers over all the days.

    Attributes
    ----------
    chosen
        In the rows that the filters chose. It equals `used` plus all that is `set_aside`.
    used
        Counted, and in the records.
    set_aside
        Counted and not used, by reason.
    estimated
        Added for buses that came and were not counted.
    notes
        What else was found or assumed, in sentences.
    warnings
        The sentences that can change a verdict, and so belong beside it.
    estimated_for
        What the `estimated` ones stand in for.
    """

    chosen: float
    used: float
    set_aside: Mapping[str, float] = field(default_factory=dict)
    estimated: float = 0.0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = field(default=(), compare=False)
    estimated_for: str = "buses that were not counted"

    def __post_init__(self) -> None:
        accounted = self.used + sum(self.set_aside.values())
        if not math.isclose(self.chosen, accounted, rel_tol=1e-9, abs_tol=1e-6):
            raise ValueError(f"The ledger accounts for {accounted} of {self.chosen} passengers.")

    def __add__(self, other: "Ledger") -> "Ledger":
        set_aside = Counter(self.set_aside)
        set_aside.update(other.set_aside)
        return Ledger(
            self.chosen + other.chosen,
            self.used + other.used,
            dict(set_aside),
            self.estimated + other.estimated,
            tuple(dict.fromkeys(self.notes + other.notes)),
            tuple(dict.fromkeys(self.warnings + other.warnings)),
            other.estimated_for,
        )

    def _facts(self) -> dict[str, object]:
        return {label: f"{passengers:,.0f}" for label, passengers in self.rows().items()}

    @property
    def _lost(self) -> dict[str, float]:
        return {reason: n for reason, n in self.set_aside.items() if reason not in _NOT_ASKED_FOR}

    @property
    def share_set_aside(self) -> float:
        """The share of the chosen rows' boardings that is not used."""
        lost = sum(self._lost.values())
        return lost / (self.used + lost or 1)

    @property
    def share_estimated(self) -> float:
        """The share of the records' boardings that is estimated."""
        return self.estimated / (self.used + self.estimated or 1)

    @property
    def warning(self) -> str | None:
        """Above 2% set aside, the largest cause and what helps. Otherwise None."""
        if self.share_set_aside <= WARN_ABOVE:
            return None
        reason = max(self._lost, key=self.set_aside.__getitem__)
        where, remedy = REASONS[reason]
        return (
            f"{self.share_set_aside:.1%} of the passengers are set aside. The largest cause is "
            f"{self.set_aside[reason]:,.0f} boardings {where}. {remedy}"
        )

    @property
    def withheld(self) -> str | None:
        """What stands in place of a verdict when the records cannot bear one. Otherwise None."""
        return self.too_incomplete_to("judge the plan")

    def too_incomplete_to(self, purpose: str) -> str | None:
        """Say why the records cannot serve a `purpose`, such as "give advice". None if they can."""
        causes = []
        if self.share_set_aside > WITHHOLD_ABOVE:
            causes.append(str(self.warning))
        if self.share_estimated > MOST_ESTIMATED:
            causes.append(f"{self.share_estimated:.1%} of the passengers are estimated.")
        opening = f"The records are too incomplete to {purpose}."
        return " ".join([opening, *causes]) if causes else None

    def rows(self) -> dict[str, float]:
        """Return the passengers under a label for each line of the account."""
        aside = {f"Set aside {REASONS[reason][0]}": n for reason, n in self.set_aside.items()}
        return {
            "In the chosen rows": self.chosen,
            "Used": self.used,
            **(aside or {"Set aside": 0.0}),
            f"Estimated for {self.estimated_for}": self.estimated,
        }

    def lines(self) -> list[str]:
        """Return the account and its notes, for a terminal."""
        account = (f"{n:>10,.0f}  {label.lower()}" for label, n in self.rows().items())
        return ["Passengers:", *account, *self.notes]

    def as_dict(self) -> dict[str, Any]:
        """Return the account as ``summary.json`` holds it."""
        return {
            "in_chosen_rows": self.chosen,
            "used": self.used,
            "set_aside": dict(self.set_aside),
            "estimated": self.estimated,
            "share_set_aside": self.share_set_aside,
            "share_estimated": self.share_estimated,
            "verdict_withheld": self.withheld is not None,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }
