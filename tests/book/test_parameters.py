import subprocess

import jupytext
import pytest
from support import APPENDIX_C, BIN, ROOT, outputs

from brt.book.rules import RULES, checked
from brt.book.sources import CHAPTERS, declared_parameters

SHARED = {"buses", "headway", "capacity", "dwell", "scenarios", "gap", "time_limit", "seed"}


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_each_pair_is_in_sync_and_has_no_outputs(chapter):
    script, notebook = (
        jupytext.read(ROOT / "notebooks" / f"{chapter}.{s}") for s in ("py", "ipynb")
    )
    cells = [
        [(c.cell_type, c.source, c.metadata.get("tags")) for c in n.cells]
        for n in (script, notebook)
    ]
    assert cells[0] == cells[1]
    assert not any(cell.get("outputs") for cell in notebook.cells)
    assert notebook.metadata.kernelspec.name == "python3"


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_each_parameter_has_a_rule_a_description_and_a_valid_default(chapter):
    declared = declared_parameters(ROOT, chapter)
    defaults = {name: each.default for name, each in declared.items()}
    assert checked(defaults) == defaults
    assert set(declared) <= set(RULES)
    assert all(each.description for each in declared.values())
    assert chapter not in CHAPTERS[:5] or set(declared) >= SHARED


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["modle"], "Did you mean 'model'?"),
        (["model", "-p", "busses", "3"], "Did you mean 'buses'?"),
        (["model", "-p", "buses", "many"], "buses must be a whole number"),
        (["model", "-p", "buses", "-3"], "buses must be a whole number"),
        (["model", "-p", "gap", "nan"], "gap must be a number"),
        (["model", "-p", "headway", "0.1"], "below the dwell"),
        (["model", "-p", "scenarios", "absent.csv"], "There is no file"),
        (["model", "-p", "read_options", "{decimals: comma}"], "Did you mean 'decimal'?"),
        (["evpi", "-p", "load_factors", "[]"], "list of 1 to 50"),
        (["benchmarks", "-p", "sizes", "10by20"], "such as 15x20"),
        (["timetable", "-p", "max_headway", "5"], "do not fit"),
        (["timetable", "-p", "filters", "{weekdays: sundy}"], "Did you mean 'sunday'?"),
    ],
)
def test_a_wrong_parameter_is_refused_before_any_work(cli, tmp_path, arguments, cause):
    code, printed = cli("run", *arguments, "--out", "out.ipynb")
    assert code == 2
    assert cause in printed
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("capasity: 3", "Did you mean 'capacity'?"),
        ("evpy:\n  buses: 3", "Did you mean 'evpi'?"),
        ("model:\n  trips: 3", "Unknown parameter of model 'trips'"),
        ("buses: 3\nbuses: 4", "line 2: buses is given twice"),
        ("buses:", "buses must be"),
        ("- 3", "name: value"),
        ("buses: [3", "p.yaml"),
        ("a: &a [1]\nb: *a", "aliases"),
        ("trips: 1", "chapter timetable: trips must be"),
    ],
)
def test_a_wrong_parameters_file_stops_the_build_at_once(cli, tmp_path, text, cause):
    (tmp_path / "p.yaml").write_text(text)
    code, printed = cli("build", "-f", "p.yaml")
    assert (code, "Executing" in printed) == (2, False)
    assert cause in printed


@pytest.mark.slow
def test_a_file_is_read_as_its_writer_meant(cli, tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study" / "line.csv").write_bytes(APPENDIX_C.read_bytes())
    text = "scenarios: line.csv\ngap: 1e-3\nend: 21:00\nbuses: 9\nmodel:\n  buses: '4'\n"
    (tmp_path / "study" / "p.yaml").write_text(text, encoding="utf-16")
    code, printed = cli("build", "-f", "study/p.yaml", "--check")
    values = {"buses": 4, "gap": 0.001, "scenarios": str(tmp_path / "study" / "line.csv")}
    assert code == 0
    assert f"model: {values}" in printed
    assert f"evpi: {values | {'buses': 9}}" in printed
    assert "timetable: {'end': '21:00'}" in printed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "value", "shown"),
    [("buses", "3", "3 buses"), ("buses", "2.5", "whole number"), ("busses", "3", "mean 'buses'")],
)
def test_plain_papermill_runs_a_chapter_and_checks_its_values(tmp_path, name, value, shown):
    (tmp_path / "line.csv").write_bytes(APPENDIX_C.read_bytes())
    command = [
        BIN / "papermill",
        ROOT / "notebooks" / "model.ipynb",
        "out.ipynb",
        "-p",
        name,
        value,
    ]
    command += ["-p", "scenarios", "line.csv"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode == 0) == (shown == "3 buses")
    assert shown in (done.stderr if done.returncode else outputs(tmp_path / "out.ipynb"))
