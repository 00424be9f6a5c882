"""A benchmark's folder: ``run.json`` says how it ran, and ``rows.csv`` has a row for each trial."""

import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import pandas as pd

from brt.benchmark.trial import Row, Trial
from brt.data.stop import StoppingRule
from brt.errors import InputError
from brt.files.output import check_folder, write_file
from brt.files.provenance import FORMAT_VERSION, provenance
from brt.files.spreadsheet import csv_text
from brt.generation.instances import Instance

INSTANCE_COLUMNS = [field.name for field in fields(Instance)]
_KEY = [*INSTANCE_COLUMNS, "method"]
_MEASURES = ["seconds", "objective", "lower_bound", "gap", "master_value", "iterations"]
_MEASURES += ["idle_mb", "peak_mb"]


def rows_frame(rows: list[Row]) -> pd.DataFrame:
    """Return rows as a table with every column, in an order that does not depend on timing."""
    frame = pd.DataFrame(rows, columns=[*_KEY, "status", *_MEASURES, "hardware"])
    return frame.astype(dict.fromkeys(_MEASURES, float)).sort_values(_KEY, ignore_index=True)


def read_run(folder: Path) -> tuple[dict[str, Any], pd.DataFrame]:
    """Return what ``run.json`` says of the benchmark in `folder`, and a row for each trial."""
    try:
        about = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        if about["format_version"] != FORMAT_VERSION or not {"stop", "commands"} <= set(about):
            raise ValueError(f"run.json is not a benchmark's of format {FORMAT_VERSION}")
        path = folder / "rows.csv"
        if not path.exists():
            return about, rows_frame([])
        rows = pd.read_csv(path)
        # A folder may lack the hardware, which is then unknown.
        names = [*_KEY, "status", *_MEASURES, *rows.columns.intersection(["hardware"])]
        return about, rows_frame(rows[names].to_dict("records"))
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder} holds no benchmark that brt can read: {error}") from None


class Store:
    """Saves each row as it comes, and knows which trials a former run has finished."""

    def __init__(self, folder: Path, stop: StoppingRule, command: str) -> None:
        self._folder = folder
        check_folder(folder)
        self._about: dict[str, Any] = provenance() | {"stop": asdict(stop), "commands": []}
        self.rows: list[Row] = []
        if (folder / "run.json").exists() or (folder / "rows.csv").exists():
            self._resume()
        if command not in self._about["commands"]:
            self._about["commands"].append(command)

    def unfinished(self, trials: list[Trial]) -> list[Trial]:
        """Return the trials that have no row yet."""
        done = {_key(row) for row in self.rows if row["status"] != "crashed"}
        return [trial for trial in trials if _key(trial.key) not in done]

    def add(self, row: Row) -> None:
        """Save one more row. Each file is replaced in one step, so neither is ever half written."""
        self.rows = [*(old for old in self.rows if _key(old) != _key(row)), row]
        write_file(self._folder / "run.json", json.dumps(self._about, indent=2) + "\n")
        write_file(self._folder / "rows.csv", csv_text(rows_frame(self.rows)))

    def _resume(self) -> None:
        before, rows = read_run(self._folder)
        for name in ("stop", "versions"):
            if before.get(name) != self._about[name]:
                what = "gap, time limit or iterations" if name == "stop" else "package versions"
                raise InputError(
                    f"{self._folder} holds a run with other {what} (see its run.json), so its "
                    "rows cannot be compared with new ones. Choose another --out."
                )
        self._about, self.rows = before, rows.to_dict("records")


def _key(row: Row) -> tuple:
    return tuple(row[name] for name in _KEY)
