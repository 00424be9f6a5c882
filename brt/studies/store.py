"""A study's rows, kept with the command that made them."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from brt.data.display import Displayed, shortened
from brt.errors import InputError
from brt.files.output import staged_folder
from brt.files.provenance import provenance

FILES = ROWS, ABOUT = "rows.csv", "study.json"


@dataclass(frozen=True, eq=False, repr=False)
class Study(Displayed):
    """What ``brt study`` wrote.

    Attributes
    ----------
    rows
        The results.
    settings
        The value of each of the command's options, under the name of the chapter's parameter.
    run
        The commands, date, hardware and versions.
    """

    rows: pd.DataFrame
    settings: dict[str, Any]
    run: dict[str, Any]

    def _facts(self) -> dict[str, object]:
        command = shortened(self.run["commands"][0], 200)
        return {"Command": command, "Date": self.run["date"], "Rows": f"{len(self.rows):,}"}


def write_study(folder: Path, rows: pd.DataFrame, settings: dict[str, Any], command: str) -> None:
    """Write both files of a study, or neither."""
    about = provenance() | {"commands": [command], "settings": settings}
    with staged_folder(folder) as stage:
        rows.to_csv(stage / ROWS, index=False, float_format="%.8g", lineterminator="\n")
        (stage / ABOUT).write_text(json.dumps(about, indent=2) + "\n", encoding="utf-8")


def read_study(folder: str | Path) -> Study:
    """Open a folder that ``brt study`` wrote.

    Parameters
    ----------
    folder
        The command's ``--out``.

    Returns
    -------
    Study
    """
    try:
        run = json.loads(Path(folder, ABOUT).read_text(encoding="utf-8"))
        return Study(pd.read_csv(Path(folder, ROWS)), run.pop("settings"), run)
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{folder} does not hold a study: {error}") from None
