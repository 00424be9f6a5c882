"""A set of scenarios on one route."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from brt.data.checks import Array, check_number, frozen_array
from brt.data.display import Displayed, few
from brt.data.limits import MAX_MINUTES, MAX_RATE
from brt.errors import InputError

PROBABILITY_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Scenarios(Displayed):
    """Demand and running times in each scenario.

    Parameters
    ----------
    alighting_fraction
        Share of those on board who get off, shape (scenarios, stops).
    arrival_rate
        Passengers a minute, shape (scenarios, stops).
    running_time
        Minutes from the stop before, 0 at the first stop. Shape (scenarios, stops), or
        (scenarios, buses, stops) if buses differ. Always stored with three axes.
    probability
        One for each scenario, summing to 1. Equal by default.
    labels, stop_labels
        Names of the scenarios and the stops. Numbers from 1 by default.
    """

    alighting_fraction: Array
    arrival_rate: Array
    running_time: Array
    probability: Array
    labels: tuple[str, ...]
    stop_labels: tuple[str, ...]

    def __init__(
        self,
        alighting_fraction: ArrayLike,
        arrival_rate: ArrayLike,
        running_time: ArrayLike,
        probability: ArrayLike | None = None,
        labels: Sequence[str] | None = None,
        stop_labels: Sequence[str] | None = None,
    ) -> None:
        fraction = np.atleast_2d(frozen_array("alighting_fraction", alighting_fraction, 1))
        rate = np.atleast_2d(frozen_array("arrival_rate", arrival_rate, MAX_RATE))
        running = np.atleast_2d(frozen_array("running_time", running_time, MAX_MINUTES))
        if running.ndim == 2:
            running = running[:, None, :]
        if not (running.ndim == 3 and fraction.shape == rate.shape == running.shape[::2]):
            raise InputError(
                f"alighting_fraction {fraction.shape}, arrival_rate {rate.shape} and "
                f"running_time {running.shape} must cover the same scenarios and stops."
            )
        count, stops = rate.shape
        if running.size == 0 or stops < 2:
            raise InputError("A line needs at least one scenario and two stops.")
        if running[:, :, 0].any():
            raise InputError("running_time must be 0 at the first stop: no link leads to it.")
        fields = {
            "alighting_fraction": fraction,
            "arrival_rate": rate,
            "running_time": running,
            "probability": _probabilities(probability, count),
            "labels": _names("labels", labels, count),
            "stop_labels": _names("stop_labels", stop_labels, stops),
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def __len__(self) -> int:
        return len(self.probability)

    def __eq__(self, other: object) -> bool:
        """Compare the numbers, to rounding, and not the names."""
        if not isinstance(other, Scenarios):
            return NotImplemented
        names = ("alighting_fraction", "arrival_rate", "running_time", "probability")
        pairs = [(getattr(self, name), getattr(other, name)) for name in names]
        return all(a.shape == b.shape and np.allclose(a, b, 1e-9, 0) for a, b in pairs)

    def _facts(self) -> dict[str, object]:
        by_bus = ", by bus" if self.running_time.shape[1] > 1 else ""
        return {
            "Scenarios": few(self.labels),
            "Stops": few(self.stop_labels),
            "Probability": _span(self.probability),
            "Alighting fraction": _span(self.alighting_fraction),
            "Arrival rate": f"{_span(self.arrival_rate)} a minute",
            "Running time": f"{_span(self.running_time[..., 1:])} min{by_bus}",
        }

    @property
    def stops(self) -> int:
        """Number of stops."""
        return self.arrival_rate.shape[1]

    def take(self, indices: ArrayLike, probability: ArrayLike | None = None) -> "Scenarios":
        """Keep the scenarios at `indices`, equally likely unless `probability` is given."""
        chosen = np.atleast_1d(indices)
        return Scenarios(
            alighting_fraction=self.alighting_fraction[chosen],
            arrival_rate=self.arrival_rate[chosen],
            running_time=self.running_time[chosen],
            probability=probability,
            labels=[self.labels[index] for index in chosen]
            if len(set(chosen)) == len(chosen)
            else None,
            stop_labels=self.stop_labels,
        )

    def first_stops(self, stops: int) -> "Scenarios":
        """Cut the route after its first `stops` stops."""
        check_number("stops", stops, 2, self.stops, whole=True)
        return Scenarios(
            alighting_fraction=self.alighting_fraction[:, :stops],
            arrival_rate=self.arrival_rate[:, :stops],
            running_time=self.running_time[:, :, :stops],
            probability=self.probability,
            labels=self.labels,
            stop_labels=self.stop_labels[:stops],
        )

    def mean(self) -> "Scenarios":
        """Return the one scenario in which every value is its expectation."""
        return Scenarios(
            np.minimum(self.probability @ self.alighting_fraction, 1),
            self.probability @ self.arrival_rate,
            np.tensordot(self.probability, self.running_time, 1)[None],
            labels=["mean"],
            stop_labels=self.stop_labels,
        )


def _span(values: Array) -> str:
    return " to ".join(dict.fromkeys(f"{end:.3g}" for end in (values.min(), values.max())))


def _probabilities(given: ArrayLike | None, count: int) -> Array:
    values = frozen_array("probability", np.full(count, 1 / count) if given is None else given, 1)
    if values.shape != (count,):
        raise InputError(f"probability needs one value for each of the {count} scenarios.")
    if abs(values.sum() - 1) > PROBABILITY_TOLERANCE:
        raise InputError(f"The probabilities sum to {values.sum():.8g}, not 1.")
    return frozen_array("probability", values / values.sum())


def _names(field: str, given: Sequence[str] | None, count: int) -> tuple[str, ...]:
    names = tuple(map(str, range(1, count + 1) if given is None else given))
    if len(names) != count or len(set(names)) != count:
        raise InputError(f"{field} needs {count} different names.")
    return names
