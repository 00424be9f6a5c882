"""The rows in the form that the cleaning works on, and several rows as one visit."""

import numpy as np
import pandas as pd

from brt.files.numbers import is_missing
from brt.transit.inputs.performed import TripStatus

_REOPENED = 0.5  # minutes. Doors that open again within this do not make the departure later.
_ANOTHER_BUS = 2.0  # minutes
_RARE_ZEROS = 0.05  # as a share of the blanks


def prepare(visits: pd.DataFrame) -> tuple[pd.DataFrame, list[str], list[str]]:
    """Return the rows, each once, with codes for ids (-1 if blank), and stops' and vehicles' ids.

    A count is NaN if it was not taken. `copies` and `copied` are the rows that repeated a row and
    their boardings, and `zeroed` is how many of its blank counts stand for zero.
    A stop such as ``NA`` is blank, and has its code as the `marker`.
    """
    defaults = {"departure": visits.minute, "near": visits.minute, "arrival": np.nan}
    defaults |= {
        "route": "",
        "direction": "",
        "vehicle": "",
        "status": TripStatus.SERVED,
        "rest": 0,
        "load": np.nan,
        "added": False,
    }
    rows = pd.DataFrame({**defaults, **dict(visits.items())}).reset_index(drop=True)
    rows = rows.astype(dict.fromkeys(["sequence", "boardings", "alightings"], float))
    rows["stop"], stops = _codes(rows.stop)
    rows["vehicle"], vehicles = _codes(rows.vehicle)
    rows["trip"] = _codes(rows.trip)[0]
    # Under an id that is used again, two untimed rows can be alike and yet of different trips.
    when = rows.near.where(_id_used_again(rows)) if rows.minute.isna().any() else rows.day
    keys = [rows[name] for name in rows if name != "near"]
    same = rows.groupby([*keys, when.rename("when")], dropna=False).ngroup()
    rows["copies"] = np.bincount(same)[same] - 1
    rows = rows[~same.duplicated()].drop(columns="rest")
    rows["copied"] = rows.copies * rows.boardings.clip(0).fillna(0)
    _settle_blanks(rows)
    missing = rows.stop.isin([code for code, name in enumerate(stops) if is_missing(name)])
    rows = rows.assign(marker=rows.stop.where(missing, -1), stop=rows.stop.mask(missing, -1))
    return rows, stops, vehicles


def _id_used_again(rows: pd.DataFrame) -> np.ndarray:
    """Mark the rows whose id, on that day, is at most of its stops at two different times."""
    minutes = rows.groupby(["day", "trip", "stop"]).minute
    spread = (minutes.max() - minutes.min()).groupby(["day", "trip"]).median()
    return pd.MultiIndex.from_frame(rows[["day", "trip"]]).isin(spread.index[spread > _ANOTHER_BUS])


def _codes(ids: pd.Series) -> tuple[np.ndarray, list[str]]:
    text = ids.astype(str)
    codes, names = pd.factorize(text.where(text != ""), sort=True)
    return codes, list(names)


def _settle_blanks(rows: pd.DataFrame) -> None:
    """Take a blank as zero if the file writes no zeros, and otherwise as not counted."""
    names = ["boardings", *(["alightings"] if (rows.alightings > 0).any() else [])]
    counts = rows[names]
    # A dead counter writes zeros in any file, so only trips with passengers can tell.
    carried = (counts > 0).any(axis=1).groupby([rows.day, rows.trip, rows.vehicle]).transform("any")
    zeros, blanks = (mask[carried].sum(axis=None) for mask in (counts == 0, counts.isna()))
    zeroed = counts.isna() & bool(zeros < _RARE_ZEROS * blanks)
    counts = counts.mask(zeroed, 0.0)
    no_data = (rows.status == TripStatus.NO_DATA) & ~(counts > 0).any(axis=1)
    rows["alightings"] = 0.0
    rows[names] = counts.where(counts >= 0).mask(no_data, axis=0)
    rows["zeroed"] = zeroed.sum(axis=1)


def merge_openings(rows: pd.DataFrame, visit: np.ndarray) -> pd.DataFrame:
    """Return one row for each number in `visit`, in their order, with the counts added up.

    `reached` is the earliest of the rows' times, and `departure` the last of their departures.
    """
    if "reached" not in rows:
        rows = rows.assign(reached=rows.departure)
    if (np.diff(visit) > 0).all():
        return rows.reset_index(drop=True)
    last = rows.departure.groupby(visit).transform("max")
    rows = rows.assign(departure=rows.departure.where(rows.departure >= last - _REOPENED))
    groups = rows.groupby(visit)
    least, summed = ["departure", "arrival", "reached", "status"], ["boardings", "alightings"]
    others = [name for name in rows if name not in [*least, *summed, "load"]]
    merged = [groups[others].first(), groups[least].min(), groups[summed].sum(min_count=1)]
    return pd.concat([*merged, groups[["load"]].last()], axis=1).reset_index(drop=True)
