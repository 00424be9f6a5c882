"""What passengers go through, added up so that memory does not grow with the days."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from brt.data.checks import Array
from brt.data.estimate import Estimate
from brt.data.problem import until_alighting
from brt.transit.simulation.draws import Chance
from brt.transit.simulation.engine import Calls
from brt.transit.simulation.model import NEVER, LineModel, Period
from brt.transit.simulation.passengers import expected_arrivals

GRADE_LIMITS = (0.21, 0.30, 0.39, 0.52, 0.74)  # Transit Capacity and Quality of Service Manual

_DAILY = ("passengers", "wait", "ride", "left_behind", "stranded", "held_aboard", "held", "holds")
_LONGEST_WAIT = 86_400  # seconds. Percentiles come from a count for each second


def grade(spread: float) -> str | None:
    """Return the letter, A to F, for a headway spread to two decimals. None if it is unknown."""
    if np.isnan(spread):
        return None
    return "ABCDEF"[np.searchsorted(GRADE_LIMITS, round(float(spread), 2))]


class Headways:
    """What records can show, and so what a simulation is tested on: headways, and waits from them.

    Passengers are taken to come evenly between two buses, and to board the second.
    """

    def __init__(self, line: LineModel, period: Period) -> None:
        self._line, self._period = line, period
        self._powers = np.zeros((3, len(line.stops)))
        self._waited, self._passengers = np.zeros(2), np.zeros(2)

    def add(self, stop: int, leaving: Array, boarded: Array, demand: float = 1.0) -> None:
        """Add rows of departures in rising order, from days with this multiple of usual demand."""
        line = self._line
        since, until = line.due(self._period, stop)
        # The rows lie end to end, and the step from one to the next is no headway.
        real = leaving < NEVER
        real[:, :1] = False
        real, leaving, boarded = real.ravel()[1:], leaving.ravel(), boarded.ravel()[1:]
        before, after = leaving[:-1], leaving[1:]
        gaps, middle = after - before, (before + after) / 2
        inside = gaps[real & (middle >= since) & (middle <= until)]
        self._powers[:, stop] += len(inside), inside.sum(), _dot(inside, inside)

        clipped = np.clip(leaving, since, until)
        came = np.interp(
            clipped, line.due(line.clock, stop), demand * expected_arrivals(line, stop)
        )
        share = np.diff(clipped) / np.maximum(gaps, 1e-9) + ((gaps == 0) & (before == clipped[1:]))
        waits = after - (clipped[:-1] + clipped[1:]) / 2
        for kind, passengers in enumerate([np.diff(came) * real, boarded * share * real]):
            self._passengers[kind] += passengers.sum()
            self._waited[kind] += _dot(passengers, waits)

    @property
    def totals(self) -> Array:
        """The minutes and the passengers behind `wait` and `counted_wait`, shape (2, 2)."""
        return np.array([self._waited, self._passengers])

    @property
    def wait(self) -> float:
        """Mean minutes for passengers who come at the line's usual rates."""
        return float(self._waited[0] / (self._passengers[0] or np.nan))

    @property
    def counted_wait(self) -> float:
        """Mean minutes when each headway counts for those who boarded after it.

        It equals `wait` if boardings grow in proportion to the headway.
        """
        return float(self._waited[1] / (self._passengers[1] or np.nan))

    @property
    def count(self) -> Array:
        """The headways that were seen at each stop."""
        return self._powers[0]

    @property
    def mean(self) -> Array:
        """Minutes between buses at each stop. NaN where fewer than two headways were seen."""
        return self._powers[1] / np.where(self._powers[0] > 1, self._powers[0], np.nan)

    @property
    def spread(self) -> Array:
        """The standard deviation of each stop's headways over their mean."""
        count, total, squares = self._powers
        known = np.where((count > 1) & (total > 0), total, np.nan)
        return np.sqrt(np.maximum(count * squares / known**2 - 1, 0))


