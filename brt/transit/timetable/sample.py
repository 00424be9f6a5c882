"""Some of a direction's days, and the split into days to fit and days to judge."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brt.transit.records.records import Records
from brt.transit.timetable.days import Days

LEAST_DAYS = 6  # three to fit and three to score


@dataclass(frozen=True, eq=False)
class Sample:
    """A direction's records, of which only these `days` may be looked at."""

    records: Records
    days: Days

    @property
    def dates(self) -> np.ndarray:
        """The days' dates, as ordinals."""
        return np.array([date.toordinal() for date in self.records.dates])[self.days.day]

    def on(self, dates: np.ndarray) -> "Sample":
        """Return those of the days that fall on these dates."""
        return Sample(self.records, self.days[np.isin(self.dates, dates)])


def all_dates(samples: Sequence[Sample]) -> np.ndarray:
    """Return the dates on which any direction ran, in order."""
    return np.unique(np.concatenate([sample.dates for sample in samples]))


def split(samples: Sequence[Sample]) -> tuple[list[Sample], list[Sample]] | None:
    """Return the 1st, 3rd, ... date and the others, or None if either half is too short.

    Directions can lack different days, so the split is by date: no day is seen in one direction
    and unseen in the other.
    """
    dates = all_dates(samples)
    seen, unseen = ([sample.on(dates[first::2]) for sample in samples] for first in (0, 1))
    enough = all(len(sample.days) >= LEAST_DAYS // 2 for sample in seen + unseen)
    return (seen, unseen) if enough else None
