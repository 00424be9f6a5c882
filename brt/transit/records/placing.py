"""Giving each visit its position on the route."""

from collections import Counter

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.transit.inputs.performed import TripStatus
from brt.transit.records.patterns import align, sequences
from brt.transit.records.route import Route
from brt.transit.records.times import complete_times, nearest_known

_LIKE = 1.5  # minutes, or half the usual time if that is more, within which link times are alike
_NEAR = 4.0  # minutes between a loose visit and the bus that it may belong to


def place_visits(visits: pd.DataFrame, route: Route) -> pd.DataFrame:
    """Return the visits with a `position`, or -1, and `proper` if their id is in use there.

    Trips are numbered from 0. A loose visit moves to the trip that lacks it, if there is one.
    """
    listed = sequences(visits)
    aligned = {pattern: align(pattern, route.places) for pattern in set(listed)}
    position = np.concatenate([aligned[pattern] for pattern in listed])
    visits = visits.assign(trip=pd.factorize(visits.trip)[0], position=position, proper=True)
    visits = visits.reset_index(drop=True)
    if (position < 0).any():
        _place_out_of_order(visits, route)
        _place_detours(visits, route)
        _place_stand_ins(visits, route)
    if visits.loose.any():
        _adopt(visits, route)
    return visits


def _grid(visits: pd.DataFrame, route: Route) -> tuple[np.ndarray, Array]:
    """Return which positions each trip has filled, and their times."""
    placed = visits[visits.position >= 0]
    filled = np.zeros((visits.trip.max() + 1, len(route.stops)), bool)
    times = np.full(filled.shape, np.nan)
    filled[placed.trip, placed.position] = True
    times[placed.trip, placed.position] = _minute(placed, placed.position == len(route.stops) - 1)
    return filled, times


def _minute(visits: pd.DataFrame, at_the_end: pd.Series | bool) -> pd.Series:
    arrived = visits.arrival.fillna(visits.reached)
    return arrived.where(at_the_end | visits.departure.isna(), visits.departure)


def _place_out_of_order(visits: pd.DataFrame, route: Route) -> None:
    """Place a stop of the route that is listed too early or too late, if its position is free."""
    only = {stop: places[0] for stop, places in route.places.items() if len(places) == 1}
    trips = visits.position.where(visits.position >= 0).groupby(visits.trip)
    own = visits.stop.map(only)
    within = own.between(trips.transform("min") - 1, trips.transform("max") + 1)
    stray = visits.assign(position=own)[(visits.position < 0) & within].astype({"position": int})
    # A bus that comes back to the stop before has opened its doors there again.
    back = (stray.position - trips.ffill()[stray.index]).abs() <= 1
    free = ~_grid(visits, route)[0][stray.trip, stray.position]
    visits.loc[stray.index[free | back], "position"] = stray.position[free | back]


def _place_detours(visits: pd.DataFrame, route: Route) -> None:
    """Spread the stops that are marked as added over those that such trips left out that day."""
    if not visits.added.any():
        return
    width = len(route.stops)
    placed = (visits.position >= 0) & (visits.status < TripStatus.SKIPPED)
    trips = visits.position.where(placed).groupby(visits.trip)
    odd = visits.assign(low=trips.ffill().fillna(-1), high=trips.bfill().fillna(width))
    odd = odd[odd.added & (odd.position < 0)].astype({"low": int, "high": int})
    filled = np.zeros((visits.trip.max() + 1, width), bool)
    filled[visits.trip[placed], visits.position[placed]] = True
    named = odd[odd.stop >= 0]
    for (day, low, high), own in odd.groupby(["day", "low", "high"]):
        alike = [*own.trip, *named.trip[(named.day == day) & named.stop.isin(own.stop)]]
        if (own.stop < 0).all():
            alike = odd.trip[odd.day == day]
        free = low + 1 + np.flatnonzero(filled[alike, low + 1 : high].mean(axis=0) <= 0.1)
        if not len(free):
            continue
        runs = own.groupby("trip").stop
        nth, run = runs.cumcount().to_numpy(), runs.transform("size").to_numpy()
        # Before the first stop that it serves or after the last, a trip may also be a short one.
        room = len(free) if low >= 0 and high < width else np.minimum(len(free), run)
        at = (len(free) - room) * (low < 0) + nth * room // run
        visits.loc[own.index, "position"] = free[at]
        visits.loc[own.index, "proper"] = False
        # Unless stop stands for stop, its time is not that of the position.
        visits.loc[own.index[room != run], ["departure", "arrival", "reached"]] = np.nan


def _place_stand_ins(visits: pd.DataFrame, route: Route) -> None:
    """Place second bays, other ids and blanks where one of the route's stops is absent."""
    width, known = len(route.stops), visits.position.where(visits.position >= 0)
    trips = known.groupby(visits.trip)
    gap = known.notna().cumsum()
    odd = visits.assign(
        low=trips.ffill().fillna(-1).astype(int), high=trips.bfill().fillna(width).astype(int)
    )[known.isna() & ~visits.stop.isin(route.stops)]
    if odd.empty:
        return
    runs = odd.groupby([odd.trip, gap[odd.index]])
    odd = odd.assign(nth=runs.cumcount(), run=runs.stop.transform("size"))
    filled, times = _grid(visits, route)
    clock = _Clock(times)
    days = visits.day[visits.trip.diff() != 0].to_numpy()
    for _, own in odd[odd.stop >= 0].groupby("stop"):
        absent = filled[own.trip].mean(axis=0) <= 0.1
        for position, in_a_run in _proposals(own, absent, width):
            here = own[(own.low <= position) & (position <= own.high)]
            # Several stops in place of several others are a branch, unless they took over.
            concurrent = np.isin(here.day, days[filled[:, position]]).mean() > 0.5
            misfit = clock.misfit(here, np.full(len(here), position)).median().abs()
            if not (in_a_run and concurrent) and not (misfit > 1).any():
                visits.loc[here.index, "position"] = position
    _place_unknown(visits, odd[visits.position[odd.index] < 0], clock, width)