class Tally:
    """Totals for those who come to a stop within a period of dispatch times."""

    def __init__(self, line: LineModel, period: Period) -> None:
        self._line, self._period = line, period
        self._seconds = np.zeros(_LONGEST_WAIT + 1)
        self._daily: list[pd.DataFrame] = []
        self.headways = Headways(line, period)

    def add(self, draws: Chance, stops: Iterable[Calls]) -> None:
        """Add a batch of days."""
        day = {name: np.zeros(len(draws.days)) for name in _DAILY}
        trips = (draws.times >= self._period[0]) & (draws.times <= self._period[1])
        aboard, load, left = (np.zeros(draws.times.shape) for _ in range(3))
        for calls in stops:
            # `aboard` is the measured part of `load`. They get off in the same proportion.
            day["ride"] += _by_day(aboard, calls.arrival - left)
            aboard *= 1 - calls.alighted / np.maximum(load, 1e-300)
            day["ride"] += _by_day(aboard, calls.departure - calls.arrival)
            if calls.held.any():
                day["held_aboard"] += _by_day(aboard, calls.held)
                day["held"] += _by_day(trips, calls.held)
                day["holds"] += np.count_nonzero((calls.held > 0) & trips, axis=1)
            aboard += self._add_waits(day, calls, draws.span(calls.stop))
            load, left = calls.load, calls.departure
        origin = {"trips": trips.sum(axis=1), "source": draws.source, "noise": draws.noise}
        self._daily.append(pd.DataFrame(day | origin, index=draws.days))

    @property
    def daily(self) -> pd.DataFrame:
        """A row of totals for each day."""
        return pd.concat(self._daily).rename_axis("day")

    def wait_percentile(self, percent: float, *others: "Tally") -> float:
        """Return the minutes, to the second, that this share of the waits does not exceed."""
        total = np.sum([each._seconds for each in (self, *others)], axis=0).cumsum()
        return float(np.searchsorted(total, total[-1] * percent / 100)) / 60

    def _add_waits(self, day: dict[str, Array], calls: Calls, span: Array) -> Array:
        """Add a stop's waits, and return the measured passengers who boarded each trip."""
        line, stop, queue, turns = self._line, calls.stop, calls.queue, calls.turns
        self.headways.add(stop, turns.leaving, np.diff(turns.counts))
        opens, closes = np.clip(span, *self._period)
        days = np.arange(len(opens))
        first, last = (queue.arrived(line.due(time, stop), days) for time in (opens, closes))
        counts = np.clip(turns.counts, first[:, None], last[:, None])
        day["passengers"] += last - first

        # Leaving people at the end of the day must not pay: they get one more bus, and its ride.
        stranded, real = last - counts[:, -1], turns.leaving < NEVER
        last_bus = np.where(real[:, 0], turns.leaving[days, real.sum(axis=1) - 1], -NEVER)
        extra_bus = np.maximum(last_bus + line.usual_headway(closes), line.due(closes, stop))
        day["stranded"] += stranded
        if stranded.any():
            day["ride"] += stranded * np.interp(closes, line.clock, _usual_ride(line, stop))
        leaving = np.column_stack([turns.leaving, extra_bus])
        total, waits, weights = queue.waits(np.column_stack([counts, last]), leaving)
        day["wait"] += total
        seconds = np.bincount(np.clip(60 * waits + 0.5, 0, _LONGEST_WAIT).astype(int), weights)
        self._seconds[: len(seconds)] += seconds

        if line.capacity is not None:
            full = calls.load.take(turns.order) > line.capacity - 1
            when, rank = np.nonzero(full & real)
            came, came_before = (
                np.clip(queue.arrived(times, when), first[when], last[when])
                for times in (turns.leaving[when, rank], turns.leaving[when, rank - 1])
            )
            # Whoever came before the bus ahead left has been counted.
            counted = np.maximum(counts[when, rank + 1], came_before * (rank > 0))
            day["left_behind"] += np.bincount(when, np.maximum(came - counted, 0), len(days))
        return turns.by_trip(np.diff(counts))


def over_days(amounts: pd.Series, counts: pd.Series, daily: pd.DataFrame) -> Estimate:
    """Return Σ amounts / Σ counts, with a 95% interval over the *observed* days.

    Simulated days reuse the observed ones, so more of them cannot make up for few records. An
    observed day's influence is that of all the simulated days that drew on it, in either role.
    """
    total = counts.sum()
    if not total:
        return Estimate(np.nan, np.nan, np.nan)
    ratio = float(amounts.sum() / total)
    residual = ((amounts - ratio * counts) / total).to_numpy()
    roles = np.concatenate([daily.source, daily.noise])
    influence = np.bincount(roles, np.tile(residual, 2))[np.unique(roles)]
    halves = [
        stdtrit(len(part) - 1, 0.975) * np.sqrt(part @ part * len(part) / (len(part) - 1))
        for part in (residual, influence)
        if len(part) > 1
    ]
    half = float(max(halves)) if len(residual) > 1 else np.nan
    return Estimate(ratio, ratio - half, ratio + half)


def _dot(first: Array, second: Array) -> float:
    # Not `@`: it would wake the linear algebra library's threads, which then spin.
    return float(np.einsum("i,i", first, second))


def _by_day(weights: np.ndarray, values: Array) -> Array:
    return np.einsum("ij,ij->i", weights, values)


def _usual_ride(line: LineModel, stop: int) -> Array:
    """Return the mean minutes on board from a stop, at each time of the line's clock."""
    to_next = line.running[:, 1:] + (1 - line.alighting[1:]) * line.usual_dwell[:, 1:]
    return until_alighting(np.pad(to_next, [(0, 0), (0, 1)])[:, stop:], line.alighting[stop:])[:, 0]
