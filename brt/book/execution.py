"""Executing one chapter with papermill."""

import json
import re
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from brt.book.paper_only import drop_extension_cells
from brt.book.sources import SOURCE_VARIABLE, declared_parameters, read_chapter
from brt.book.watching import files_read
from brt.errors import InputError, RunError
from brt.files.output import check_folder, write_file
from brt.files.provenance import provenance
from brt.processes import child

_USERS_MISTAKES = ("InputError", "InfeasibleError")


@dataclass(frozen=True)
class Job:
    """A chapter that is ready to run, with the values `given` to it and `all_values` in force."""

    root: Path
    chapter: str
    notebook: Any
    given: Mapping[str, Any]
    all_values: Mapping[str, Any]

    @classmethod
    def read(cls, root: Path, chapter: str, given: Mapping[str, Any]) -> "Job":
        """Read a chapter, and leave out its extensions' cells if they are switched off."""
        defaults = {name: each.default for name, each in declared_parameters(root, chapter).items()}
        job = cls(root, chapter, read_chapter(root, chapter), given, defaults | dict(given))
        # An executed copy must not pair itself with, and so overwrite, a script beside it.
        job.notebook.metadata.pop("jupytext", None)
        if not job.has_extensions:
            drop_extension_cells(job.notebook)
        return job

    @property
    def has_extensions(self) -> bool:
        """Whether the chapter goes beyond the paper."""
        return bool(self.all_values.get("extensions", True))


def execute(job: Job) -> tuple[Any, dict[str, str | None]]:
    """Return the executed notebook, and a digest of each file that it read."""
    import nbformat

    chapter = job.chapter
    with tempfile.TemporaryDirectory(prefix="brt-") as scratch:
        folder = Path(scratch)
        nbformat.write(job.notebook, folder / "in.ipynb")
        (folder / "values.json").write_text(json.dumps(job.given), encoding="utf-8")
        variables = _own_kernel(folder) | {SOURCE_VARIABLE: str(job.root.absolute())}
        try:
            with (
                (folder / "log").open("wb") as log,
                child(run_papermill, scratch, chapter, env=variables, stderr=log) as process,
            ):
                status = process.wait()
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f" in chapter {chapter}") from None
        if status != 0:
            raise _failure(folder, chapter)
        notebook = nbformat.read(folder / "out.ipynb", 4)
        files = files_read(folder / "read.jsonl")
    for name in ("input_path", "output_path"):
        notebook.metadata.papermill.pop(name, None)
    notebook.metadata.brt = provenance() | {"chapter": chapter}
    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.metadata.tags.append("hide-input")
            cell.metadata.mystnb = {"code_prompt_show": "Parameters given for this run"}
    return notebook, files


def write_notebook(path: Path, notebook: Any) -> None:
    """Replace `path` by a notebook in one step."""
    import nbformat

    write_file(path, nbformat.writes(notebook) + "\n")


def run_chapter(root: Path, chapter: str, values: Mapping[str, Any], out: Path) -> None:
    """Execute a chapter into the file `out`, which only a successful run replaces."""
    if out.suffix.lower() != ".ipynb":
        raise InputError(f"--out must name an .ipynb file, not {out}.")
    check_folder(out.parent)
    if out.exists() and not _is_ours(out):
        raise InputError(
            f"{out} exists and brt did not write it. Move it, or choose another --out."
        )
    write_notebook(out, execute(Job.read(root, chapter, values))[0])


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
            language="python",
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
    watch = f"__import__('brt.book.watching').book.watching.watch({str(folder / 'read.jsonl')!r})"
    write_file(folder / "ipython" / "profile_default" / "startup" / "watch.py", watch)
    return {"JUPYTER_PATH": str(folder), "IPYTHONDIR": str(folder / "ipython")}


def _failure(folder: Path, chapter: str) -> Exception:
    if not (folder / "error.json").exists():
        log = (folder / "log").read_text(encoding="utf-8", errors="replace").strip().splitlines()
        # An exception's message can run over many lines, and its first names the cause.
        causes = [line for line in log if re.match(r"[\w.]+Error: ", line)] or log
        return RunError(f"chapter {chapter} died: {causes[-1] if causes else 'it was killed'}")
    kind, message, cell = json.loads((folder / "error.json").read_text(encoding="utf-8"))
    if kind in _USERS_MISTAKES:
        return InputError(f"chapter {chapter}: {message}")
    return RunError(f"chapter {chapter} failed in cell {cell + 1}: {kind}: {message}")


def _is_ours(path: Path) -> bool:
    try:
        return "brt" in json.loads(path.read_text(encoding="utf-8"))["metadata"]
    except (OSError, ValueError, KeyError, TypeError):
        return False
