"""When a bus is ready for its next trip."""

from collections.abc import Sequence

import numpy as np

from brt.data.checks import Array
from brt.transit.fleet.limits import Limits
from brt.transit.timetable.days import Days
from brt.transit.timetable.request import USUAL_PERCENTILE, Request
from brt.transit.timetable.sample import Sample

PERCENTILES = (50.0, 70.0, USUAL_PERCENTILE, 92.0, 97.0, 100.0)  # tried when none is given

_WINDOW = 30  # minutes either side, within which trips share a time of day
_LEAST_TRIPS = 10  # the window widens until it holds as many


def way_back(samples: Sequence[Sample], request: Request) -> str:
    """Return how a bus gets back: ``in_service``, ``loop``, ``given`` or ``as_the_way_out``."""
    if len(samples) == 2:
        return "in_service"
    if samples[0].records.is_loop:
        return "loop"
    return "as_the_way_out" if request.return_time is None else "given"


def limits_by_percentile(samples: Sequence[Sample], request: Request) -> dict[float, Limits]:
    """Return the request's limits for each percentile that it leaves open, the lowest first."""
    percentiles = PERCENTILES if request.percentile is None else (request.percentile,)
    minutes, ready = np.arange(request.span + 1), []
    for sample in samples:
        # The layover must also hold on the printed times, and a mean can be above a percentile.
        running = np.maximum(_running(sample, request, percentiles), printed_running(sample.days))
        turn = running + after_arrival(running, samples, request, request.layover)
        ready.append(minutes + np.maximum(np.ceil(turn - 1e-9), 1).astype(int))
    rising = np.maximum.accumulate(np.stack(ready, axis=1), axis=2)
    return {
        percentile: Limits(each, request.trips, request.min_headway, request.longest)
        for percentile, each in zip(percentiles, rising, strict=True)
    }


def printed_times(days: Days, departures: np.ndarray) -> Array:
    """Return each trip's mean time at each stop, in minutes after the first, to the second."""
    return np.round(60 * days.passing.mean(axis=0)[departures]) / 60


def printed_running(days: Days) -> Array:
    """Return the printed minutes from end to end, for a departure at each minute."""
    minutes = np.arange(days.passing.shape[1])
    return printed_times(days, minutes)[:, -1] - minutes


def after_arrival(
    running: Array, samples: Sequence[Sample], request: Request, rest: float
) -> Array | float:
    """Return the minutes from a trip's end until its bus can leave, with `rest` at each end."""
    if way_back(samples, request) in ("in_service", "loop"):
        return rest
    return 2 * rest + (running if request.return_time is None else request.return_time)


def whole_trips(sample: Sample, request: Request) -> tuple[np.ndarray, Array, Array]:
    """Return the day, departure and running time of the trips that ran from end to end."""
    records = sample.records
    chosen = np.isin(records.day, sample.days.day)
    whole = chosen & records.served[:, 0] & records.served[:, -1]
    rows = whole if whole.sum() >= _LEAST_TRIPS else chosen
    first, last = records.times[rows, 0], records.times[rows, -1]
    return records.day[rows], first - request.first, last - first


def _running(sample: Sample, request: Request, percentiles: Sequence[float]) -> Array:
    """Return each percentile of the running time, for a departure at each minute."""
    _, left, running = whole_trips(sample, request)
    enough, found = min(_LEAST_TRIPS, len(left)) - 1, []
    for minute in range(request.span + 1):
        distance = abs(left - minute)
        near = distance <= max(_WINDOW, np.partition(distance, enough)[enough])
        found.append(np.percentile(running[near], percentiles))
    return np.array(found).T
