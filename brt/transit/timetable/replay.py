"""Running a timetable's blocks on recorded days, where a late bus delays its next trip."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from brt.data.checks import Array
from brt.transit.fleet.blocks import next_departures
from brt.transit.timetable.request import Request
from brt.transit.timetable.sample import Sample, all_dates
from brt.transit.timetable.service import run_late
from brt.transit.timetable.turning import after_arrival, printed_running, whole_trips

LEAST_TURN = 1.0  # minutes from a late bus's arrival until it leaves again

_FARTHEST = 60  # minutes, beyond which a recorded trip says nothing about a planned one
_DATES_APART = 1e6  # minutes, so that one sorted array holds the trips of all dates


@dataclass(frozen=True, eq=False)
class Replayed:
    """What a timetable and its blocks do on each date.

    Attributes
    ----------
    starts
        When each trip leaves, in minutes after the first departure, by direction, date and trip.
    wait
        Each date's passenger-minutes of waiting for those departures.
    share_late
        The share of trips that leave more than a minute late.
    share_estimated
        The share of trips with no recorded trip near them, which take the mean running time.
    """

    starts: Array
    wait: Array
    share_late: float
    share_estimated: float


class Replay:
    """The days of some `samples`, ready to run timetables on.

    A trip takes as long as that date's recorded trip that left nearest to it.

    Attributes
    ----------
    dates, passengers
        The dates on which any direction ran, and the passengers of each.
    """

    def __init__(self, samples: Sequence[Sample], request: Request) -> None:
        self._samples, self._request = samples, request
        self.dates = all_dates(samples)
        self.passengers = self.by_date(sample.days.passengers for sample in samples)
        self._running = [_RunningTimes(sample, request, self.dates) for sample in samples]

    def by_date(self, directions: Iterable[Array]) -> Array:
        """Add up the directions' daily values for each date, which is the unit of chance."""
        total = np.zeros(len(self.dates))
        for sample, daily in zip(self._samples, directions, strict=True):
            total[np.searchsorted(self.dates, sample.dates)] += daily
        return total

    def run(self, departures: np.ndarray, blocks: np.ndarray) -> Replayed:
        """Let each trip leave at its time or, if that is later, when its bus has turned.

        `departures` and `blocks` give each trip's minute and bus, with a row for each direction.
        """
        rest = min(LEAST_TURN, self._request.layover)
        free = np.zeros((blocks.max() + 1, len(self.dates)))
        starts = np.zeros((len(departures), len(self.dates), departures.shape[1]))
        estimated = np.zeros(starts.shape, bool)
        for position in np.argsort(departures, axis=None, kind="stable"):
            way, trip = divmod(position, departures.shape[1])
            bus = blocks[way, trip]
            start = np.maximum(departures[way, trip], free[bus])
            took, estimated[way, :, trip] = self._running[way].of(start)
            free[bus] = start + took + after_arrival(took, self._samples, self._request, rest)
            starts[way, :, trip] = start
        waits = (
            run_late(sample.days, own[np.isin(self.dates, sample.dates)], self._request.capacity)
            for sample, own in zip(self._samples, starts, strict=True)
        )
        return Replayed(
            starts=starts,
            wait=self.by_date(service.wait for service in waits),
            share_late=float((starts > departures[:, None] + 1 + 1e-9).mean()),
            share_estimated=float(estimated.mean()),
        )

    def share_in_time(self, departures: np.ndarray, blocks: np.ndarray) -> float:
        """Return the share of turns that keep their whole layover if every trip leaves on time.

        Turns after a trip with no recorded trip near it are left out. With none left, it is NaN.
        """
        following, made = next_departures(departures, blocks), []
        for running, leaves, again in zip(self._running, departures, following, strict=True):
            took, estimated = running.of(leaves[:, None])
            turn = took + after_arrival(took, self._samples, self._request, self._request.layover)
            slack = (again - leaves)[:, None] - turn
            made.append(slack[np.isfinite(slack) & ~estimated] > -1e-9)
        turns = np.concatenate(made)
        return float(turns.mean()) if len(turns) else np.nan


class _RunningTimes:
    """One direction's recorded trips, to look up on all the `dates` at once."""

    def __init__(self, sample: Sample, request: Request, dates: np.ndarray) -> None:
        day, left, took = whole_trips(sample, request)
        ordinals = np.array([date.toordinal() for date in sample.records.dates])
        self._offsets = _DATES_APART * np.arange(len(dates))
        left = left + self._offsets[np.searchsorted(dates, ordinals[day])]
        order = np.argsort(left, kind="stable")
        self._left, self._took = left[order], took[order]
        self._halfway = (self._left[1:] + self._left[:-1]) / 2
        self._mean = printed_running(sample.days)

    def of(self, starts: Array) -> tuple[Array, np.ndarray]:
        """Return the minutes that trips take, and which are means. Dates are the last axis."""
        moments = starts + self._offsets
        nearest = np.searchsorted(self._halfway, moments)
        unknown = abs(self._left[nearest] - moments) > _FARTHEST
        mean = self._mean.take(starts.astype(int), mode="clip")
        return np.where(unknown, mean, self._took[nearest]), unknown
