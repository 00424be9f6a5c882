"""From the chosen rows to those of the line's stations, with each passenger in one row."""

import numpy as np
import pandas as pd

from brt.errors import InputError
from brt.transit.gates import repeats
from brt.transit.gates.line import StationLine
from brt.transit.gates.periods import with_periods
from brt.transit.gates.rows import GateRows
from brt.transit.records.account import some


def placed_rows(read: GateRows, line: StationLine) -> tuple[pd.DataFrame, list[str], list[str]]:
    """Return the rows but for totals, with notes and warnings.

    ``station`` is a position on the line, and ``aside`` is a reason of the ledger's or empty.
    """
    rows, notes = read.frame.copy(), []
    rows["station"] = rows.stop.map(line.locate(set(rows.stop) - {""})).astype(float)
    unreadable = rows.day.isna() | (rows.start.isna() & rows.end.isna()) | (rows.stop == "")
    # Where most rows have a start, an end alone does not place a row.
    unreadable |= rows.start.isna() & rows.start.notna().any()
    rows["aside"] = pd.Series("", rows.index, object).mask(rows.station.isna(), "other_stations")
    rows.loc[unreadable, "aside"] = "unreadable_rows"
    if rows.station[~unreadable].isna().all():
        raise InputError(
            f"no station is on the line. The counts have {some(sorted(set(rows.stop)))}, and the "
            f"line has {some(list(line.ids))}. Name the column of ids with --column stop_id=NAME."
        )
    ours = with_periods(rows[rows.aside == ""], read.are_taps)
    if not read.are_taps:
        if (totals := repeats.totals(ours)).any():
            notes.append(f"Rows that add up other rows were left out: {totals.sum():,}.")
            ours = ours[~totals]
        if repeats.look_cumulative(ours):
            raise InputError(
                "the entries keep rising through the day, like the readings of a meter. Give the "
                "entries of each period: each reading less the one before."
            )
    copies, doubt = repeats.copies(ours, read.are_taps)
    ours["aside"] = np.where(copies, "duplicate_rows", "").astype(object)
    respelt = sorted(set(ours.stop) - set(line.ids) - set(line.other_ids))
    if respelt:
        notes.append(f"{some(respelt)} in the counts are taken as the line's stations so spelt.")
    return pd.concat([ours, rows[rows.aside != ""]]), notes, [doubt] if doubt else []
