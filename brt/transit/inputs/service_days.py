"""The service day of each visit, also where a file gives calendar dates or only timestamps."""

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.transit.inputs.times import DAY

_NEVER_PAUSES = 180  # minutes after midnight, at which the day then turns over
_LEAST_PAUSE, _NIGHT_ENDS = 60, 420
_LONGEST_LINK, _LONGEST_TRIP = 45, 240
_CHANCE = 4.0  # minutes of misfit in all, which a few trips can show either way


def service_days(rows: pd.DataFrame, notes: list[str]) -> tuple[Array, Array, Array]:
    """Return each row's service day, its minute of that day, and a minute near it in any case.

    `rows` is in the file's order, with `date` (the service date as written), `stamp` and `clock`
    (the time's own day and minute), codes for `trip` and `vehicle`, and `sequence`. Any may be NaN.
    """
    run = _runs(rows)
    has_dates, dated = rows.date.notna().any(), rows.stamp.notna().any()
    date = _from_neighbours(rows.date if has_dates else rows.stamp, run)
    if not has_dates:
        # An id that comes back on other days does not show which of them a row is of.
        first, last = (rows.stamp.groupby(rows.trip).transform(end) for end in ("min", "max"))
        date = date.fillna(first.where(first == last))
    from_stamp = date.isna() & rows.stamp.notna()
    date = date.fillna(rows.stamp)
    minute = rows.clock + DAY * (rows.stamp - date).fillna(0)
    near = _from_neighbours(minute, run.where(date.notna()) * 1e6 + date)
    near = near.fillna(_from_the_trip(rows.assign(date=date, minute=minute), near.isna()))
    turn, shift = _turnover(rows.clock.dropna().to_numpy() % DAY), np.zeros(len(rows))
    earlier, guessed = np.zeros(len(rows)), True
    if not has_dates or _changes_within_trips(rows.assign(date=date, minute=minute), dated):
        earlier = _days_earlier(rows, date, near, turn or _NEVER_PAUSES, turn is None)
        if has_dates:
            notes.append("The date changes within trips, so the service day comes from the times.")
    elif not dated and (minute >= DAY).sum() <= 0.02 * (minute < (turn or _NEVER_PAUSES)).sum():
        shift = DAY * (near < (turn or _NEVER_PAUSES)).to_numpy()
    else:
        earlier = (from_stamp & (near < (turn or _NEVER_PAUSES))).to_numpy(float)
        guessed = False
    if turn is None and guessed:
        notes.append("The line never pauses, so its day is taken to turn over at 03:00.")
    shift = shift + DAY * earlier
    return date.to_numpy() - earlier, minute.to_numpy() + shift, near.to_numpy() + shift


def _runs(rows: pd.DataFrame) -> pd.Series:
    """Give one number to rows that follow each other in the file as a trip's would."""
    same = (rows.trip.diff() == 0) & (rows.vehicle.diff() == 0) & ~(rows.sequence.diff() < 0)
    return (~same).cumsum()


def _from_neighbours(values: pd.Series, run: pd.Series) -> pd.Series:
    if values.notna().all() or run.isna().all():
        return values
    return values.fillna(values.groupby(run).ffill()).fillna(values.groupby(run).bfill())


def _from_the_trip(rows: pd.DataFrame, wanted: pd.Series) -> pd.Series:
    """Return the time of the row with the same date and id that is nearest in the sequence."""
    if not wanted.any():
        return rows.minute
    rows = rows.assign(sequence=rows.sequence.fillna(0)).dropna(subset="date")
    rows = rows.sort_values(["sequence", "minute"])
    lacking = rows[wanted[rows.index]].drop(columns="minute")
    timed = rows.dropna(subset="minute")
    found = pd.merge_asof(lacking, timed, on="sequence", by=["date", "trip"], direction="nearest")
    return found.minute.set_axis(lacking.index)


def _turnover(clock: Array) -> float | None:
    """Return the minute at which the day turns over, or None if the service never pauses.

    A pause in the night goes before a longer one by day, which a line of two peaks has.
    """
    start = np.unique(clock // 1)
    if not len(start):
        return 1e-9
    end = np.append(start[1:], start[0] + DAY)
    pauses = end - start >= _LEAST_PAUSE
    at_night = pauses & ((start < _NIGHT_ENDS) | (end > DAY))
    if not pauses.any():
        return None
    longest = ((end - start) * (at_night if at_night.any() else pauses)).argmax()
    return 1e-9 if end[longest] >= DAY else float(start[longest] + end[longest]) / 2


def _days_earlier(
    rows: pd.DataFrame, date: pd.Series, near: pd.Series, turn: float, through: bool
) -> Array:
    """Return how many days before its calendar date each row's service day is."""
    moment = (date - date.min()) * DAY + near
    if through:  # a trip that is under way at the turn stays with its start
        ordered = rows.assign(moment=moment).sort_values(["trip", "vehicle", "moment"])
        run = _runs(ordered) + (~(ordered.moment.diff() < _LONGEST_LINK)).cumsum()
        start = ordered.moment.groupby(run).transform("first").sort_index()
        moment = start.where(moment - start < _LONGEST_TRIP, moment)
    return (date - date.min() - (moment - turn + 1e-6) // DAY).fillna(0).to_numpy()


def _changes_within_trips(rows: pd.DataFrame, dated: bool) -> bool:
    """Whether trips that are under way at midnight go on under the next date, not their own.

    Ids come back each day, so both may seem true. The first and last days then tell, or else
    which of the two continuations fits the clock far better.
    """
    late = rows[rows.minute.between(DAY - _LONGEST_LINK, DAY, "left")].sort_values("minute")
    early = rows[rows.minute.between(0, _LONGEST_LINK)].sort_values("minute")
    keys = ["trip", "vehicle", "date"]
    before, after = late.drop_duplicates(keys, keep="last"), early.drop_duplicates(keys)
    links = late.groupby(keys).minute.diff().median()
    misfit = []
    for days in (0, 1):
        pair = before.merge(after.assign(date=after.date - days), "left", keys)
        gap = pair.minute_y + DAY - pair.minute_x
        steps = (pair.sequence_y - pair.sequence_x).fillna(1)
        off = (gap - steps * np.nan_to_num(links)).abs() + _LONGEST_LINK * (steps < 0)
        misfit.append(off.where(gap < _LONGEST_LINK))
    own, following = ((off < _LONGEST_LINK).sum() for off in misfit)
    # By the calendar, a run of days ends with a date that has only the hours after midnight.
    evenings = rows.date[rows.minute >= DAY / 2].unique()
    alone, first = ((~early.date.isin(evenings + days)).sum() for days in (0, 1))
    if following and alone > 2 * first:
        return True
    if following > 1.5 * own or (dated and following > 0 and following >= own / 2):
        return True
    both = misfit[0].notna() & misfit[1].notna()
    return bool(both.sum() >= 3 and 2 * misfit[1][both].sum() + _CHANCE < misfit[0][both].sum())
