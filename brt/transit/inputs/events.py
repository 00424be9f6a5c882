"""TIDES ``passenger_events``: the boardings and alightings of visits that have no counts."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from brt.files.header import Layout, key
from brt.files.numbers import is_missing
from brt.files.options import ReadOptions
from brt.files.reader import RowFilter, read_table
from brt.files.sources import Source
from brt.files.table import Table
from brt.transit.inputs.clocks import read_clock, read_dates
from brt.transit.inputs.columns import ALIASES, DATE, SEQUENCE, STOP, TRIP, VEHICLE
from brt.transit.inputs.filters import spellings
from brt.transit.inputs.passenger_counts import NOT_COUNTED, read_count
from brt.transit.inputs.performed import read_labels
from brt.transit.inputs.times import DAY
from brt.transit.inputs.visit_values import read_sequence

EVENTS = "passenger_events"
COUNTS = ["boardings", "alightings"]
_ID, _TYPE, _TIME, _COUNT = "passenger_event_id", "event_type", "event_timestamp", "event_count"
_IDS = {"trip": TRIP, "vehicle": VEHICLE, "stop": STOP}
# What ties an event to a visit of its day, the surest first. Of several, it is the nearest in time.
_KEYS = (
    ["trip", "sequence", "stop"],
    ["trip", "stop"],
    ["trip", "sequence"],
    ["trip"],
    ["vehicle", "stop"],
    ["vehicle", "sequence"],
    ["vehicle"],
)
_NO_PASSENGERS = re.compile("vehicle|door|kneel|ramp|lift|bike")
_UNKNOWN = "unknown"
_SAME_VISIT = 20.0  # minutes, where only the bus ties an event to a visit


def read_events(
    files: list[Source],
    visits: pd.DataFrame,
    columns: Mapping[str, str],
    options: ReadOptions | None,
    timezone: str | None,
    only_theirs: bool,
) -> tuple[pd.DataFrame, list[str]]:
    """Return the boardings and alightings as rows like those of the `visits`, and notes on them.

    With `only_theirs`, events on other trips are passed over, so that a network's table fits.
    """
    aliases = {**ALIASES, _TIME: [_TIME, "timestamp"], DATE: [DATE, "date"]}
    aliases |= {name: [cell, *aliases.get(name, [name])] for name, cell in columns.items()}
    layout = Layout(
        required=[(_TYPE,), (TRIP, VEHICLE), (SEQUENCE, STOP), (DATE, _TIME)],
        optional=[_ID, _COUNT],
        numeric=[_COUNT],
        aliases=aliases,
        name=EVENTS,
        tolerant=True,
    )
    trips = ["", *set(spellings(visits.trip))]
    theirs = RowFilter(
        [TRIP], lambda part: pd.Index(spellings(read_labels(part, TRIP))).isin(trips)
    )
    choices = [RowFilter([_TYPE], lambda part: _kinds(part) != ""), *[theirs] * only_theirs]
    table = read_table([file.path for file in files], layout, options, None, choices, files)
    if (unknown := _kinds(table) == _UNKNOWN).any():
        table.note(
            f"{table.place(unknown.argmax(), _TYPE)} is no TIDES event, such as 'Passenger "
            f"boarded' or 'Passenger alighted'. Such rows are left out: {unknown.sum():,}."
        )
    if not len(table):
        return visits[:0], table.notes
    again = (read_labels(table, _ID) != "") & table.cells[list(table.headers)].duplicated()
    if again.any():
        table.notes.append(f"Events that repeat another, id and all: {again.sum():,}, left out.")
        table = table.keep(~again.to_numpy())
    nothing = np.full(len(table), np.nan)
    date = read_dates(table, DATE) if DATE in table else nothing
    stamp, clock = read_clock(table, _TIME, date, timezone) if _TIME in table else (nothing,) * 2
    day = np.where(np.isnan(date), stamp, date)
    count, kinds = np.nan_to_num(read_count(table, _COUNT), nan=1).clip(0), _kinds(table)
    events = pd.DataFrame(
        {"day": np.nan_to_num(day).astype(int), "near": clock + DAY * np.nan_to_num(stamp - day)}
        | {"sequence": read_sequence(table, SEQUENCE) if SEQUENCE in table else nothing}
        | {label: read_labels(table, name) for label, name in _IDS.items()}
        | {kind: count * (kinds == kind) for kind in COUNTS}
    )
    return events, table.notes


def _kinds(table: Table) -> np.ndarray:
    def kind(cell: str) -> str:
        words = key(cell).removeprefix("passenger")  # bikes board too
        other = "" if _NO_PASSENGERS.search(words) else _UNKNOWN
        return next((name for name in COUNTS if words.startswith(name[:5])), other)

    return table.convert(_TYPE, kind, object, "")


def add_events(
    visits: pd.DataFrame, events: pd.DataFrame, lacking: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the visits with events as the counts that are `lacking`, and the events of no trip.

    An event on a known trip, at a stop that has no row there, becomes a visit.
    """
    row = _visit_of(events, visits)
    counts = events[COUNTS].groupby(row).sum().reindex(visits.index, fill_value=0.0)
    trips = [visits.day, visits.trip]
    silent = ~counts.any(axis=1).groupby(trips).transform("any")
    if lacking.boardings.all():
        # A trip without events was empty, unless another column shows that it had riders.
        signs = (visits[["alightings", "load", "transactions"]] > 0).any(axis=1)
        counts[silent & signs.groupby(trips).transform("any")] = NOT_COUNTED
    else:
        lacking = lacking.mul(~silent, axis=0)
    visits = visits.assign(**visits[COUNTS].mask(lacking, counts))
    rest = events[row < 0]
    mate = _nearest(_keys(rest), _keys(visits), ["trip"]).reindex(rest.index)
    found = rest[mate.notna()].assign(mate=mate.dropna().astype(int))
    found[COUNTS] *= lacking.loc[found.mate].to_numpy()
    groups = found[found[COUNTS].any(axis=1)].groupby(["mate", "sequence", "stop"], dropna=False)
    new = groups.agg({"near": "max", **dict.fromkeys(COUNTS, "sum")}).reset_index()
    added = visits.loc[new.mate].reset_index(drop=True).assign(**new.drop(columns="mate"))
    added = added.assign(minute=new.near, departure=new.near, arrival=np.nan, load=np.nan, status=0)
    return pd.concat([visits, added], ignore_index=True), rest[mate.isna()]


