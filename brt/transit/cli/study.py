"""``brt study stops``: the correlation between the stops of a real line."""

import argparse

import pandas as pd

from brt.book.wording import interval
from brt.data.estimate import Estimate
from brt.transit.cli.records import records_from
from brt.transit.timetable.correlation import stop_correlations


def study_stops(
    options: argparse.Namespace, start: str, end: str
) -> tuple[pd.DataFrame, str, pd.DataFrame]:
    """Return the study's rows, its answer, and a short table that backs the answer."""
    rows = stop_correlations(records_from(options), start, end)
    rows_as_text = rows.assign(
        quantity=rows.quantity.str.replace("_", " "),
        text=[
            interval(Estimate.from_columns(row, "correlation"), ".2f")
            for row in rows.to_dict("records")
        ],
    )
    table = rows_as_text.pivot(index="quantity", columns="ranking", values="text")
    answer = f"""Over {rows.days.max():,} days, the correlation between stops is as follows, with
        95% intervals. "By stop" compares each stop with its own other days. "Pooled" treats all
        stops as one, as the chapters do when they draw scenarios, so it is the figure to give them
        as their correlation."""
    return rows, answer, table.astype(object).fillna("–")
