"""Executing one chapter with papermill."""

import json
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from brt.book.sources import read_chapter
from brt.errors import InputError, RunError
from brt.files.output import check_folder, write_file
from brt.files.provenance import provenance
from brt.processes import child

_USERS_MISTAKES = ("InputError", "InfeasibleError")


def execute(root: Path, chapter: str, values: Mapping[str, Any]) -> str:
    """Return the executed notebook, as the text of an ``.ipynb`` file."""
    import nbformat

    notebook = read_chapter(root, chapter)
    # An executed copy must not pair itself with, and so overwrite, a script beside it.
    notebook.metadata.pop("jupytext", None)
    with tempfile.TemporaryDirectory(prefix="brt-") as scratch:
        folder = Path(scratch)
        nbformat.write(notebook, folder / "in.ipynb")
        (folder / "values.json").write_text(json.dumps(values), encoding="utf-8")
        try:
            with (
                (folder / "log").open("wb") as log,
                child(
                    run_papermill, scratch, chapter, env=_own_kernel(folder), stderr=log
                ) as process,
            ):
                status = process.wait()
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f" in chapter {chapter}") from None
        if status != 0:
            raise _failure(folder, chapter)
        notebook = nbformat.read(folder / "out.ipynb", 4)
    for name in ("input_path", "output_path"):
        notebook.metadata.papermill.pop(name, None)
    notebook.metadata.brt = provenance() | {"chapter": chapter}
    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.metadata.tags.append("hide-input")
            cell.metadata.mystnb = {"code_prompt_show": "Parameters given for this run"}
    return str(nbformat.writes(notebook)) + "\n"


def run_chapter(root: Path, chapter: str, values: Mapping[str, Any], out: Path) -> None:
    """Execute a chapter into the file `out`, which only a successful run replaces."""
    if out.suffix.lower() != ".ipynb":
        raise InputError(f"--out must name an .ipynb file, not {out}.")
    check_folder(out.parent)
    if out.exists() and not _is_ours(out):
        raise InputError(
            f"{out} exists and brt did not write it. Move it, or choose another --out."
        )
    write_file(out, execute(root, chapter, values))


def run_papermill(scratch: str, chapter: str) -> None:
    """In a child process, execute ``in.ipynb`` and leave ``out.ipynb`` or ``error.json``."""
    import papermill

    folder = Path(scratch)
    try:
        papermill.execute_notebook(
            folder / "in.ipynb",
            folder / "out.ipynb",
            json.loads((folder / "values.json").read_text(encoding="utf-8")),
            kernel_name="python3",
            cwd=folder,
            request_save_on_cell_execute=False,
            progress_bar={"desc": chapter, "file": sys.stdout, "disable": None, "leave": False},
        )
    except papermill.PapermillExecutionError as error:
        cause = [error.ename, error.evalue, error.cell_index]
        (folder / "error.json").write_text(json.dumps(cause), encoding="utf-8")
        raise


def _own_kernel(folder: Path) -> dict[str, str]:
    """Make ``python3`` mean this interpreter, whatever kernels and profiles the user has."""
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel = {"argv": command, "display_name": "Python 3", "language": "python"}
    write_file(folder / "kernels" / "python3" / "kernel.json", json.dumps(kernel))
    return {"JUPYTER_PATH": str(folder), "IPYTHONDIR": str(folder / "ipython")}


def _failure(folder: Path, chapter: str) -> Exception:
    if not (folder / "error.json").exists():
        log = (folder / "log").read_text(encoding="utf-8", errors="replace").strip().splitlines()
        return RunError(f"chapter {chapter} died: {log[-1] if log else 'it was killed'}")
    kind, message, cell = json.loads((folder / "error.json").read_text(encoding="utf-8"))
    if kind in _USERS_MISTAKES:
        return InputError(f"chapter {chapter}: {message}")
    return RunError(f"chapter {chapter} failed in cell {cell + 1}: {kind}: {message}")


def _is_ours(path: Path) -> bool:
    try:
        return "brt" in json.loads(path.read_text(encoding="utf-8"))["metadata"]
    except (OSError, ValueError, KeyError, TypeError):
        return False