def _visit_of(events: pd.DataFrame, visits: pd.DataFrame) -> pd.Series:
    """Return each event's row of the visits, or -1."""
    left, right = _keys(events), _keys(visits)
    row = pd.Series(-1, events.index)
    for keys in _KEYS:
        free = left[row < 0]
        if "vehicle" in keys and right.trip.notna().any():
            free = free[~free.trip.isin(right.trip.dropna())]
        if len(keys) == 1:  # only the time is left to tell
            free = free[(free.near != 0) & (free.sequence.isna() | right.sequence.isna().all())]
        found = _nearest(free, right, keys)
        if "stop" not in keys:  # a number cannot outvote two ids that differ
            unnamed = right.stop[found].isna().to_numpy() | left.stop[found.index].isna()
            found = found[unnamed | ~left.stop[found.index].isin(right.stop)]
        row[found.index] = found
    return row


def _keys(rows: pd.DataFrame) -> pd.DataFrame:
    ids = {name: pd.Series(spellings(rows[name]), rows.index, object) for name in _IDS}
    blanks = {name: [n for n in values.unique() if is_missing(n)] for name, values in ids.items()}
    ids = {name: values.mask(values.isin(blanks[name])) for name, values in ids.items()}
    return rows[["day", "sequence"]].assign(**ids, near=rows.near.fillna(0).astype(float))


def _nearest(events: pd.DataFrame, visits: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Return, for the events that have one, the visit with the same keys that is nearest."""
    left, right = (
        rows[["day", *keys, "near"]].dropna().reset_index(names=name).sort_values("near")
        for rows, name in ((events, "event"), (visits, "visit"))
    )
    if left.empty or right.empty:
        return pd.Series([], dtype=int)
    within = _SAME_VISIT if "vehicle" in keys else None
    pairs = pd.merge_asof(
        left, right, "near", by=["day", *keys], direction="nearest", tolerance=within
    )
    return pairs.set_index("event").visit.dropna().astype(int)
