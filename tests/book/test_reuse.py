"""What ``brt build`` reuses, on stand-in chapters that show what they were given."""

import json
import os
import shutil
from pathlib import Path

import pytest
from support import APPENDIX_C, ROOT, outputs

import brt
from brt.book import building, reuse, watching
from brt.book.execution import Job

CHAPTER = """# %% [markdown]
# # First title

# %% tags=["parameters"]
buses = 3
scenarios = None
extensions = True

# %%
import os, pathlib, tempfile, uuid
from brt.book.sources import stored
import own_module

with tempfile.TemporaryDirectory() as scratch:
    pathlib.Path(scratch, "a").write_text("x")
    pathlib.Path(scratch, "a").replace(pathlib.Path(scratch, "b")).read_text()
folder = pathlib.Path(os.environ["OWN_DATA"])
notes = [path.read_text() for path in sorted(folder.glob("*.txt"))]
buses, notes, stored("deep/run.txt").read_text(), own_module.VALUE, uuid.uuid4().hex
"""


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def edit(path, old, new):
    """Change a file's content and keep its date."""
    path, before = Path(path), Path(path).stat()
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def list_chapters(*names):
    entries = "".join(f"- file: notebooks/{name}\n" for name in names)
    write("mine/_toc.yml", f"format: jb-book\nroot: book/intro\nchapters:\n{entries}")


@pytest.fixture
def build(cli, tmp_path, monkeypatch):
    """Return a function that builds a book of one chapter, with notebooks in place of pages."""
    write("mine/_config.yml", "title: Mine")
    write("mine/book/intro.md", "# Mine")
    write("mine/book/stored/deep/run.txt", "stored 1")
    write("mine/notebooks/model.py", CHAPTER)
    list_chapters("model")
    write("p.yaml", "buses: 4\nscenarios: line.csv")
    shutil.copy(APPENDIX_C, "line.csv")
    write("data/a.txt", "note 1")
    write("site/own_module.py", "VALUE = 'module 1'")
    write("site/other-1.0.dist-info/METADATA", "Name: other\nVersion: 1.0")
    write("package/solvers/code.py", "version 1")
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path / "site"), str(ROOT)]))
    monkeypatch.setenv("OWN_DATA", str(tmp_path / "data"))
    monkeypatch.setattr(reuse, "PACKAGE", tmp_path / "package")
    monkeypatch.setattr(
        building,
        "_render",
        lambda stage: shutil.copytree(stage / "notebooks", stage / "_build/html"),
    )

    def run(*options, code=0):
        found, printed = cli("build", "--source", "mine", "-f", "p.yaml", *options)
        assert found == code, printed
        return printed

    return run


def shown():
    return outputs("_build/html/model.ipynb")


def cells():
    found = json.loads(Path("_build/html/model.ipynb").read_text())["cells"]
    return [("".join(cell["source"]), cell["metadata"].get("tags", [])) for cell in found]


@pytest.mark.slow
def test_a_run_is_reused_whatever_the_dates_and_the_prose(build, tmp_path):
    assert "Executing model\n" in build()
    first, first_cells = shown(), cells()
    assert all(value in first for value in ("(4,", "note 1", "stored 1", "module 1"))
    for path in tmp_path.rglob("*"):
        os.utime(path, (1e9, 1e9))
    write("package/__pycache__/code.pyc", "litter")
    assert "Reusing model" in build()
    assert (shown(), cells()) == (first, first_cells)

    edit("mine/notebooks/model.py", "First title", "Second title")
    edit(
        "mine/notebooks/model.py",
        "# %%\n",
        '# %% [markdown]\n# More.\n\n# %% tags=["hide-input"]\n',
    )
    assert "Reusing model" in build()
    assert shown() == first
    assert [source[:14] for source, _ in cells()[:4]] == [
        "# Second title",
        "buses = 3\nscen",
        "# Parameters\nb",
        "More.",
    ]
    assert cells()[4][1] == ["hide-input"]

    assert "Executing model\n" in build("--force")
    assert shown() != first


@pytest.mark.slow
def test_each_change_of_content_is_named_and_executes_the_chapter(build):
    build()
    for path, old, new, cause in [
        ("mine/notebooks/model.py", "buses, notes", "-buses, notes", "its code"),
        ("p.yaml", "4", "5", "its parameters"),
        ("line.csv", "0.", "0.0", "its data files"),
        ("data/a.txt", "1", "2", "its data files"),
        ("site/own_module.py", "1", "22", "its data files"),
        ("mine/book/stored/deep/run.txt", "1", "2", "its data files, the stored runs"),
        ("package/solvers/code.py", "1", "2", "the source of brt"),
        ("site/other-1.0.dist-info/METADATA", "1.0", "1.1", "the package versions"),
    ]:
        edit(path, old, new)
        assert f"Executing model: {cause} changed\n" in build()
        assert "Reusing model" in build()
    write("data/b.txt", "note 3")
    assert "Executing model: its data files changed\n" in build()
    for value in ("(-5,", "note 2", "note 3", "stored 2", "module 22"):
        assert value in shown()


def test_the_source_that_counts_is_the_running_packages():
    assert Path(brt.__file__).resolve() == watching.PACKAGE / "__init__.py"


def test_a_file_that_the_code_names_counts_even_if_python_does_not_open_it(build):
    write("mine/notebooks/model.py", f"# %%\nnative_reader({str(Path('line.csv').absolute())!r})")
    before = reuse.fingerprint(Job.read(Path("mine"), "model", {}))
    edit("line.csv", "0.", "1.")
    assert reuse.fingerprint(Job.read(Path("mine"), "model", {})) != before


@pytest.mark.slow
def test_a_build_that_was_cut_short_resumes(build, monkeypatch):
    write("mine/notebooks/evpi.py", "# %%\n1 + 1")
    list_chapters("model", "evpi")
    real = reuse.execute

    def dies_in_evpi(job):
        if job.chapter == "evpi":
            raise OSError("cut short")
        return real(job)

    with monkeypatch.context() as patch:
        patch.setattr(reuse, "execute", dies_in_evpi)
        build(code=1)
    assert not Path("_build/html").exists()
    printed = build()
    assert "Reusing model" in printed
    assert "Executing evpi" in printed


@pytest.mark.slow
def test_a_run_during_which_an_input_changed_is_not_kept(build):
    code = "pathlib.Path(scenarios).write_text(pathlib.Path(scenarios).read_text() + '\\n')"
    write("mine/notebooks/model.py", f"{CHAPTER}\n# %%\n{code}")
    build()
    assert not list(Path("_build").rglob("model.json"))


@pytest.mark.parametrize("text", ["", '{"fingerprint": {', "[]", '{"notebook": {"cells": 3}}'])
def test_a_damaged_run_counts_as_none(tmp_path, text):
    write(tmp_path / "model.json", text)
    assert reuse._read(tmp_path / "model.json") is None


def test_ci_executes_every_chapter():
    assert "make book OPTIONS=--force" in map(
        str.strip, (ROOT / ".ci" / "run").read_text().splitlines()
    )
