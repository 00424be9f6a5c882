"""CSV that a spreadsheet opens without running anybody's text as a formula."""

import re

import pandas as pd

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def csv_text(frame: pd.DataFrame) -> str:
    """Return `frame` as CSV at full precision, with an apostrophe before formula-like text."""
    safe = frame.copy()
    for column in frame.select_dtypes(exclude="number"):
        safe[column] = frame[column].map(_as_text)
    return str(safe.to_csv(index=False, lineterminator="\n"))


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
