"""From raw visits to records, a visit at a time, with every passenger accounted for."""

import datetime
import itertools

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.errors import InputError
from brt.transit.inputs.performed import TripStatus
from brt.transit.inputs.times import DAY
from brt.transit.inputs.visits import Reading
from brt.transit.records.account import Account, some
from brt.transit.records.grid import VisitGrid, lay_out
from brt.transit.records.markers import named_by_markers
from brt.transit.records.naming import ids_in_use
from brt.transit.records.passengers import count_passengers
from brt.transit.records.placing import place_visits
from brt.transit.records.records import Records
from brt.transit.records.rows import merge_openings, prepare
from brt.transit.records.selection import ChosenLine, choose
from brt.transit.records.terminals import hand_over
from brt.transit.records.times import complete_times
from brt.transit.records.trips import form_trips

_EMPTY_DAY = 0.1  # boardings a trip, as a share of the median day's


def clean(visits: pd.DataFrame) -> Records:
    """Return the records of one line and direction, from a table such as `synthetic_visits` makes.

    A negative count says that none was taken.
    """
    return clean_directions(visits, both=False)[0]


def clean_directions(visits: pd.DataFrame, both: bool = True) -> tuple[Records, ...]:
    """Return the records of each direction of the one line in what `read_visits` returns."""
    reading = visits.attrs.get("reading", Reading())
    rows_read = len(visits) + visits.attrs.get("rows_filtered_out", 0)
    rows, undated, ids, vehicles = _trips(visits, reading.other_direction)
    visit = rows.visit.to_numpy()
    unused = ["copies", "copied", "zeroed", "near", "minute", "visit", "handed"]
    in_service = rows.status != TripStatus.NOT_IN_SERVICE
    merged = merge_openings(rows.drop(columns=unused), visit)
    size = merged.groupby("trip").stop.transform("size")
    merged["loose"] = (size == 1) | (~merged.named & (size < size.median() / 2))
    results: list[Records] = []
    for choice in choose(merged, ids, reading, both):
        account = Account(notes=list(reading.notes), warnings=list(reading.warnings))
        own = rows.trip.isin(choice.trips)
        stray, lost = rows[rows.trip.isin(choice.strays)], undated[: 0 if results else None]
        chosen = _open_account(account, rows[own], stray, lost, rows_read)
        account.set_aside("not_in_service", rows.boardings[own & ~in_service])
        own &= in_service
        line = merge_openings(rows[own].drop(columns=unused), visit[own])
        line["loose"] = line.trip.isin(merged.trip[merged.loose])
        if own.sum() > len(line):
            account.notes.append(
                f"Rows added to another of their visit: {own.sum() - len(line):,}."
            )
        _note_handed(rows.handed[own], account)
        _check_listed(line, choice, reading, account)
        results.append(_records(line, choice, ids, vehicles, account, chosen))
    return tuple(results)


def _trips(
    visits: pd.DataFrame, others: pd.DataFrame | None
) -> tuple[pd.DataFrame, pd.DataFrame, list[str], list[str]]:
    """Return the rows by trip and `visit`, those without a date, and stops' and vehicles' ids.

    The `others`, of the direction that was not chosen, only hand over their last stops' boardings.
    """
    rows, ids, vehicles = prepare(visits if others is None else pd.concat([visits, others]))
    ours, dated = rows.index < len(visits), rows.day > 0
    undated, parts = rows[~dated], [form_trips(rows[ours & dated])]
    trips = parts[0].trip.max() + 1
    if not ours.all():
        other = form_trips(rows[~ours])
        parts.append(other.assign(trip=other.trip + trips))
    rows = pd.concat(parts, ignore_index=True)
    rows = rows.assign(stop=named_by_markers(rows)).drop(columns="marker")
    # A trip that is added whole, as an extra bus, makes no detour.
    rows["added"] &= ~rows.groupby("trip").added.transform("all")
    moved = (rows.trip.diff() != 0) | (rows.stop.diff() != 0)
    moved |= (rows.stop < 0) & (rows.sequence.diff() != 0)
    rows = hand_over(rows.assign(visit=moved.cumsum().astype(float)))
    return rows[rows.trip < trips], undated, ids, vehicles


def _open_account(
    account: Account, own: pd.DataFrame, stray: pd.DataFrame, undated: pd.DataFrame, rows_read: int
) -> float:
    """Enter the chosen rows that are on none of the line's trips. Return all their boardings."""
    parts = (own, stray, undated)
    account.count("rows_read", rows_read)
    account.count("rows_filtered_out", rows_read - sum(len(p) + p.copies.sum() for p in parts))
    account.count("missing_counts_taken_as_zero", own.zeroed)
    for part in parts:
        account.count("duplicate_rows_dropped", part.copies)
        account.set_aside("duplicate_rows", part.copied)
    out = stray.status >= TripStatus.SKIPPED
    no_trip = ~out & ((stray.stop >= 0).groupby(stray.trip).transform("sum") < 2)
    account.set_aside("not_in_service", stray.boardings[out])
    account.set_aside("unreadable_rows", [*stray.boardings[no_trip], *undated.boardings])
    account.set_aside("other_line_or_direction", stray.boardings[~out & ~no_trip])
    account.count("short_or_renumbered_trips_dropped", stray.trip[~out & ~no_trip].nunique())
    if unreadable := no_trip.sum() + len(undated):
        account.notes.append(f"Rows without a date, a trip or a stop: {unreadable:,}, set aside.")
    return float(sum(part.boardings.sum() + part.copied.sum() for part in parts))


