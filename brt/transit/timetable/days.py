"""Each observed day as a scenario: what a bus would meet if it left at any whole minute."""

import warnings
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from brt.data.checks import Array
from brt.errors import InputError, InputWarning
from brt.transit.inputs.times import DAY, clock_text
from brt.transit.records.loads import alighting_fractions, usual_carried
from brt.transit.records.records import Records
from brt.transit.timetable.request import Request

MAX_GRID = 60_000_000  # days × stops × minutes
_LONG_UNRECORDED = 60  # minutes, at any headway
_FROM_THE_REST: Any = None


@dataclass(frozen=True, eq=False)
class Days:
    """Arrays over days, minutes of departure from the first stop, and stops.

    Attributes
    ----------
    passing
        Minutes after the first departure at which that bus leaves the stop.
    arrived
        Passengers who have reached the stop by then, since the first bus left it.
    backlog
        Passenger-minutes that they would have waited had no other bus come.
    alighting_fraction
        Shape (days, 1, stops).
    wait_as_run, trips_as_run
        For each day, the passenger-minutes that the same passengers waited for the observed
        buses, and how many of those left between the first and the last departure.
    day
        Each day's position in the records' dates. Days without passengers are left out.
    carried
        Riders who are aboard already when that bus leaves the first stop, shape (days, minutes).
        They take room and do not wait. By default none.
    """

    passing: Array
    arrived: Array
    backlog: Array
    alighting_fraction: Array
    wait_as_run: Array
    trips_as_run: Array
    day: np.ndarray = _FROM_THE_REST
    carried: Array = _FROM_THE_REST

    def __post_init__(self) -> None:
        if self.day is None:
            object.__setattr__(self, "day", np.arange(len(self.passing)))
        if self.carried is None:
            object.__setattr__(self, "carried", np.zeros(self.passing.shape[:2]))

    def __len__(self) -> int:
        return len(self.passing)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Days":
        return Days(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @property
    def passengers(self) -> Array:
        """Each day's passengers who arrive between the first bus and the last."""
        return self.arrived[:, -1].sum(axis=1)

    @property
    def rate(self) -> Array:
        """Mean passengers who join a bus for each minute later that it leaves the first stop."""
        return np.diff(self.arrived.sum(axis=2).mean(axis=0))


def observed_days(records: Records, request: Request) -> Days:
    """Spread each bus's boardings evenly over the time since the bus before.

    Returns
    -------
    Days
        Over the whole minutes from the request's first departure to its last.
    """
    if request.capacity is not None and not records.has_alightings:
        raise InputError(
            "A capacity needs loads, and the records have no alightings. Leave out --capacity, "
            "or give the column that holds them with --column alighting_1=NAME."
        )
    shape = len(records.dates), request.span + 1, len(records.stops)
    if np.prod(shape) > MAX_GRID:
        raise InputError(
            f"{shape[0]:,} days × {shape[1]:,} minutes × {shape[2]:,} stops is above the limit of "
            f"{MAX_GRID:,}. Choose fewer days with --dates or --weekdays."
        )
    trips = np.split(np.arange(len(records.day)), np.flatnonzero(np.diff(records.day)) + 1)
    passing, arrived, backlog = np.zeros((3, *shape))
    waited, as_run = np.zeros((2, shape[0]))
    fractions, carried = np.zeros((shape[0], 1, shape[2])), np.zeros(shape[:2])
    boardable, express = records.boardable, records.express
    for day, rows in enumerate(trips):
        times, boardings = records.times[rows] - request.first, records.boardings[rows]
        fractions[day, 0] = alighting_fractions(records, rows)
        carried[day] = usual_carried(records, request.first + np.arange(shape[1]), rows)
        as_run[day] = ((times[:, 0] >= 0) & (times[:, 0] <= request.span)).sum()
        passing[day], arrived[day], backlog[day], waited[day] = _one_day(
            request.span, times, boardings, boardable[rows], express[rows]
        )
    days = Days(
        passing=passing,
        arrived=arrived,
        backlog=backlog,
        alighting_fraction=fractions,
        wait_as_run=waited,
        trips_as_run=as_run,
        carried=carried,
    )
    _check_coverage(records, request, days)
    used = days.passengers > 0
    return days if used.all() else days[used]


def _one_day(
    span: int, times: Array, boardings: Array, boardable: np.ndarray, express: np.ndarray
) -> tuple[Array, Array, Array, float]:
    """Return a day's `passing`, `arrived`, `backlog` and `wait_as_run`, as `Days` defines them."""
    minutes = np.arange(span + 1)
    all_passing, all_arrived, all_backlog = np.zeros((3, len(minutes), times.shape[1]))
    wait_as_run = 0.0
    # A planned trip stops everywhere, so it runs as those did that were no express.
    stopping = _in_turn(np.sort(times if express.all() else times[~express], axis=0))
    # Passengers do not mind which bus overtook which, so each stop's buses are taken in time order.
    order = np.argsort(times, axis=0, kind="stable")
    boardings, boardable = (np.take_along_axis(v, order, 0) for v in (boardings, boardable))
    times = _in_turn(np.take_along_axis(times, order, 0))
    # The day's first bus has no bus before it. Its passengers came over one usual headway.
    usual = np.median(np.diff(times[:, 0]))
    for stop, came in enumerate(boardable.T):
        passing = minutes + np.interp(minutes, stopping[:, 0], stopping[:, stop] - stopping[:, 0])
        all_passing[:, stop] = passing
        if not came.any():
            continue
        # Those whom a short trip did not reach are on the next bus that came.
        buses, boarded = times[came, stop], boardings[came, stop]
        before = buses[0] - usual * (1 + min(came.argmax(), round(1 / came.mean()) - 1))
        knots, total = np.append(before, buses), np.append(0, boarded.cumsum())
        arrived = np.interp(passing, knots, total)
        area = np.append(0, (np.diff(knots) * (total[1:] + total[:-1]) / 2).cumsum())
        last = np.maximum(np.searchsorted(knots, passing, side="right") - 1, 0)
        backlog = area[last] + (passing - knots[last]) * (total[last] + arrived) / 2
        all_arrived[:, stop] = arrived - arrived[0]
        all_backlog[:, stop] = backlog - backlog[0] - arrived[0] * (passing - passing[0])
        inside = np.clip(knots, passing[0], passing[-1])
        waited = buses - (inside[1:] + inside[:-1]) / 2
        wait_as_run += np.diff(np.interp(inside, knots, total)) @ waited
    return all_passing, all_arrived, all_backlog, wait_as_run


def _in_turn(times: Array) -> Array:
    return times + 1e-6 * np.arange(len(times))[:, None]  # no two at once


def on_unrecorded_time(records: Records, request: Request) -> str | None:
    """Return a warning if the plan starts or ends over two headways, or an hour, off the records.

    The headway is the planned or the recorded one, whichever is longer.
    """
    starts = records.times[:, 0]
    recorded = np.diff(starts)[np.diff(records.day) == 0]
    headway = max(request.span / (request.trips - 1), np.median(recorded) if len(recorded) else 0)
    if _unrecorded(records, request) <= min(2 * headway, _LONG_UNRECORDED):
        return None
    return (
        f"{_observed(records)}. Outside those times nothing is known, and demand is taken as zero, "
        "so a plan may leave a long headway there."
    )


def _unrecorded(records: Records, request: Request) -> float:
    """Return the planned minutes before the first recorded trip or after the last, if more."""
    starts = records.times[:, 0] - request.first
    return float(max(starts.min(), request.span - starts.max()))


def _observed(records: Records) -> str:
    starts = records.times[:, 0]
    return (
        f"The observed trips from stop {records.stops[0]!r} leave between "
        f"{clock_text(max(starts.min(), 0))} and {clock_text(starts.max())}"
    )


def _check_coverage(records: Records, request: Request, days: Days) -> None:
    if not days.passengers.any():
        late = request.first + DAY < records.times[:, 0].max()
        night = " Write the hours after midnight as 25:00." if late else ""
        raise InputError(
            f"No passenger arrives from {request.start} to {request.end}. "
            f"{_observed(records)}.{night}"
        )
    if _unrecorded(records, request) > _LONG_UNRECORDED:
        warnings.warn(str(on_unrecorded_time(records, request)), InputWarning, stacklevel=2)
