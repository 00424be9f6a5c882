"""Reusing a chapter's last run while the content of all that it depends on is unchanged."""

import ast
import contextlib
import copy
import hashlib
import json
import sys
from collections.abc import Callable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from brt.book.execution import Job, execute
from brt.book.rules import FILES
from brt.book.sources import own_sources
from brt.book.watching import PACKAGE, digest
from brt.files.output import write_file
from brt.files.provenance import hardware

_TAGS_THAT_RUN = {"parameters", "raises-exception", "skip-execution"}
_SET_BY_A_RUN = ("brt", "papermill", "kernelspec", "language_info")
_DATA = "its data files"


def executed(job: Job, folder: Path, announce: Callable[[str], object], *, force: bool) -> Any:
    """Return the chapter's notebook with outputs: those kept in `folder`, or else new ones."""
    path = folder / f"{job.chapter}{'' if job.has_extensions else '-paper'}.json"
    now, kept = fingerprint(job), None if force else _read(path)
    changed = _changes(kept, now) if kept else []
    if kept and not changed:
        announce(f"Reusing {job.chapter}: nothing that it depends on has changed")
        return _with_outputs(job.notebook, kept["notebook"])
    announce(f"Executing {job.chapter}" + (f": {', '.join(changed)} changed" if changed else ""))
    notebook, files = execute(job)
    if fingerprint(job) == now:  # or an edit during the run leaves it unknown what ran
        write_file(path, json.dumps({"fingerprint": now, "files": files, "notebook": notebook}))
    return notebook


def fingerprint(job: Job) -> dict[str, str]:
    """Return a digest of each thing that a chapter depends on, under its name in messages."""
    code = [
        (cell.source, sorted(_TAGS_THAT_RUN.intersection(cell.metadata.get("tags", []))))
        for cell in _code_cells(job.notebook)
    ]
    packages = sorted({f"{each.name} {each.version}" for each in metadata.distributions()})
    parts = {
        "its code": code,
        "its parameters": job.given,
        _DATA: [digest(path) for path in _named_files(job)],
        "the stored runs": [_tree(root / "book" / "stored") for root in (job.root, own_sources())],
        "the source of brt": _tree(PACKAGE),
        "the package versions": [sys.version, *packages],
        "the machine": hardware(),
    }
    return {
        name: hashlib.sha256(json.dumps(part, sort_keys=True).encode()).hexdigest()
        for name, part in parts.items()
    }


def _named_files(job: Job) -> Iterator[Path]:
    """Yield the files that parameters or code name, which native code may read unwatched."""
    yield from (Path(job.all_values[n]).expanduser() for n in FILES if job.all_values.get(n))
    texts = [value for value in job.given.values() if isinstance(value, str)]
    for cell in _code_cells(job.notebook):
        with contextlib.suppress(SyntaxError):  # IPython's own syntax
            nodes = (n for n in ast.walk(ast.parse(cell.source)) if isinstance(n, ast.Constant))
            texts += [node.value for node in nodes if isinstance(node.value, str)]
    for path in map(Path, texts):
        with contextlib.suppress(OSError):  # too long to be a name
            if path.is_absolute() and path.is_file():
                yield path


def _tree(folder: Path) -> dict[str, str | None]:
    names = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {
        name.as_posix(): digest(folder / name)
        for name in names
        if not any(part[0] == "." or part in ("__pycache__", "_sources") for part in name.parts)
    }


def _read(path: Path) -> dict[str, Any] | None:
    """Return a kept run, or None if it is absent or damaged."""
    import nbformat

    try:
        kept = json.loads(path.read_text(encoding="utf-8"))
        notebook = nbformat.from_dict(kept["notebook"])
        nbformat.validate(notebook)
        digests = {name: dict(kept[name]) for name in ("fingerprint", "files")}
        return digests | {"notebook": notebook}
    except (OSError, ValueError, KeyError, TypeError, nbformat.ValidationError):
        return None


def _changes(kept: dict[str, Any], now: dict[str, str]) -> list[str]:
    changed = {name for name in now if kept["fingerprint"].get(name) != now[name]}
    if any(digest(Path(path)) != found for path, found in kept["files"].items()):
        changed.add(_DATA)
    return [name for name in now if name in changed]


def _code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _with_outputs(source: Any, ran: Any) -> Any:
    """Return the prose and the cell settings of `source`, with the outputs of the same code."""
    notebook = copy.deepcopy(source)
    notebook.metadata.update({n: ran.metadata[n] for n in _SET_BY_A_RUN if n in ran.metadata})
    notebook.cells = [cell for cell in notebook.cells if not _is_injected(cell)]
    code = _code_cells(notebook)
    cell = None
    for done in _code_cells(ran):
        if _is_injected(done):
            notebook.cells.insert(notebook.cells.index(cell) + 1 if cell else 0, done)
        else:
            cell = code.pop(0)
            cell.update(outputs=done.outputs, execution_count=done.execution_count)
    return notebook


def _is_injected(cell: Any) -> bool:
    return "injected-parameters" in cell.metadata.get("tags", [])
