"""The book without our extensions: the cells, blocks and chapters that are not the paper's."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from brt.book.sources import PAPER_CHAPTERS, chapters_of, declared_parameters, read_contents
from brt.errors import InputError
from brt.files.output import write_file

# Each mark has a line to itself, so that a page can also mention them.
_BLOCK = re.compile(r"(?ms)^ *<!-- extensions --> *$.*?^ *<!-- /extensions --> *$\n?")
_NOTICE = "\n```{note}\nThis build leaves out our extensions to the paper.\n```\n"


def paper_chapters(root: Path) -> tuple[str, ...]:
    """Return those of a book's chapters that reproduce the paper."""
    chapters = tuple(name for name in chapters_of(root) if name in PAPER_CHAPTERS)
    if not chapters:
        raise InputError(f"{root} has none of the paper's chapters.")
    for chapter in chapters:
        if "extensions" not in declared_parameters(root, chapter):
            raise InputError(
                f"--paper-only needs the parameter extensions, which chapter {chapter} in {root} "
                "lacks. A new brt copy has it."
            )
    return chapters


def drop_extension_cells(notebook: Any) -> None:
    """Remove the cells tagged ``extension``."""
    notebook.cells = [c for c in notebook.cells if "extension" not in c.metadata.get("tags", [])]


def trim_pages(stage: Path, absent: Sequence[str]) -> None:
    """Remove the marked blocks from a staged book, and the `absent` chapters with their links."""
    for chapter in absent:
        for path in (stage / "notebooks").glob(f"{chapter}.*"):
            path.unlink()
    contents = _without(read_contents(stage), absent)
    write_file(stage / "_toc.yml", yaml.safe_dump(contents, sort_keys=False))
    for path in (stage / "book").rglob("*.md"):
        text = trimmed(path.read_text(encoding="utf-8"), absent)
        is_first = path == (stage / contents["root"]).with_suffix(".md")
        write_file(path, text + _NOTICE if is_first else text)
    for path in (stage / "notebooks").glob("*.ipynb"):
        notebook = json.loads(path.read_text(encoding="utf-8"))
        for cell in notebook["cells"]:
            if cell["cell_type"] == "markdown":
                cell["source"] = trimmed("".join(cell["source"]), absent)
        write_file(path, json.dumps(notebook, indent=1))


def trimmed(text: str, absent: Sequence[str]) -> str:
    """Return Markdown without its marked blocks, and without what points to `absent` chapters."""
    text = _BLOCK.sub("", text)
    for chapter in absent:
        target = rf"(?:[./]*notebooks/)?{chapter}\.(?:ipynb|py)"
        text = re.sub(rf"(?m)^\|.*`{target}::.*\n?", "", text)  # a table's row with its glue
        text = re.sub(rf"\[([^\[\]]*)\]\({target}(?:#[^)]*)?\)", r"\1", text)
    return text


def _without(contents: Any, absent: Sequence[str]) -> Any:
    """Return a table of contents without some chapters, or None if nothing is left of it."""
    if isinstance(contents, list):
        return [kept for entry in contents if (kept := _without(entry, absent))] or None
    if not isinstance(contents, dict):
        return contents
    page = Path(str(contents.get("file", "")))
    if page.parent.name == "notebooks" and page.stem in absent:
        return None
    kept = {key: _without(value, absent) for key, value in contents.items()}
    kept = {key: value for key, value in kept.items() if value is not None}
    return kept if kept.keys() & {"root", "file", "glob", "url", "chapters", "entries"} else None