def _note_handed(handed: pd.Series, account: Account) -> None:
    if handed.any():
        account.notes.append(
            "Boardings at a last stop are on that bus's next trip: "
            f"{handed.clip(0).sum():,.0f} join these trips, and {(-handed).clip(0).sum():,.0f} "
            "leave them."
        )


def _check_listed(
    visits: pd.DataFrame, choice: ChosenLine, reading: Reading, account: Account
) -> None:
    """Warn if trips that ran have no rows, since the ledger cannot hold their passengers."""
    labels = [choice.route_id, ""], [choice.direction, ""]
    found = visits.groupby("day").trip.nunique()
    listed = [
        sum(reading.listed.get((day, *key), 0) for key in set(itertools.product(*labels)))
        for day in found.index
    ]
    absent = (listed - found).clip(0).sum()
    if choice.direction and absent > 0.02 * sum(listed):
        account.warn(
            f"trips_performed has {absent:,} more trips than the visits, of {sum(listed):,}. Their "
            "passengers are unknown, so demand is understated."
        )


def _records(
    visits: pd.DataFrame,
    choice: ChosenLine,
    ids: list[str],
    vehicles: list[str],
    account: Account,
    chosen: float,
) -> Records:
    visits = place_visits(visits, choice.route)
    stops = ids_in_use(visits, choice.route, ids, account)
    grid = lay_out(visits, choice.route, ids, account)
    times = complete_times(grid.times)
    order = _usable_trips(grid, times.minutes[:, 0], account)
    grid, minutes = grid[order], times.minutes[order]
    account.count("impossible_link_times_repaired", times.repaired[order])
    account.count("missing_times_filled", grid.served & np.isnan(grid.times))
    _note_times(grid, times.guessed, stops, account)
    ordinals, day = np.unique(grid.trips.day, return_inverse=True)
    people = count_passengers(grid, day, minutes, stops, account)
    account.count("trips_used", len(order))
    account.count("days_used", len(ordinals))
    return Records(
        stops=stops,
        dates=tuple(datetime.date.fromordinal(ordinal) for ordinal in ordinals),
        day=day,
        times=minutes,
        boardings=people.boardings,
        alightings=people.alightings,
        report=account.report,
        served=grid.served,
        counted=people.counted,
        ledger=account.ledger(chosen, people.used, people.estimated),
        direction=choice.direction or None,
        timed=times.recorded[order] & grid.served,
        carried=people.carried,
        vehicle=np.array([*vehicles, ""], object)[grid.trips.vehicle],
        route=choice.route_id or None,
    )


def _usable_trips(grid: VisitGrid, start: Array, account: Account) -> np.ndarray:
    """Return the trips that have a time and a usable day, by day and by departure."""
    day, boardings = grid.trips.day.to_numpy(), np.nansum(grid.boardings, axis=1)
    timed = (start > -DAY / 2) & (start < 2 * DAY)
    account.count("trips_without_times_on_their_day_dropped", ~timed)
    account.set_aside("trips_without_times", boardings[~timed])
    days = pd.Series(boardings[timed]).groupby(day[timed]).agg(["mean", "size"])
    busy = days["mean"] > _EMPTY_DAY * days["mean"][days["mean"] > 0].median()
    account.count("days_without_passengers_dropped", ~busy)
    account.count("days_with_one_trip_dropped", busy & (days["size"] < 2))
    used = timed & np.isin(day, days.index[busy & (days["size"] >= 2)])
    account.set_aside("unusable_days", boardings[timed & ~used])
    if not used.any():
        cause = "" if timed.any() else " The times are not on the days of service_date."
        raise InputError(f"no day has two trips with times and passengers.{cause}")
    return np.flatnonzero(used)[np.lexsort((start[used], day[used]))]


def _note_times(
    grid: VisitGrid, guessed: np.ndarray, stops: tuple[str, ...], account: Account
) -> None:
    never = np.isnan(grid.times).all(axis=0)
    if never.any():
        untimed = some([stops[position] for position in np.flatnonzero(never)])
        account.notes.append(f"No time is recorded at {untimed}, so those times are estimated.")
    if guessed.any():
        links = "last link" if guessed.sum() == guessed[-1] else f"{guessed.sum()} outer links"
        account.notes.append(f"The {links}: never timed, so estimated from the usual link.")
