"""Passengers who are logged as boarding where a trip ends. They ride another trip."""

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.transit.inputs.performed import TripStatus

_LONGEST_STAND = 60.0  # minutes at a terminal, after which the next trip is not theirs
_OVERLAP = 2.0  # minutes by which a trip may seem to start before the bus's last one has ended


def hand_over(rows: pd.DataFrame) -> pd.DataFrame:
    """Move the boardings at each trip's last stop to the first stop of that bus's next trip.

    `rows` are in the order of travel, with a number for each `visit`. In the result, `handed` is
    the boardings that a row gained or lost.
    """
    rows = rows.assign(handed=0.0)
    ran = rows[(rows.status < TripStatus.SKIPPED) & (rows.vehicle >= 0)]
    last = ran[ran.visit == ran.groupby("trip").visit.transform("max")]
    if not (last.boardings > 0).any():
        return rows
    turns = _turns(ran, last)
    own = rows.boardings[turns.row].to_numpy()
    # Where this is the export's habit, an uncounted end leaves the next start uncounted.
    totals = turns.assign(own=own).groupby("end")[["waiting", "own"]].transform("sum")
    habit = (totals.waiting > totals.own).to_numpy()
    moves = np.where(habit, True, (turns.waiting > 0) & ~np.isnan(own))
    turns, own = turns[moves], np.where(turns.lacks_start, 0, np.nan_to_num(own))[moves]
    given = last.index[last.trip.isin(turns.index)]
    rows.loc[given, "handed"] = -rows.boardings[given].fillna(0)
    rows.loc[given, "boardings"] *= 0
    starts = rows.loc[turns.row].assign(
        boardings=turns.waiting.to_numpy() + own, handed=turns.waiting.fillna(0).to_numpy()
    )
    new = turns.lacks_start.to_numpy()
    rows.loc[starts.index[~new], ["boardings", "handed"]] = starts[~new]
    unknown = dict.fromkeys(["minute", "departure", "arrival", "load", "sequence"], np.nan)
    added = starts[new].assign(stop=turns.end[new].to_numpy(), visit=starts.visit[new] - 0.5)
    added = added.assign(**unknown, alightings=0.0, copies=0, copied=0.0, zeroed=0)
    return pd.concat([added, rows]).sort_values("visit", kind="stable", ignore_index=True)


def _turns(ran: pd.DataFrame, last: pd.DataFrame) -> pd.DataFrame:
    """Return the trips whose bus's next one is known, with that one's first `row`.

    `waiting` are the boardings at the trip's `end`, and `lacks_start` is whether the next trip has
    no row for that stop.
    """
    groups = ran.assign(row=ran.index).groupby("trip")
    trips = groups[["day", "vehicle", "route", "direction", "row"]].first()
    trips = trips.assign(
        start=groups.stop.first(),
        end=groups.stop.last(),
        leaves=groups.near.min(),
        arrives=ran.arrival.fillna(ran.near).groupby(ran.trip).max(),
        waiting=last.groupby("trip").boardings.sum(min_count=1),
    )[groups.visit.nunique() > 1]
    trips = trips.dropna(subset="leaves").sort_values(["day", "vehicle", "leaves"])
    following = trips.groupby(["day", "vehicle"]).shift(-1)
    stand = following.leaves - trips.arrives
    same_stop = (following.start == trips.end) & (trips.end >= 0)
    links = pd.MultiIndex.from_arrays([ran.groupby("trip").stop.shift(), ran.stop])
    next_stop = pd.MultiIndex.from_arrays([trips.end, following.start]).isin(links)
    # A terminal may have one id for arriving and another for leaving.
    turned = (following[["route", "direction"]] != trips[["route", "direction"]]).any(axis=1)
    turned |= (
        next_stop | (following.end == trips.start) | (stand < (trips.arrives - trips.leaves) / 2)
    )
    ends = last.groupby(["route", "direction", "stop"]).agg(
        trips=("trip", "nunique"), fewest=("boardings", "min"), off=("alightings", "sum")
    )
    # Where only boardings have rows, a trip's last row need not be its end.
    ends = ends[(ends.trips > 2) & ((ends.fewest == 0) | (ends.off > 0))]
    terminal = pd.MultiIndex.from_frame(trips[["route", "direction", "end"]]).isin(ends.index)
    known = (same_stop | (turned & terminal)) & stand.between(-_OVERLAP, _LONGEST_STAND)
    lacks_start = next_stop & ~same_stop & trips.end.isin(trips.start)
    lacks_start &= (trips.end >= 0) & (following.start >= 0)
    return trips.assign(row=following.row, lacks_start=lacks_start)[known].astype({"row": int})


def next_buses(day: np.ndarray, times: Array, served: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each trip's last stop, and the next trip that goes on from there that day, or -1.

    After the day's last such trip, it is that one.
    """
    last = served.shape[1] - 1 - served[:, ::-1].argmax(axis=1)
    taker = np.full(len(day), -1)
    for trip in np.flatnonzero(last < served.shape[1] - 1):
        stop = last[trip]
        buses = np.flatnonzero((day == day[trip]) & served[:, stop] & (last > stop))
        if len(buses):
            later = times[buses, stop] - times[trip, stop]
            taker[trip] = buses[np.where(later >= 0, later, 1e6 - later).argmin()]
    return last, taker
