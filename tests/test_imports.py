"""What each folder, chapter and command may load."""

import ast
import re
import subprocess
import sys

import pytest
from support import APPENDIX_C, ROOT

from brt.book.sources import PAPER_CHAPTERS

ORDER = re.findall(r"^\| `([a-z]+)` \|", (ROOT / "book" / "code.md").read_text(), re.M)
SECOND_PART = ("brt.records", "brt.timetable", "brt.fleet", "brt.simulation", "brt.report")
PAPERS_FOLDERS = ["data", "flow", "paper", "generation", "formulations", "solvers", "studies"]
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


def test_imports_run_one_way_as_the_manual_says():
    assert sorted(ORDER) == sorted(path.parent.name for path in ROOT.glob("brt/*/__init__.py"))
    backwards = [
        f"{folder}/{path.name} imports {name}"
        for place, folder in enumerate(ORDER)
        for path in (ROOT / "brt" / folder).rglob("*.py")
        for name in imports_of(path)
        if name.split(".")[1] in ORDER[place + 1 :]
    ]
    assert backwards == []


def test_the_papers_chapters_and_modules_load_nothing_of_the_second_part(tmp_path):
    files = [ROOT / "notebooks" / f"{chapter}.py" for chapter in PAPER_CHAPTERS]
    files += [p for name in [*PAPERS_FOLDERS, "benchmark"] for p in ROOT.glob(f"brt/{name}/*.py")]
    names = {name for path in files for name in imports_of(path)}
    for path in files[: len(PAPER_CHAPTERS)]:
        names |= set(re.findall(r"\bbrt\.\w+(?=\()", path.read_text(encoding="utf-8")))
    loaded = loaded_by(f"import pkgutil; list(map(pkgutil.resolve_name, {[*names]}))", tmp_path)
    assert "brt.studies.information" in loaded
    assert sorted(name for name in loaded if name.startswith(SECOND_PART)) == []


@pytest.mark.parametrize("code", ["import brt", command("--help"), command("--version")])
def test_importing_and_asking_for_help_load_nothing_heavy(tmp_path, code):
    loaded = loaded_by(code, tmp_path)
    assert "brt" in loaded
    assert loaded & (NUMERICAL | PLOTTING | NOTEBOOKS | OTHER_SOLVERS) == set()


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
