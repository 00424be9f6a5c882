"""Observations to fit distributions to, as in the paper's Table 2."""

from dataclasses import dataclass

from brt.data.checks import Array, frozen_array
from brt.data.display import Displayed
from brt.data.limits import MAX_MINUTES, MAX_RATE
from brt.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class History(Displayed):
    """Positive observations of each uncertain quantity, pooled over stops.

    Parameters
    ----------
    alighting_fraction
        Shares of those on board who got off.
    arrival_rate
        Passengers a minute.
    running_time
        Minutes between stops.
    """

    alighting_fraction: Array
    arrival_rate: Array
    running_time: Array

    def __post_init__(self) -> None:
        most = {"alighting_fraction": 1, "arrival_rate": MAX_RATE, "running_time": MAX_MINUTES}
        for name, limit in most.items():
            values = frozen_array(name, getattr(self, name), limit)
            if values.ndim != 1 or not values.all():
                raise InputError(f"{name} must be a list of values above 0, where the fits live.")
            if len(values) < 3 or values.min() == values.max():
                raise InputError(f"{name} needs at least three values, not all equal, for a fit.")
            object.__setattr__(self, name, values)

    def _facts(self) -> dict[str, object]:
        return {
            name.replace("_", " ").capitalize(): f"{len(v):,} from {v.min():.3g} to {v.max():.3g}"
            for name, v in vars(self).items()
        }
