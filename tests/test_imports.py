"""What each folder, chapter and command may load."""

import ast
import re
import subprocess
import sys

import pytest
from support import APPENDIX_C, ROOT

from brt._legacy.names import MOVED_MODULES, MOVED_NAMES
from brt.book.sources import CHAPTERS

TREE = re.findall(r"^((?:│   )?)[├└]── (\w+)/", (ROOT / "book" / "code.md").read_text(), re.M)
ORDER = [f"brt.transit.{name}" if inner else f"brt.{name}" for inner, name in TREE]
# Where a command or a parameter leads into the part on real lines, once it is used.
DOORS = {"book/rules.py", "book/inputs.py", "cli/study.py"}
NUMERICAL = {"numpy", "scipy", "pandas", "pyarrow", "psutil", "yaml", "tqdm", "clarabel", "cyipopt"}
PLOTTING = {"matplotlib", "seaborn", "altair", "plotly", "PIL"}
NOTEBOOKS = {"IPython", "ipykernel", "nbformat", "jupytext", "papermill", "sphinx", "jupyter_book"}
OTHER_SOLVERS = {"pyomo", "pyscipopt", "highspy", "distributed"}


def imports_of(path):
    """Return the dotted name of all that a file imports from brt, anywhere in it."""
    found = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            found += [f"{node.module}.{each.name}" for each in node.names]
        elif isinstance(node, ast.Import):
            found += [each.name for each in node.names]
    return [name for name in found if name.startswith("brt.")]


def loaded_by(code, folder):
    """Return the modules that a new interpreter holds after running `code`."""
    report = "import atexit, sys; atexit.register(lambda: print('\\n', *sys.modules))\n"
    printed = subprocess.check_output([sys.executable, "-c", report + code], cwd=folder, text=True)
    return set(printed.splitlines()[-1].split())


def command(*arguments):
    return f"from brt.cli.main import main; sys.exit(main({list(map(str, arguments))}))"


def folder_of(name):
    """Return the place in the manual's tree of the folder that holds a dotted name, or -1."""
    return max((n for n, each in enumerate(ORDER) if f"{name}.".startswith(f"{each}.")), default=-1)


def dotted(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def test_imports_run_one_way_as_the_manual_says():
    modules = list(ROOT.glob("brt/*/**/*.py"))
    assert sorted(ORDER) == sorted(dotted(path) for path in modules if path.stem == "__init__")
    backwards = [
        f"{dotted(path)} imports {name}"
        for path in modules
        for name in imports_of(path)
        if folder_of(name) > folder_of(dotted(path))
        and name != "brt._legacy.names.moved_names"
        and not (
            name.startswith("brt.transit.") and path.relative_to(ROOT / "brt").as_posix() in DOORS
        )
    ]
    assert backwards == []


@pytest.mark.slow
def test_nothing_outside_transit_loads_any_of_it(tmp_path):
    names = [
        dotted(path) for path in ROOT.glob("brt/[!_]*/[!_]*.py") if "transit" not in path.parts
    ]
    names.remove("brt.solvers.highs_process")  # a script
    loaded = loaded_by(f"import pkgutil; list(map(pkgutil.resolve_name, {names}))", tmp_path)
    assert "brt.book.rules" in loaded
    assert sorted(name for name in loaded if name.startswith("brt.transit")) == []


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_uses_no_old_name(chapter):
    names = imports_of(ROOT / "notebooks" / f"{chapter}.py")
    old = tuple(f"{name}." for name in [*MOVED_MODULES, *MOVED_NAMES, "brt._legacy"])
    assert [name for name in names if f"{name}.".startswith(old)] == []


@pytest.mark.parametrize("code", ["import brt", command("--help"), command("--version")])
def test_importing_and_asking_for_help_load_nothing_heavy(tmp_path, code):
    loaded = loaded_by(code, tmp_path)
    assert "brt" in loaded
    assert loaded & (NUMERICAL | PLOTTING | NOTEBOOKS | OTHER_SOLVERS) == set()


@pytest.mark.slow
def test_the_default_solve_loads_no_plotting_notebook_or_pyomo_code(tmp_path):
    loaded = loaded_by(command("solve", APPENDIX_C, "--gap", 0.002, "--out", "out"), tmp_path)
    assert "clarabel" in loaded
    assert loaded & (PLOTTING | NOTEBOOKS | OTHER_SOLVERS | {"brt.plots", "brt.book"}) == set()


def test_subpackages_and_their_modules_load_on_first_use(tmp_path):
    code = (
        "import brt; brt.flow.load.peak_flow; assert 'solvers' in dir(brt) and 'Line' in dir(brt)"
    )
    loaded = loaded_by(code, tmp_path)
    assert ("brt.flow.load" in loaded, "brt.solvers" in loaded) == (True, False)
