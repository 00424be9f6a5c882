"""Exercises, which a chapter writes as tagged cells so that they read as well in Jupyter."""

import itertools
import json
import re
from typing import Any

from brt.errors import InputError

Cell = dict[str, Any]

_EXERCISE = re.compile(r"\s*\*\*Exercise: (.+?)\.?\*\*\s*(.+)", re.DOTALL)
_SOLUTION = re.compile(r"\s*\*\*Solution\.\*\*\s*")


def with_directives(notebook_text: str, page: str) -> str:
    """Return a notebook with its ``exercise`` and ``solution`` cells in sphinx-exercise's terms."""
    notebook, cells, number = json.loads(notebook_text), [], 0
    for is_solution, group in itertools.groupby(notebook["cells"], lambda c: _has(c, "solution")):
        if is_solution:
            cells += _solution(list(group), f"{page}-exercise-{number}")
            continue
        for cell in group:
            if _has(cell, "exercise"):
                number += 1
                cell = _exercise(cell, f"{page}-exercise-{number}")
            cells.append(cell)
    return json.dumps(notebook | {"cells": cells})


def _has(cell: Cell, tag: str) -> bool:
    return tag in cell["metadata"].get("tags", [])


def _exercise(cell: Cell, label: str) -> Cell:
    match = _EXERCISE.fullmatch("".join(cell["source"]))
    if match is None:
        raise InputError(f"{label} must be Markdown that starts with '**Exercise: Its title.**'.")
    title = " ".join(match[1].split())
    return cell | {"source": f"`````{{exercise}} {title}\n:label: {label}\n\n{match[2]}\n`````"}


def _solution(cells: list[Cell], label: str) -> list[Cell]:
    first = cells[0] | {"source": _SOLUTION.sub("", "".join(cells[0]["source"]), count=1)}
    start = f"```{{solution-start}} {label}\n:label: {label}-solution\n:class: dropdown\n```"
    end = "```{solution-end}\n```"
    return [_markdown(start, f"{label}-start"), first, *cells[1:], _markdown(end, f"{label}-end")]


def _markdown(text: str, name: str) -> Cell:
    return {"cell_type": "markdown", "id": name[-64:], "metadata": {}, "source": text}
