"""When a bus is ready for its next trip, and how often that would have held."""

from collections.abc import Sequence

import numpy as np

from brt.data.checks import Array
from brt.transit.fleet.blocks import assign_blocks, next_departures
from brt.transit.fleet.limits import Limits
from brt.transit.timetable.days import Days
from brt.transit.timetable.request import Request
from brt.transit.timetable.sample import Sample

_WINDOW = 30  # minutes either side, within which trips share a time of day
_LEAST_TRIPS = 10  # the window widens until it holds as many
_FARTHEST = 60  # minutes, beyond which an observed trip says nothing about a planned one


def way_back(samples: Sequence[Sample], request: Request) -> str:
    """Return how a bus gets back: ``in_service``, ``loop``, ``given`` or ``as_the_way_out``."""
    if len(samples) == 2:
        return "in_service"
    if samples[0].records.is_loop:
        return "loop"
    return "as_the_way_out" if request.return_time is None else "given"


def limits_of(samples: Sequence[Sample], request: Request) -> Limits:
    """Return the request's limits, with the turn times that these days suggest."""
    minutes, ready = np.arange(request.span + 1), []
    for sample in samples:
        # The layover must also hold on the printed times, and a mean can be above a percentile.
        printed = printed_times(sample.days, minutes)[:, -1] - minutes
        running = np.maximum(_percentile(sample, request), printed)
        turn = running + _after_arrival(running, samples, request)
        ready.append(minutes + np.maximum(np.ceil(turn - 1e-9), 1).astype(int))
    return Limits(
        np.maximum.accumulate(ready, axis=1), request.trips, request.min_headway, request.longest
    )


def printed_times(days: Days, departures: np.ndarray) -> Array:
    """Return each trip's mean time at each stop, in minutes after the first, to the second."""
    return np.round(60 * days.passing.mean(axis=0)[departures]) / 60


def share_in_time(
    departures: np.ndarray, ready: np.ndarray, samples: Sequence[Sample], request: Request
) -> float:
    """Return the share of turns that keep their whole layover on these days, or NaN for none.

    Each trip leaves on time, and takes as long as that day's trip that left nearest to it.
    """
    following = next_departures(departures, assign_blocks(departures, ready))
    made = []
    for sample, leaves, leaves_again in zip(samples, departures, following, strict=True):
        day, left, running = _whole_trips(sample, request)
        for rows in (day == each for each in np.unique(day)):
            distance = abs(left[rows] - leaves[:, None])
            took = running[rows][distance.argmin(axis=1)]
            slack = leaves_again - leaves - took - _after_arrival(took, samples, request)
            made.append(slack[np.isfinite(slack) & (distance.min(axis=1) <= _FARTHEST)] > -1e-9)
    turns = np.concatenate(made)
    return float(turns.mean()) if len(turns) else np.nan


def _after_arrival(running: Array, samples: Sequence[Sample], request: Request) -> Array | float:
    """Return the minutes from a trip's end until its bus can start the next."""
    if way_back(samples, request) in ("in_service", "loop"):
        return request.layover
    return 2 * request.layover + (running if request.return_time is None else request.return_time)


def _percentile(sample: Sample, request: Request) -> Array:
    _, left, running = _whole_trips(sample, request)
    enough, found = min(_LEAST_TRIPS, len(left)) - 1, np.zeros(request.span + 1)
    for minute in range(request.span + 1):
        distance = abs(left - minute)
        near = distance <= max(_WINDOW, np.partition(distance, enough)[enough])
        found[minute] = np.percentile(running[near], request.percentile)
    return found


def _whole_trips(sample: Sample, request: Request) -> tuple[np.ndarray, Array, Array]:
    """Return the day, departure and running time of the trips that ran from end to end."""
    records = sample.records
    chosen = np.isin(records.day, sample.days.day)
    whole = chosen & records.served[:, 0] & records.served[:, -1]
    rows = whole if whole.sum() >= _LEAST_TRIPS else chosen
    first, last = records.times[rows, 0], records.times[rows, -1]
    return records.day[rows], first - request.first, last - first
