"""What chance decides on each simulated day. It depends on the seed, never on the intervention."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from brt.data.checks import Array
from brt.errors import InputError
from brt.transit.simulation.model import NEVER, Dispatch, LineModel, passes
from brt.transit.simulation.passengers import Fluid, People, expected_arrivals

_BLOCK = 25  # days that share a random stream, so that no result depends on the size of a batch
_MOST_DAYS, _MOST_VISITS, _MOST_PEOPLE = 1000, 10_000_000, 1_500_000  # in a batch
_MOST_AT_A_STOP = 200_000  # passengers a day


class Chance:
    """A batch of simulated days, each made from two observed ones.

    One gives its departures and its level of demand, the other its delays. The observed days take
    turns in both roles, in shuffled order. Arrays have the shape (days, trips), with `NEVER` or
    False where a day has fewer trips.
    """

    def __init__(
        self, line: LineModel, dispatch: Sequence[Dispatch], days: range, seed: int, fluid: bool
    ) -> None:
        self.line, self.days, self._seed, self.fluid = line, days, seed, fluid
        observed, number = len(line.days), np.array(days)
        self.source = _shuffled(observed, seed)[number % observed]
        rounds = {n: _shuffled(observed, seed, n + 1) for n in set(number // observed)}
        self.noise = np.array([rounds[n // observed][n % observed] for n in days])
        self.demand = np.array([line.days[day].demand for day in self.source])

        patterns, self.pattern = np.unique(
            _shuffled(len(dispatch), seed)[number % len(dispatch)], return_inverse=True
        )
        self.patterns, self.used = [dispatch[pattern] for pattern in patterns], patterns
        self.trips = max(len(each.times) for each in dispatch)
        self._times = self.stacked([each.times for each in self.patterns], NEVER)
        self._served = self.stacked([each.served for each in self.patterns], False)
        self._boards = self.stacked([each.boards for each in self.patterns], False)
        self._span = np.array([each.span for each in self.patterns])
        self.times, self._headway = self._times[self.pattern], line.usual_headway(self._times)
        self.first_stop = self._served.argmax(axis=2)[self.pattern]
        self.last_stop = len(line.stops) - 1 - self._served[..., ::-1].argmax(axis=2)[self.pattern]

    @cached_property
    def planned(self) -> Array:
        """The dispatch times that are known in advance, or NaN."""
        known = [
            each.times * np.nan if each.planned is None else each.planned for each in self.patterns
        ]
        return self.stacked(known, np.nan)[self.pattern]

    @cached_property
    def setting_out(self) -> Array:
        """When each trip should come to its first stop, so as to leave it at about its time."""
        return self.line.setting_out(self.times, self.first_stop)

    @cached_property
    def carried(self) -> Array:
        """The riders who are aboard as each trip sets out: as on the nearest observed trip."""
        riders = np.zeros(self.times.shape)
        for source in np.unique(self.source):
            day, rows = self.line.days[source], self.source == source
            if day.carried is not None:
                riders[rows] = day.carried[_nearest(day.dispatch.times, self.times[rows])]
        riders = np.minimum(riders, self.line.capacity or np.inf) * (self.times < NEVER)
        return riders if self.fluid else np.floor(riders + 1e-9)

    def carried_to(self) -> np.ndarray:
        """Return where those riders get off, shape (stops + 1, days, trips)."""
        stops = len(self.line.stops)
        bound_for = np.zeros((stops + 1, *self.times.shape), np.int32)
        if self.carried.any():
            leaving = np.triu(np.tile(np.append(self.line.alighting, 1), (stops, 1)), 1)
            shares = -np.diff(np.cumprod(1 - leaving, axis=1), prepend=1)
            for rows, rng in self._streams(2, 0):
                found = rng.multinomial(
                    self.carried[rows].astype(int), shares[self.first_stop[rows]]
                )
                bound_for[:, rows] = found.transpose(2, 0, 1)
        return bound_for

    def served(self, stop: int) -> np.ndarray:
        """Return which trips serve a stop."""
        return self._served[..., stop][self.pattern]

    def boards(self, stop: int) -> np.ndarray:
        """Return which trips can be boarded at a stop."""
        return self._boards[..., stop][self.pattern]

    def span(self, stop: int) -> Array:
        """Return the dispatch times of each day's first and last bus at a stop, shape (2, days)."""
        return self._span[self.pattern, :, stop].T

    def due(self, stop: int) -> Array:
        """Return when each trip should leave a stop."""
        times = [
            self.line.due(each.times if each.planned is None else each.planned, stop)
            if each.listed is None
            else each.listed[:, stop]
            for each in self.patterns
        ]
        return self.stacked(times, NEVER)[self.pattern]

    def links(self) -> Iterator[Array]:
        """Yield, for each stop in turn, each trip's minutes from the stop before, with no gap."""
        line, (delays, rows), early = self.line, self._delays, np.zeros(self.times.shape)
        passing = passes(self._served) if line.passing.any() else None
        for stop in range(len(line.stops)):
            mean = np.interp(self._times, line.clock, line.running[:, stop])
            mean -= line.slowing[stop] * self._headway / line.reaching[stop - 1]
            if passing is not None:
                mean += line.passing[stop] * passing[..., stop]
            link = (mean[self.pattern] + delays[stop].take(rows) + early) * (self.first_stop < stop)
            # A link cannot take less than no time. What a bus would have gained, it gains next.
            early = np.minimum(link, 0)
            yield link - early

    def usual_gap(self, stop: int) -> Array:
        """Return the usual minutes since the bus ahead at a stop, or 0 before a trip's first."""
        return self._headway[self.pattern] / self.line.reaching[stop] * (self.first_stop <= stop)

    def dwell(self, stop: int) -> Array:
        """Return each trip's minutes at a stop before its queue boards."""
        dwell = np.interp(self._times, self.line.clock, self.line.dwell[:, stop]) * (stop > 0)
        return dwell[self.pattern]

    def passengers(self, stop: int) -> People | Fluid:
        """Return those who come to a stop, from a usual headway before its first bus."""
        first, last = self.span(stop)
        opens = np.where(first < NEVER, first - self.line.usual_headway(first), last)
        if self.fluid:
            return Fluid(self.line, stop, self.demand, opens, last)
        uniform = np.empty((len(self.days), 2, most_passengers(self.line, stop)))
        for rows, rng in self._streams(1, stop):
            rng.random(out=uniform[rows])
        return People(
            line=self.line, stop=stop, demand=self.demand, opens=opens, closes=last, uniform=uniform
        )

    def _streams(self, use: int, stop: int) -> Iterator[tuple[slice, np.random.Generator]]:
        for start in range(0, len(self.days), _BLOCK):
            rng = np.random.default_rng([self._seed, use, self.days[start] // _BLOCK, stop])
            yield slice(start, start + _BLOCK), rng

    @cached_property
    def _delays(self) -> tuple[Array, np.ndarray]:
        """Return the observed trips' delays by stop, and the one that each simulated trip takes.

        They are taken in order from the trip nearest the first departure, and round again if need
        be, so that neighbours stay neighbours.
        """
        used, place = np.unique(self.noise, return_inverse=True)
        days = [self.line.days[day] for day in used]
        sizes = np.array([len(day.delays) for day in days])
        nearest = [
            abs(days[day].dispatch.times - start).argmin()
            for day, start in zip(place, self.times.min(axis=1), strict=True)
        ]
        turn = (np.array(nearest)[:, None] + np.arange(self.trips)) % sizes[place, None]
        delays = np.concatenate([day.delays for day in days]).T.copy()
        return delays, turn + (sizes.cumsum() - sizes)[place, None]

    def stacked(self, arrays: Sequence[np.ndarray], filler: float | bool) -> np.ndarray:
        """Stack arrays that have a row for each trip, and fill up those of shorter days."""
        stack = np.full((len(arrays), self.trips, *arrays[0].shape[1:]), filler)
        for row, values in zip(stack, arrays, strict=True):
            row[: len(values)] = values
        return stack


def batches(
    line: LineModel, dispatch: Sequence[Dispatch], days: int, seed: int, fluid: bool
) -> Iterator[Chance]:
    """Yield the days in batches of bounded memory."""
    visits = max(each.served.size for each in dispatch)
    people = 1 if fluid else max(most_by_stop(line))
    size = min(_MOST_DAYS, _MOST_VISITS // visits, _MOST_PEOPLE // people)
    for some in in_blocks(days, size):
        yield Chance(line, dispatch, some, seed, fluid)


def in_blocks(days: int, most: int) -> Iterator[range]:
    """Cut the days into batches of like size, between the blocks that share a random stream."""
    blocks = -(-days // _BLOCK)
    size = _BLOCK * -(-blocks // -(-blocks // max(most // _BLOCK, 1)))
    return (range(start, min(start + size, days)) for start in range(0, days, size))


def most_by_stop(line: LineModel) -> list[int]:
    """Return `most_passengers` of each stop, and refuse more than can be simulated."""
    people = [most_passengers(line, stop) for stop in range(len(line.stops))]
    if max(people) > _MOST_AT_A_STOP:
        raise InputError(
            f"Over {_MOST_AT_A_STOP:,} passengers a day board at one stop, which is too many to "
            "simulate one by one. Is the right column used for the boardings?"
        )
    return people


def _shuffled(count: int, seed: int, turn: int = 0) -> np.ndarray:
    return np.random.default_rng([seed, 0, turn]).permutation(count)


def _nearest(observed: Array, times: Array) -> np.ndarray:
    """Return the position of the observed time, of rising ones, that is nearest to each time."""
    return np.searchsorted((observed[1:] + observed[:-1]) / 2, times)


def most_passengers(line: LineModel, stop: int) -> int:
    """Return a count that a day's passengers at a stop exceed less than once in a billion."""
    mean = expected_arrivals(line, stop)[-1] * max(day.demand for day in line.days)
    return int(mean + 6 * np.sqrt(mean)) + 12
