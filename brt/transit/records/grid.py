"""The placed visits as arrays of trips by positions, with what each absent row means."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.transit.inputs.performed import TripStatus
from brt.transit.records.account import Account, some
from brt.transit.records.express import passed_stops
from brt.transit.records.route import Route
from brt.transit.records.rows import merge_openings


@dataclass(frozen=True, eq=False)
class VisitGrid:
    """Each trip's `day` and `vehicle`, and arrays over trips and positions.

    Times and counts are NaN where unknown. `listed` marks the visits that have a row.
    """

    trips: pd.DataFrame
    times: Array
    boardings: Array
    alightings: Array
    loads: Array
    served: np.ndarray
    listed: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "VisitGrid":
        arrays = (getattr(self, field.name)[rows] for field in fields(self)[1:])
        return VisitGrid(self.trips.iloc[rows], *arrays)


def lay_out(visits: pd.DataFrame, route: Route, ids: list[str], account: Account) -> VisitGrid:
    """Return the grid, and set aside the visits that have no place in it."""
    visits = _on_the_route(visits, ids, account)
    width, skipped = len(route.stops), visits.status >= TripStatus.SKIPPED
    account.set_aside("not_in_service", visits.boardings[skipped])
    visits.loc[skipped, ["boardings", "alightings", "load"]] = np.nan
    visits.loc[skipped, ["departure", "arrival", "reached"]] = np.nan
    visits = merge_openings(visits, (visits.trip * width + visits.position).to_numpy())
    visits["trip"] = pd.factorize(visits.trip)[0]
    trips = visits.groupby("trip").agg(day=("day", "first"), vehicle=("vehicle", "max"))

    def spread(values: pd.Series | bool, absent: object = np.nan) -> np.ndarray:
        cells = np.full((len(trips), width), absent)
        cells[visits.trip, visits.position] = values
        return cells

    listed, skipped = spread(True, False), spread(visits.status >= TripStatus.SKIPPED, False)
    on, off = spread(visits.boardings), spread(visits.alightings)
    departure, arrival = spread(visits.departure), spread(visits.arrival)
    times = np.where(np.isnan(departure), arrival, departure)
    sparse = route.sparse
    served, passed = _served(listed, skipped, trips.day, times, on, sparse)
    # On a busy line, an express's absent rows alone can look like those of quiet visits.
    if sparse and passed.any() and (served & ~listed).sum() < 0.02 * served.sum():
        sparse = False
        served, passed = _served(listed, skipped, trips.day, times, on, sparse)
    blank = listed & _blank(times, on, off) & ~spread(visits.status == TripStatus.NO_DATA, False)
    if (blank & served).any():
        passed |= blank & passed_stops(
            listed & ~blank, served, trips.day.to_numpy(), times, on, True
        )
        served &= ~passed
    _note_express(passed | skipped, [ids[stop] for stop in route.stops], account)
    for counts in (on, off):
        # An absent row is a visit without passengers, on a bus that counts them.
        counts_them = 2 * (~np.isnan(counts)).sum(axis=1) > (listed & served).sum(axis=1)
        counts[served & ~listed & counts_them[:, None]] = 0
    _note_gaps(served, listed, sparse, account)
    # Time at a terminal is layover. The other of the two times stands in only if it usually must.
    if 2 * (~np.isnan(departure[:, 0])).sum() > listed[:, 0].sum():
        times[:, 0] = departure[:, 0]
    ends = np.arange(len(trips)), width - 1 - served[:, ::-1].argmax(axis=1)
    reached = np.fmin(arrival, spread(visits.reached))[ends]
    usually_arrives = 2 * (~np.isnan(arrival[ends])).sum() > listed[ends].sum()
    times[ends] = arrival[ends] if usually_arrives else reached
    return VisitGrid(
        trips=trips,
        times=times,
        boardings=on,
        alightings=off,
        loads=spread(visits.load),
        served=served,
        listed=listed,
    )


def _on_the_route(visits: pd.DataFrame, ids: list[str], account: Account) -> pd.DataFrame:
    """Return the placed visits. Who got off elsewhere is taken to get off at the next of them."""
    unreadable = visits.loose | ((visits.position < 0) & (visits.stop < 0))
    account.set_aside("unreadable_rows", visits.boardings[unreadable])
    if unreadable.any():
        account.notes.append(f"Visits without a trip or a stop: {unreadable.sum():,}, set aside.")
    visits = visits[~unreadable]
    off = visits.position < 0
    account.set_aside("off_the_route", visits.boardings[off])
    if off.any():
        stops = some([ids[stop] for stop in visits.stop[off].value_counts().index])
        account.notes.append(
            f"Trips of a variant that leaves the route at {stops}: {visits.trip[off].nunique():,}."
        )
        trips = visits.index.to_series().mask(off).groupby(visits.trip)
        host = trips.bfill().fillna(trips.ffill()).where(trips.ffill().notna())
        moved = visits.alightings[off].groupby(host[off]).sum()
        visits = visits.assign(
            alightings=visits.alightings
            + moved.reindex(visits.index.astype(float), fill_value=0).to_numpy()
        )
    return visits[~off].copy()


def _served(
    listed: np.ndarray, skipped: np.ndarray, day: pd.Series, times: Array, on: Array, sparse: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Mark the visits that were served, and those that an express passed."""
    position = np.arange(listed.shape[1])
    first, last = _start(listed, sparse), position[-1] - _start(listed[:, ::-1], sparse)
    expected = (first[:, None] <= position) & (position <= last[:, None]) & ~skipped
    expected &= listed | _open_that_day(day, listed & ~skipped, sparse)
    passed = passed_stops(listed, expected, day.to_numpy(), times, on, sparse)
    return expected & ~passed, passed


