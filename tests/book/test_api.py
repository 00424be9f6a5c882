"""The API page: its examples run, and it covers what users are shown."""

import ast
import inspect
import pkgutil
import re
import sys

import numpy as np
import pandas as pd
import pytest
from chapters import code_cells, is_visible
from matplotlib.axes import Axes
from support import ROOT

import brt
from brt.book.sources import CHAPTERS

TASKS = sorted((ROOT / "book" / "api").glob("*.md"))
DIRECTIVE = re.compile(r"^\.\. auto(\w+):: ([\w.]+).*\n((?: +\S.*\n)*)", re.MULTILINE)
LIBRARY_TYPES = (
    str,
    list,
    dict,
    set,
    np.ndarray,
    np.random.Generator,
    pd.DataFrame,
    pd.Series,
    Axes,
)


def entries():
    """Yield each documented object with its directive's options."""
    for task in TASKS:
        for _, name, options in DIRECTIVE.findall(task.read_text(encoding="utf-8")):
            found = re.findall(r":([\w-]+):([^:]*)", options)
            yield pkgutil.resolve_name(name), {key: re.findall(r"\w+", text) for key, text in found}


def documented():
    """Return the objects on the page, the members of its classes among them."""
    objects = []
    for item, options in entries():
        objects.append(item)
        if "members" in options:
            public = [name for name in vars(item) if not name.startswith("_")]
            names = set(options["members"] or public) - set(options.get("exclude-members", []))
            objects += [member for name in names if (member := getattr(item, name, None)).__doc__]
    return [each for each in objects if callable(each)]


def imported(tree):
    """Return the full name behind each name that a chapter imports."""
    names = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names |= {each.asname or each.name: prefix + each.name for each in node.names}
    return names


def our_methods():
    """Return the names of the methods of the package's classes, but for those of common types."""
    modules = [module for name, module in sys.modules.items() if name.startswith("brt.")]
    classes = {
        each for module in modules for each in vars(module).values() if inspect.isclass(each)
    }
    ours = [each for each in classes if each.__module__.startswith("brt.")]
    names = {name for each in ours for name in vars(each) if callable(getattr(each, name, None))}
    return names - {name for kind in LIBRARY_TYPES for name in dir(kind)}


def undocumented(source):
    """Return the package's functions, classes and methods that code uses and the page lacks."""
    tree, known = ast.parse(source), documented()
    origins, missing, methods = imported(tree), set(), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Name | ast.Attribute):
            first, *rest = ast.unparse(node).split(".")
            name = ".".join([origins.get(first, "?"), *rest])
            if re.fullmatch(r"brt(\.\w+)+", name):
                item = pkgutil.resolve_name(name)
                if getattr(item, "__module__", "").startswith("brt") and callable(item):
                    missing |= set() if item in known else {name}
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            methods |= set() if ast.unparse(node.func.value) in origins else {node.func.attr}
    # A variable's type is unknown here, so a method goes by its name alone.
    return missing | (methods & our_methods()) - {getattr(each, "__name__", "") for each in known}


@pytest.mark.slow
@pytest.mark.parametrize("page", [ROOT / "book" / "api.md", *TASKS], ids=lambda path: path.stem)
def test_a_tasks_example_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    assert examples
    exec(compile("\n".join(examples), page.name, "exec"), {"__name__": "example"})


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_whatever_a_visible_cell_calls_is_documented(chapter):
    visible = [cell.source for cell in code_cells(chapter) if is_visible(cell)]
    assert not undocumented("\n".join(visible))


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_imports_only_from_the_api_page(chapter):
    tree = ast.parse("\n".join(cell.source for cell in code_cells(chapter)))
    origins = {name: full for name, full in imported(tree).items() if full.split(".")[0] == "brt"}
    used = set(origins.values())
    for node in ast.walk(tree):
        owner = ast.unparse(node.value) if isinstance(node, ast.Attribute) else None
        if owner in origins and inspect.ismodule(pkgutil.resolve_name(origins[owner])):
            used.add(f"{origins[owner]}.{node.attr}")
    known = {id(item) for item, _ in entries()}
    found = {name: pkgutil.resolve_name(name) for name in sorted(used)}
    assert [
        n for n, item in found.items() if id(item) not in known and not inspect.ismodule(item)
    ] == []


def test_a_call_that_the_page_lacks_is_noticed():
    source = "from brt.flow import timing as t\nt.latest(t.even_schedule, line.checked_dispatch(1))"
    assert undocumented(source) == {"brt.flow.timing.latest", "checked_dispatch"}


def test_every_public_name_has_one_home_and_a_docstring():
    items = [item for item, _ in entries() if callable(item)]
    assert not [item for item in items if items.count(item) > 1 or not item.__doc__]
    public = [*(f"brt.{name}" for name in brt.__all__), "brt.studies.information.Information"]
    assert not [name for name in public if pkgutil.resolve_name(name) not in items]
