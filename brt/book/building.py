"""Building the book from freshly executed chapters. Nothing is cached, so nothing is stale."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import yaml

from brt.book.execution import execute
from brt.book.sources import copy_sources
from brt.errors import RunError
from brt.files.output import check_folder, staged_folder, write_file
from brt.processes import child


def build(
    root: Path,
    values: Mapping[str, Mapping[str, Any]],
    out: Path,
    announce: Callable[[str], object],
) -> Path:
    """Execute each chapter with its values, write ``out/html``, and return its first page."""
    html = out / "html"
    # Plain jupyter-book leaves no list of its files, but this one shows the folder to be the book.
    is_book = (html / "_static" / "brt.css").exists()
    check_folder(html, () if is_book else ["index.html"])
    with tempfile.TemporaryDirectory(prefix="brt-") as scratch:
        stage = Path(scratch)
        copy_sources(root, stage)
        for chapter, own in values.items():
            announce(f"Executing {chapter}")
            write_file(stage / "notebooks" / f"{chapter}.ipynb", execute(root, chapter, own))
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