def _blank(times: Array, on: Array, off: Array) -> np.ndarray:
    """Mark the visits that have neither a time nor a passenger, where others have them."""
    timed = ~np.isnan(times)
    unusual = (timed.mean(axis=0) > 0.15) & (on > 0).any(axis=1, keepdims=True)
    return unusual & ~timed & ~(on > 0) & ~(off > 0)


def _start(listed: np.ndarray, sparse: bool) -> np.ndarray:
    """Return where each trip starts.

    Where quiet visits are left out, that is the route's start, unless far more trips first appear
    at one stop than quiet stops before it would explain.
    """
    first = listed.argmax(axis=1)
    if not sparse:
        return first
    under_way = first[:, None] < np.arange(listed.shape[1])
    absent = 1 - (listed & under_way).sum(axis=0) / under_way.sum(axis=0).clip(1)
    starts = np.bincount(first, minlength=listed.shape[1])
    by_chance = len(first) * np.append([1, 1], absent[1:-1].cumprod())
    turns = np.flatnonzero((starts >= max(0.05 * len(first), 5)) & (starts > 5 * by_chance))
    turns = np.append(0, turns)
    return turns[np.searchsorted(turns, first, side="right") - 1]


def _open_that_day(day: pd.Series, visited: np.ndarray, sparse: bool) -> np.ndarray:
    """Mark the positions that any trip visits on each trip's day."""
    days = pd.DataFrame(visited).groupby(day.to_numpy())
    is_open = days.transform("any").to_numpy()
    if not sparse:
        return is_open
    share = visited.sum(axis=0) / is_open.sum(axis=0).clip(1)
    return is_open | (np.outer(day.map(day.value_counts()), share) < 10)


def _note_express(passed: np.ndarray, stops: list[str], account: Account) -> None:
    if not passed.any():
        return
    names = some([stops[position] for position in np.flatnonzero(passed.any(axis=0))])
    count = int(passed.any(axis=1).sum())
    trips = f"{count:,} {'trip' if count == 1 else 'trips'}"
    note = f"Express trips or variants, which do not serve {names}: {trips}."
    if passed.mean() <= 0.02:
        account.notes.append(note)
    else:
        account.warn(f"{note} A timetable from brt plan stops everywhere, unlike what ran.")


def _note_gaps(served: np.ndarray, listed: np.ndarray, sparse: bool, account: Account) -> None:
    if absent := (served & ~listed).sum():
        cause = "The export lists only visits with passengers. " if sparse else ""
        account.notes.append(f"{cause}Visits without a row: {absent:,}, taken as zero.")
    # Unless rows are left out on purpose, they took passengers with them.
    if not sparse and absent > 0.02 * served.sum():
        account.warn(
            f"{absent / served.sum():.1%} of the visits have no row. If those rows were lost, and "
            "the stops not skipped, so were their passengers."
        )
    if short := (~served[:, 0] | ~served[:, -1]).sum():
        account.notes.append(f"Trips that serve only a part of the route: {short:,}.")
