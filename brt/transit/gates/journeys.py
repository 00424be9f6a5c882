"""Who travels this way and where they get off: from destinations, from the line, or assumed."""

import numpy as np
import pandas as pd

from brt.data.checks import Array
from brt.transit.gates.line import StationLine


def exits(rows: pd.DataFrame, line: StationLine) -> Array:
    """Return the position of each row's destination, or NaN if it has none on the line."""
    found = rows.destination.map(line.locate(set(rows.destination) - {""})).to_numpy(float)
    round_the_loop = line.is_loop & (found == 0) & (rows.station.to_numpy() > 0)
    return np.where(round_the_loop, len(line.ids) - 1, found)


def this_way(rows: pd.DataFrame, line: StationLine, one_way: bool) -> tuple[Array, list[str]]:
    """Return the share of each row's entries that travel this way, and what that assumes.

    `one_way` says that the file marks its rows as those of one direction.
    """
    station, stations = rows.station.to_numpy(int), len(line.ids)
    known, ahead = rows.exit.notna().to_numpy(), (rows.exit > rows.station).to_numpy()
    entries = rows.entries.fillna(0).to_numpy()
    share = np.ones(stations) if one_way else line.share.copy()
    assumed = []
    if known.any():
        told = np.bincount(station, entries * known, stations)
        going = np.bincount(station, entries * ahead, stations)
        share = np.where(np.isnan(share) & (told > 0), going / told.clip(1e-12), share)
        if untold := entries[~known].sum():
            assumed.append(
                f"{untold / entries.sum():.1%} of the entries have no destination on the line. "
                "They travel this way in the line's share, or else as the others from their "
                "station do, and get off as those do."
            )
    elif not one_way:
        assumed.append(_on_shares(line))
    return np.where(known, ahead, np.nan_to_num(share, nan=1)[station]), assumed


def alighting(rows: pd.DataFrame, days: np.ndarray, line: StationLine) -> tuple[Array, list[str]]:
    """Return the alighting fractions, by day if destinations show them, and what they assume."""
    stations = len(line.ids)
    given = line.alighting_fraction
    fractions = np.where(np.isnan(given), 1 / np.arange(stations, 0, -1), given)
    fractions[[0, -1]] = 0, 1
    told = rows[(rows.exit > rows.station) & (rows.used > 0) & rows.day.isin(days)]
    if told.empty:
        return fractions, _on_alighting(line)
    on, off = np.zeros((2, len(days), stations))
    day = np.searchsorted(days, told.day.to_numpy())
    np.add.at(on, (day, told.station.to_numpy(int)), told.used.to_numpy())
    np.add.at(off, (day, told.exit.to_numpy(int)), told.used.to_numpy())
    arriving = (on - off).cumsum(axis=1) - on + off
    for leaving, aboard in ((off.sum(axis=0), arriving.sum(axis=0)), (off, arriving)):
        fractions = np.where(aboard > 1e-6, leaving / aboard.clip(1e-6), fractions)
    fractions[:, -1] = 1
    return fractions.clip(0, 1), [
        "Each day's destinations give one alighting fraction a station, for all its buses."
    ]


def _on_shares(line: StationLine) -> str:
    blank = np.flatnonzero(np.isnan(line.share[:-1]))
    if len(blank) == len(line.ids) - 1:
        return (
            f"Everyone who enters travels towards {line.names[-1]}, as there is no destination in "
            "the counts and no share in the line."
        )
    rest = f", and all do at {line.labels(blank)}, where it is blank" if len(blank) else ""
    return f"The share of entries that travel this way is the line's, not counted{rest}."


def _on_alighting(line: StationLine) -> list[str]:
    blank = 1 + np.flatnonzero(np.isnan(line.alighting_fraction[1:-1]))
    alike = "passengers are as likely to get off at one later station as at another"
    if len(line.ids) == 2:
        return []
    if len(blank) == len(line.ids) - 2:
        return [f"{alike.capitalize()}, as the line has no alighting_fraction."]
    rest = f" At {line.labels(blank)}, where they are blank, {alike}." if len(blank) else ""
    return [f"The alighting fractions are the line's, not counted.{rest}"]
