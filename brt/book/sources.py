"""Where the book's sources are, and what a chapter declares."""

import ast
import fnmatch
import json
import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from brt.data.checks import check_choice
from brt.errors import InputError

PARTS = ("_config.yml", "_toc.yml", "book", "notebooks")
SOURCE_VARIABLE = "BRT_SOURCE"  # tells a running chapter which copy of the book it belongs to


@dataclass(frozen=True)
class Parameter:
    """One line of a chapter's ``parameters`` cell."""

    default: Any
    description: str


def own_sources() -> Path:
    """Return the folder with the book that came with this ``brt``: in a wheel, or the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_sources" if (package / "_sources").is_dir() else package.parent


def read_contents(root: Path) -> Any:
    """Return a book's table of contents."""
    try:
        return yaml.safe_load((root / "_toc.yml").read_bytes())
    except yaml.YAMLError as error:
        raise InputError(f"{root / '_toc.yml'}: {' '.join(str(error).split())}") from None


def listed_pages(contents: Any) -> Iterator[str]:
    """Yield the files, or patterns of files, in a table of contents or in a part of one."""
    if isinstance(contents, dict):
        yield from (str(contents[key]) for key in ("root", "file", "glob") if key in contents)
        contents = list(contents.values())
    for entry in contents if isinstance(contents, list) else ():
        yield from listed_pages(entry)


CHAPTERS = tuple(
    page.removeprefix("notebooks/")
    for page in listed_pages(read_contents(own_sources()))
    if page.startswith("notebooks/")
)
PAPER_CHAPTERS = ("model", "scenario_generation", "outer_approximation", "evpi", "benchmarks")


def chapters_of(root: Path) -> tuple[str, ...]:
    """Return the chapters that a book has and lists. A copy may have fewer than this ``brt``."""
    pages = list(listed_pages(read_contents(root)))
    return tuple(name for name in CHAPTERS if _is_listed(root, name, pages))


def _is_listed(root: Path, chapter: str, pages: list[str]) -> bool:
    names = [f"notebooks/{chapter}{suffix}" for suffix in ("", ".py", ".ipynb")]
    present = [name for name in names if (root / name).is_file()]
    return any(page in names or fnmatch.filter(present, f"{page}*") for page in pages)


def stored(name: str) -> Path:
    """Return the path of a stored run: in the copy being built if it has one, or else ours."""
    ours = own_sources() / "book" / "stored" / name
    of_the_copy = Path(os.environ.get(SOURCE_VARIABLE, own_sources())) / "book" / "stored" / name
    released = Path(__file__).parents[1] / "_legacy" / "stored" / name
    return next((path for path in (of_the_copy, ours, released) if path.exists()), ours)


def stored_json(name: str) -> dict[str, Any]:
    """Return a stored ``summary.json``."""
    return json.loads(stored(name).read_text(encoding="utf-8"))


def check_sources(root: Path) -> None:
    """Refuse a folder that does not hold a book."""
    for part in PARTS:
        if not (root / part).exists():
            raise InputError(f"{root} has no {part}. Make a copy to edit with: brt copy DIR")


def copy_sources(root: Path, target: Path) -> None:
    """Copy the book's configuration, pages and chapters."""
    litter = shutil.ignore_patterns("__pycache__", ".*", "_build")
    for part in PARTS:
        if (root / part).is_dir():
            shutil.copytree(
                root / part, target / part, ignore=litter, copy_function=shutil.copyfile
            )
        else:
            shutil.copyfile(root / part, target / part)


def read_chapter(root: Path, chapter: str) -> Any:
    """Return a chapter as a notebook, from whichever of its pair was saved last."""
    import jupytext

    check_choice("chapter", chapter, CHAPTERS)
    pair = [root / "notebooks" / f"{chapter}{suffix}" for suffix in (".py", ".ipynb")]
    present = [path for path in pair if path.exists()]
    if not present:
        raise InputError(f"{pair[0]} is missing.")
    path = max(present, key=lambda each: each.stat().st_mtime)
    try:
        return jupytext.read(path)
    except ValueError as error:
        raise InputError(f"{path} is not a notebook: {error}") from None


def declared_parameters(root: Path, chapter: str) -> dict[str, Parameter]:
    """Return a chapter's parameters, with the comment on each one's line."""
    cells = read_chapter(root, chapter).cells
    source = "\n".join(c.source for c in cells if "parameters" in c.metadata.get("tags", []))
    lines, declared = source.encode().splitlines(), {}
    try:
        for node in ast.parse(source).body:
            if isinstance(node, ast.Assign):
                comment = lines[(node.end_lineno or 1) - 1][node.end_col_offset :].decode()
                parameter = Parameter(ast.literal_eval(node.value), comment.strip(" #"))
                declared[ast.unparse(node.targets[0])] = parameter
    except (SyntaxError, ValueError):
        raise InputError(f"The parameters cell of {chapter} must hold plain values.") from None
    return declared
