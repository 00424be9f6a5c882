"""The running account that the steps of the cleaning write to."""

import warnings
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from brt.errors import InputWarning
from brt.transit.records.ledger import Ledger

REPORTED = (
    "rows_read",
    "rows_filtered_out",
    "duplicate_rows_dropped",
    "conflicting_rows_dropped",
    "short_or_renumbered_trips_dropped",
    "missing_counts_taken_as_zero",
    "missing_times_filled",
    "impossible_link_times_repaired",
    "trips_without_times_on_their_day_dropped",
    "days_without_passengers_dropped",
    "days_with_one_trip_dropped",
    "trips_with_unbalanced_counts_rescaled",
    "trips_used",
    "days_used",
)


@dataclass
class Account:
    """Counts for the report, and boardings set aside and notes for the ledger."""

    report: dict[str, int] = field(default_factory=lambda: dict.fromkeys(REPORTED, 0))
    aside: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def count(self, name: str, marked: ArrayLike) -> None:
        """Add the number of marked things to the report."""
        self.report[name] += int(np.sum(np.asarray(marked)))

    def set_aside(self, reason: str, boardings: ArrayLike) -> None:
        """Enter boardings that will not be used. NaN is none."""
        if total := float(np.nansum(np.asarray(boardings, float))):
            self.aside[reason] = self.aside.get(reason, 0) + total

    def warn(self, note: str) -> None:
        """Note something that a user must not miss."""
        self.notes.append(note)
        self.warnings.append(note)
        warnings.warn(note, InputWarning, stacklevel=2)

    def ledger(self, chosen: float, used: float, estimated: float) -> Ledger:
        """Close the account, in boardings, and warn if much was set aside."""
        ledger = Ledger(chosen, used, dict(self.aside), estimated, tuple(self.notes))
        if ledger.warning is None:
            return replace(ledger, warnings=tuple(self.warnings))
        warnings.warn(ledger.warning, InputWarning, stacklevel=2)
        return replace(ledger, warnings=(ledger.warning, *self.warnings))


def some(labels: list[str]) -> str:
    """Return up to five ids, for a sentence."""
    more = f" and {len(labels) - 5:,} more" if len(labels) > 5 else ""
    return ", ".join(repr(label[:40]) for label in labels[:5]) + more
