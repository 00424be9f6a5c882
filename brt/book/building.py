"""Building the book from executed chapters."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import yaml

from brt.book.execution import Job, write_notebook
from brt.book.paper_only import trim_pages
from brt.book.reuse import executed
from brt.book.sources import chapters_of, copy_sources
from brt.errors import RunError
from brt.files.output import check_folder, staged_folder, write_file
from brt.processes import child

_KEPT = ".brt-executed"


def build(
    root: Path,
    values: Mapping[str, Mapping[str, Any]],
    out: Path,
    announce: Callable[[str], object],
    *,
    force: bool = False,
) -> Path:
    """Write ``out/html`` from the chapters in `values`, and return its first page.

    A chapter is executed unless `out` holds a run of it that nothing has outdated, or with `force`.
    """
    html = out / "html"
    # Plain jupyter-book leaves no list of its files, but this one shows the folder to be the book.
    is_book = (html / "_static" / "brt.css").exists()
    check_folder(html, () if is_book else ["index.html"])
    check_folder(out / _KEPT)
    jobs = [Job.read(root, chapter, own) for chapter, own in values.items()]
    with tempfile.TemporaryDirectory(prefix="brt-") as scratch:
        stage = Path(scratch)
        copy_sources(root, stage)
        for job in jobs:
            notebook = executed(job, out / _KEPT, announce, force=force)
            write_notebook(stage / "notebooks" / f"{job.chapter}.ipynb", notebook)
        if not all(job.has_extensions for job in jobs):
            trim_pages(stage, absent=[name for name in chapters_of(root) if name not in values])
        announce("Writing the pages")
        _render(stage)
        with staged_folder(html, overwrite=is_book) as target:
            shutil.copytree(stage / "_build" / "html", target, dirs_exist_ok=True)
    return html / "index.html"


def run_jupyter_book(folder: str) -> None:
    """In a child process, build with warnings as errors."""
    from jupyter_book.cli.main import main

    main(["build", folder, "--warningiserror", "--keep-going", "--quiet"])


def _render(stage: Path) -> None:
    config = yaml.safe_load((stage / "_config.yml").read_text(encoding="utf-8"))
    config.setdefault("execute", {})["execute_notebooks"] = "off"
    write_file(stage / "_config.yml", yaml.safe_dump(config))
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with child(run_jupyter_book, str(stage), env={"PYTHONUTF8": "1"}, **streams) as process:
        assert process.stdout is not None
        log = process.stdout.read().decode(errors="replace")
        if process.wait() != 0:
            lines = re.sub(r"\x1b\[[0-9;]*m", "", log).replace(f"{stage}/", "").splitlines()
            causes = [line for line in lines if re.search("WARNING|ERROR|CRITICAL", line)]
            raise RunError("the pages did not build:\n" + "\n".join(causes[:20] or lines[-20:]))
