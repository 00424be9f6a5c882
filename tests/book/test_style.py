"""Every chapter has its method on the page, and exercises."""

import ast
import builtins
import re

import nbformat
import pytest
from chapters import REMOVED, cells, code_cells, is_visible, tags

from brt.book.sources import CHAPTERS

each_chapter = pytest.mark.parametrize("chapter", CHAPTERS)
SCOPES = (ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def bound(node):
    """Yield the global names that a statement sets."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        yield node.name
    elif isinstance(node, ast.alias):
        yield (node.asname or node.name).split(".")[0]
    elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        yield node.id
    elif not isinstance(node, SCOPES):
        for child in ast.iter_child_nodes(node):
            yield from bound(child)


def needed(statement):
    """Return the names that a statement reads and does not itself set."""
    root = statement.value if isinstance(statement, ast.Assign) else statement
    nodes = list(ast.walk(root))
    own = {node.arg for node in nodes if isinstance(node, ast.arg)}
    own |= {name for node in nodes for name in bound(node)}
    return {node.id for node in nodes if isinstance(node, ast.Name)} - own


def hidden_inputs(code):
    """Return the names that visible cells read, but that no visible cell was the last to set."""
    seen, missing = {*dir(builtins), "display"}, set()
    for cell in code:
        for statement in ast.parse(cell.source).body:
            if "parameters" in tags(cell) or isinstance(statement, ast.Import | ast.ImportFrom):
                seen |= set(bound(statement))  # folded, but where a reader expects them
            elif is_visible(cell):
                missing |= needed(statement) - seen
                seen |= set(bound(statement))
            else:
                seen -= set(bound(statement))
    return missing


@each_chapter
def test_visible_cells_use_no_name_from_folded_ones(chapter):
    assert not hidden_inputs(code_cells(chapter))


def test_a_name_that_a_folded_cell_sets_or_overwrites_is_noticed():
    new = nbformat.v4.new_code_cell
    folded = new("b = 2\nfor c in [d for d in (1,)]: pass", metadata={"tags": ["hide-input"]})
    code = [new("a = c = d = 1"), folded, new("b = [a + b + c + d + e for e in range(2)]")]
    assert hidden_inputs(code) == {"b", "c"}


@each_chapter
def test_under_a_fifth_of_the_code_is_removed(chapter):
    lines = [
        bool(tags(cell) & REMOVED)
        for cell in code_cells(chapter)
        for line in cell.source.splitlines()
        if line.strip()
    ]
    assert sum(lines) < len(lines) / 5


@each_chapter
def test_visible_cells_are_short_and_lay_nothing_out(chapter):
    parameters, *rest = code_cells(chapter)
    assert "parameters" in tags(parameters)
    assert "hide-input" in tags(parameters)
    for cell in filter(is_visible, rest):
        lines = cell.source.splitlines()
        assert len(lines) <= 40, lines[0]
        assert not [line for line in lines if len(line) > 79 or re.search(r"\bpage\.\w+\(", line)]


@each_chapter
def test_a_chapter_has_two_or_three_exercises_with_solutions_that_run(chapter):
    marks = "".join(
        "E" if "exercise" in tags(cell) else cell.cell_type[0] if "solution" in tags(cell) else "-"
        for cell in cells(chapter)
    )
    assert re.fullmatch(r"(-*Em+c[mc]*){2,3}-*", marks)
    prose = "\n".join(cell.source for cell in cells(chapter))
    assert "## Exercises" in prose
    assert "Things to try" not in prose
