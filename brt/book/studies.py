"""The book's stored studies, and tables for a study that was repeated."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from brt._legacy.names import moved_names
from brt.book.sources import stored
from brt.book.wording import interval
from brt.data.checks import check_choice
from brt.data.estimate import Estimate
from brt.studies.repeats import over_repeats
from brt.studies.store import Study, read_study

_INCIDENTAL = ("workers", "read_options", "gap", "branchings", "repeats", "test_scenarios")


def stored_study(name: str) -> Study:
    """Open one of the studies that come with the book.

    Parameters
    ----------
    name
        ``"plans"``, ``"selection"``, ``"correlation"``, ``"sweeps"``, or ``"stops-"`` and the
        number of a Salvador line.

    Returns
    -------
    Study
    """
    check_choice("stored study", name, sorted(path.name for path in stored("studies").iterdir()))
    return read_study(stored("studies") / name)


def speaks_for(study: Study, values: Mapping[str, Any], but: Sequence[str] = ()) -> bool:
    """Whether a study is of the line and the data that a chapter's parameters describe."""
    names = (study.settings.keys() & values.keys()) - {*_INCIDENTAL, *but, "seed"}
    return all(study.settings[name] == values[name] for name in names)


def estimates(rows: pd.DataFrame, column: str, by: str | Sequence[str]) -> dict[Any, Estimate]:
    """Return `over_repeats` as an estimate for each group."""
    return {group: Estimate(*row) for group, row in over_repeats(rows, column, by).iterrows()}


def interval_table(
    rows: pd.DataFrame, column: str, down: str, across: str, sign: str = "+"
) -> pd.DataFrame:
    """Return a column's means and their intervals as text, by the values of two other columns."""
    cells: dict[Any, dict[Any, str]] = {}
    for (row, heading), found in estimates(rows, column, [down, across]).items():
        cells.setdefault(heading, {})[row] = interval(found, sign=sign)
    return pd.DataFrame(cells)


__getattr__ = moved_names(__name__)
