"""A value with an interval around it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from brt.data.checks import Array


@dataclass(frozen=True)
class Estimate:
    """A best value between `low` and `high`: proven bounds, or a 95% confidence interval."""

    value: float
    low: float
    high: float

    @property
    def includes_zero(self) -> bool:
        """Whether the interval leaves the sign open."""
        return not (self.low > 0 or self.high < 0)

    def scaled(self, factor: float) -> "Estimate":
        """Return the estimate in another unit."""
        return Estimate(self.value * factor, self.low * factor, self.high * factor)

    def columns(self, name: str) -> dict[str, float]:
        """Return the three numbers as cells of a table's row."""
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}

    @classmethod
    def from_columns(cls, row: Mapping[str, float], name: str) -> "Estimate":
        """Undo `columns`."""
        return cls(row[name], row[f"{name}_low"], row[f"{name}_high"])


def ratio_estimate(amounts: Array, counts: Array | float = 1.0, level: float = 0.95) -> Estimate:
    """Return Σ amounts / Σ counts over independent draws, with a Student interval at `level`.

    With the default counts it is the mean. Otherwise the interval is the delta method's.
    """
    counts = np.broadcast_to(counts, amounts.shape)
    size, ratio = len(amounts), float(amounts.sum() / counts.sum())
    error = (amounts - ratio * counts).std(ddof=1) / (counts.mean() * np.sqrt(size))
    return _student(ratio, error, size, level)


def jackknife(statistic: Callable[[Array], float], rows: Array) -> Estimate:
    """Return a statistic of independent rows, with a 95% interval from leaving out each in turn."""
    without = np.array([statistic(np.delete(rows, row, axis=0)) for row in range(len(rows))])
    return _student(statistic(rows), without.std() * np.sqrt(len(rows) - 1), len(rows), 0.95)


def _student(value: float, error: float, size: int, level: float) -> Estimate:
    half = float(stdtrit(size - 1, (1 + level) / 2) * error)
    return Estimate(value, value - half, value + half)