def _proposals(own: pd.DataFrame, absent: np.ndarray, width: int) -> list[tuple[int, bool]]:
    """Return the positions that a stop often stands in, and whether as one of several."""
    votes, in_runs = Counter[int](), Counter[int]()
    for (low, high, nth, run), n in Counter(
        map(tuple, own[["low", "high", "nth", "run"]].values)
    ).items():
        free = [position for position in range(low + 1, high) if absent[position]]
        at = nth + len(free) - run if low < 0 else nth
        if (len(free) == run or (low < 0) != (high == width)) and 0 <= at < len(free):
            votes[free[at]] += n
            in_runs[free[at]] += n * (min(run, len(free)) > 1)
    return [(at, 2 * in_runs[at] > n) for at, n in votes.items() if n >= 0.3 * len(own)]


def _place_unknown(visits: pd.DataFrame, odd: pd.DataFrame, clock: "_Clock", width: int) -> None:
    """Place visits without a stop, or with a code for none, by the gap that they leave."""
    if odd.empty:
        return
    numbered = visits[visits.position >= 0].groupby("sequence").position
    typical = numbered.median()
    agreed = (visits.position == visits.sequence.map(typical)).groupby(visits.sequence).mean() > 0.8
    by_number = odd.sequence.map(typical[agreed[typical.index]]).where(odd.stop < 0)
    by_number = by_number.mask(visits.added.groupby(visits.trip).transform("any")[odd.index])
    by_number = by_number.where((odd.low < by_number) & (by_number < odd.high))
    position = by_number.fillna((odd.low + 1 + odd.nth).where(odd.high - odd.low - 1 == odd.run))
    position = position.fillna(_beside_a_neighbour(odd, clock, width))
    odd = odd.assign(position=position).dropna(subset="position").astype({"position": int})
    alike = ~(clock.misfit(odd, odd.position.to_numpy()).abs() > 1).any(axis=1).to_numpy()
    lone = (odd.run == 1) & (odd.low >= 0) & (odd.high < width) & alike
    odd = odd[(odd.stop < 0) | lone]
    visits.loc[odd.index, "position"] = odd.position
    visits.loc[odd.index, "proper"] = False


def _beside_a_neighbour(odd: pd.DataFrame, clock: "_Clock", width: int) -> pd.Series:
    """Return the end of a longer gap at which a blank's time fits, as on an express, or NaN."""
    ends = [(odd.low + 1 + odd.nth).clip(0, width - 1), (odd.high - odd.run + odd.nth).clip(0)]
    misfit = np.array([clock.misfit(odd, at.to_numpy())[n].abs() for n, at in enumerate(ends)])
    misfit = np.nan_to_num(misfit, nan=np.inf)
    fits = (odd.stop < 0) & (odd.high - odd.low > odd.run) & (misfit.min(axis=0) <= 1)
    return ends[0].where(misfit[0] <= misfit[1], ends[1]).where(fits)


class _Clock:
    """The placed visits' times, to hold others against."""

    def __init__(self, times: Array) -> None:
        self.times, self.sides = times, nearest_known(times)
        self.offset = np.append(0, complete_times(times).usual.cumsum())

    def misfit(self, visits: pd.DataFrame, position: np.ndarray) -> pd.DataFrame:
        """Return how unlike the usual the times to each side are. Beyond ±1 they are unlike."""
        trip, sides = visits.trip.to_numpy(), {}
        minute = _minute(visits, pd.Series(position == len(self.offset) - 1, visits.index))
        for number, nearest in enumerate(self.sides):
            other = nearest[trip, position]
            due = self.offset[position] - self.offset[other]
            off = (minute.to_numpy() - self.times[trip, other] - due) / (abs(due) / 2).clip(_LIKE)
            sides[number] = np.where((other >= 0) & (other != position), off, np.nan)
        return pd.DataFrame(sides)


def _adopt(visits: pd.DataFrame, route: Route) -> None:
    """Move each loose visit to the trip that was there then and has no row for it."""
    if visits.loose.all():
        return
    filled, times = _grid(visits, route)
    trips = visits.groupby("trip")[["day", "loose"]].first()
    minutes = complete_times(np.where(trips.loose.to_numpy()[:, None], np.nan, times)).minutes
    of_day = {day: own.index.to_numpy() for day, own in trips[~trips.loose].groupby("day")}
    loose = visits[visits.loose & (visits.position >= 0) & visits.day.isin(list(of_day))]
    moved = {}
    for index, day, stop, aligned, minute in zip(
        loose.index, loose.day, loose.stop, loose.position, _minute(loose, False), strict=True
    ):
        hosts, positions = of_day[day], route.places.get(stop, [aligned])
        cells = np.ix_(hosts, positions)
        apart = np.where(
            filled[cells], np.inf, np.nan_to_num(abs(minutes[cells] - minute), nan=np.inf)
        )
        if apart.min() <= _NEAR:
            host, nth = divmod(int(apart.argmin()), len(positions))
            moved[index] = hosts[host], positions[nth]
            filled[moved[index]] = True
    if moved:
        visits.loc[list(moved), ["trip", "position"]] = np.array(list(moved.values()))
        visits.loc[list(moved), "loose"] = False
    # Where only door openings are listed, one row can be a whole trip.
    if route.sparse:
        visits.loc[visits.named, "loose"] = False
