"""The trips of one line in one direction, as arrays."""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from brt.data.checks import Array
from brt.data.display import Displayed, few
from brt.transit.records.ledger import Ledger

_FROM_THE_REST: Any = None  # a default that `__post_init__` works out
_MANY = 0.15  # of a day's trips. Fewer cannot show how long a trip takes all through the day.
_BY_TRIP = ("times", "boardings", "alightings", "served", "counted", "timed", "carried", "vehicle")


@dataclass(frozen=True, eq=False, repr=False)
class Records(Displayed):
    """Observed trips of one line in one direction. Every array is finite.

    Attributes
    ----------
    stops, dates
        The stops' ids in route order, and the service days. A loop lists a stop twice.
    day
        Each trip's position in `dates`, in rising order.
    times
        Minutes after the service day's midnight, shape (trips, stops): departures, and the arrival
        at a trip's last stop. Where a stop was not served, when the bus would have passed.
    boardings, alightings
        Passengers, in the same shape. They are estimates where a bus served a stop and was not
        counted, and zero where it did not serve it. Nobody boards at a trip's last stop. Each
        trip's alightings are fitted to its loads or to those who rode it, and all are zero if the
        file has neither.
    report
        Counts of the rows, trips and days that were read, dropped and repaired.
    served, counted, timed
        Masks in the same shape: the bus called, its boardings were counted, and its time is the
        recorded one. By default all are true. An express does not serve the stops that it passes.
    ledger
        What became of the passengers. By default all were used.
    direction
        The file's own value for the direction, if it has one.
    carried
        For each trip, the riders who stay aboard from before its first stop. They take room and
        do not wait. By default none.
    vehicle
        Each trip's ``vehicle_id``, or an empty text where it is unknown.
    route
        The file's own ``route_id`` for the line, if it has one.
    """

    stops: tuple[str, ...]
    dates: tuple[datetime.date, ...]
    day: np.ndarray
    times: Array
    boardings: Array
    alightings: Array
    report: dict[str, int]
    served: np.ndarray = _FROM_THE_REST
    counted: np.ndarray = _FROM_THE_REST
    ledger: Ledger = _FROM_THE_REST
    direction: str | None = None
    timed: np.ndarray = _FROM_THE_REST
    carried: Array = _FROM_THE_REST
    vehicle: np.ndarray = _FROM_THE_REST
    route: str | None = None

    def __post_init__(self) -> None:
        # `dataclasses.replace` with fewer trips or stops hands on masks that no longer fit.
        shape = np.shape(self.times)
        for name in ("served", "counted", "timed"):
            mask = getattr(self, name)
            if mask is None or (np.shape(mask) != shape and np.all(mask)):
                default = np.ones(shape, bool) if name == "served" else self.served.copy()
                object.__setattr__(self, name, default)
            elif np.shape(mask) != shape:
                raise ValueError(f"{name} has the shape {np.shape(mask)}, and times {shape}.")
        if self.carried is None or not np.any(self.carried):
            object.__setattr__(self, "carried", np.zeros(shape[0]))
        elif np.shape(self.carried) != shape[:1]:
            raise ValueError(f"carried has the shape {np.shape(self.carried)}, and times {shape}.")
        if np.shape(self.vehicle) != shape[:1]:
            object.__setattr__(self, "vehicle", np.full(shape[0], "", object))
        if self.ledger is None:
            used, estimated = (
                np.sum(self.boardings, where=m) for m in (self.counted, ~self.counted)
            )
            object.__setattr__(
                self, "ledger", Ledger(float(used), float(used), {}, float(estimated))
            )

    def _facts(self) -> dict[str, object]:
        return {
            "Stops": few(self.stops),
            "Days": few([str(date) for date in self.dates]),
            "Trips": f"{len(self.day):,}",
            "Passengers used": f"{self.ledger.used:,.0f}",
            "Set aside": f"{sum(self.ledger.set_aside.values()):,.0f}",
            "Estimated": f"{self.ledger.estimated:,.0f}",
        }

    @property
    def has_alightings(self) -> bool:
        """Whether anyone is recorded as getting off, so that loads can be known."""
        return bool(self.alightings.any())

    @property
    def is_loop(self) -> bool:
        """Whether the route ends where it starts."""
        return self.stops[0] == self.stops[-1]

    @property
    def boardable(self) -> np.ndarray:
        """The visits at which a bus can be boarded: those that it serves, but for its last."""
        return self.served & (self.served[:, ::-1].cumsum(axis=1)[:, ::-1] > 1)

    @property
    def express(self) -> np.ndarray:
        """The trips that pass stops which many trips of that day serve, and so may be faster."""
        reached = self.served.cumsum(axis=1)
        passed = ~self.served & (reached > 0) & (reached < reached[:, -1:])
        calls = np.zeros((len(self.dates), len(self.stops)))
        np.add.at(calls, self.day, self.served)
        usual = calls >= _MANY * calls.max(axis=1, keepdims=True)
        return (passed & usual[self.day]).any(axis=1)

    @property
    def loads(self) -> Array:
        """Passengers on board as each bus leaves each stop, with those `carried` from before."""
        first = self.served.argmax(axis=1)
        loads, aboard = np.zeros(self.times.shape), np.zeros(len(first))
        for stop in range(len(self.stops)):
            aboard = (aboard - self.alightings[:, stop]).clip(0) + self.boardings[:, stop]
            loads[:, stop] = aboard = aboard + np.where(first == stop, self.carried, 0)
        return loads

    def only(self, trips: np.ndarray) -> "Records":
        """Return the trips that a mask marks, and only their days. The ledger stays that of all."""
        kept, day = np.unique(self.day[trips], return_inverse=True)
        arrays = {name: getattr(self, name)[trips] for name in _BY_TRIP}
        return replace(self, dates=tuple(self.dates[each] for each in kept), day=day, **arrays)
