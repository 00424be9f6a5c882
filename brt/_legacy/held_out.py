"""The table of scores that released chapters on timetables show."""

import pandas as pd

from brt.book.wording import interval
from brt.data.estimate import Estimate


def held_out(scores: pd.DataFrame) -> pd.DataFrame:
    """Return a timetable's scores on unseen days beside its rivals'."""
    rows = {
        name.replace("_", " ").capitalize(): {
            "Trips": f"{row.trips:.0f}",
            "Mean wait (min)": interval(Estimate.from_columns(row, "mean_wait_min"), ".2f"),
            "Against even headways (s)": interval(
                Estimate.from_columns(row, "versus_even_min").scaled(60), sign="+"
            ),
        }
        for name, row in scores.iterrows()
    }
    rows["Even headways"]["Against even headways (s)"] = "–"
    return pd.DataFrame(rows).T
