"""Programs and chapters written against the release keep working, and its files keep opening."""

import dataclasses
import io
import json
import os
import pkgutil
import shlex
import shutil
import subprocess
import tarfile
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import yaml
from signatures import accepts_calls_of, arguments_of
from small import SMALL
from support import ROOT

import brt
from brt.benchmark.store import read_run
from brt.book.rules import RULES
from brt.book.sources import declared_parameters, stored
from brt.cli.main import make_parser
from brt.files.provenance import versions

RELEASE = "4412c00"
SAMPLES = ROOT / "tests" / "released"
INTERFACE = json.loads((SAMPLES / "interface.json").read_text())


@pytest.fixture
def samples(cli, tmp_path):
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)


def read_json(path):
    return json.loads(Path(path).read_text())


def key_paths(value, path=""):
    if not isinstance(value, dict) or path == "/versions":
        return {path}
    return {path}.union(*(key_paths(item, f"{path}/{key}") for key, item in value.items()))


def exists(name):
    owner, _, member = name.rpartition(".")
    if ":" in owner and dataclasses.is_dataclass(kind := pkgutil.resolve_name(owner)):
        return hasattr(kind, member) or member in kind.__dataclass_fields__
    try:
        pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return False
    return True


def test_every_released_name_exists_with_its_arguments():
    assert [name for name in INTERFACE["names"] if not exists(name)] == []
    called = {name: old for name, old in INTERFACE["names"].items() if old is not None}
    now = {name: arguments_of(pkgutil.resolve_name(name)) for name in called}
    assert {
        n: (old, now[n]) for n, old in called.items() if not accepts_calls_of(now[n], old)
    } == {}


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        ("a b=1 c=2 * d=3 e=4", True),
        ("a=0 b=1 d=3", True),
        ("a c=2 b=1 * d=3", False),
        ("a b=2 * d=3", False),
        ("a * b=1 d=3", False),
        ("a b=1 * d=3 e", False),
        ("a b=1", False),
    ],
)
def test_the_comparison_of_arguments_sees_a_break(new, fits):
    assert accepts_calls_of(new.split(), ["a", "b=1", "*", "d=3"]) == fits


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_every_released_flag_exists(command):
    parser = make_parser([command])._subparsers._group_actions[0].choices[command]
    assert set(INTERFACE["flags"][command]) <= set(parser._option_string_actions)


@pytest.mark.parametrize("chapter", INTERFACE["parameters"])
def test_every_released_parameter_exists(chapter):
    assert (
        set(INTERFACE["parameters"][chapter]) <= declared_parameters(ROOT, chapter).keys() & RULES
    )


def test_every_stored_run_that_a_released_chapter_reads_exists():
    assert [name for name in INTERFACE["stored"] if not stored(name).exists()] == []


def test_a_stored_schedule_scores_as_its_summary_says():
    summary = read_json(SAMPLES / "solve" / "summary.json")
    line = brt.Line(*(summary["inputs"][n] for n in ("buses", "headway", "capacity", "dwell")))
    problem = brt.Problem(line, brt.read_scenarios(SAMPLES / "line.csv"), "two-stage")
    times = pd.read_csv(SAMPLES / "solve" / "departures.csv").departure_min.to_numpy()
    assert brt.evaluate(problem, times.reshape(problem.shape)).cost == pytest.approx(
        summary["objective"], rel=1e-9
    )


@pytest.mark.parametrize(("name", "table"), [("solve", "departures"), ("plan", "timetable")])
def test_a_stored_command_replaces_its_folder_with_every_file_column_and_key(
    cli, samples, name, table
):
    old = read_json(SAMPLES / name / "summary.json")
    code, printed = cli(*shlex.split(old["command"])[1:])
    assert code == 0, printed
    assert all(Path(name, file).exists() for file in read_json(SAMPLES / name / ".brt-files.json"))
    assert key_paths(old) - key_paths(read_json(f"{name}/summary.json")) == set()
    before, after = (pd.read_csv(root / name / f"{table}.csv") for root in (SAMPLES, Path()))
    assert (list(after)[: before.shape[1]], len(after)) == (list(before), len(before))
    if name == "plan":
        feeds = (zipfile.Path(root / "plan" / "gtfs.zip") for root in (SAMPLES, Path()))
        was, has = (
            {(f.name, c) for f in feed.iterdir() for c in pd.read_csv(io.BytesIO(f.read_bytes()))}
            for feed in feeds
        )
        assert was <= has


def test_a_stored_benchmark_opens_whole_and_resumes(cli, samples):
    written = pd.read_csv("benchmark/rows.csv")
    about, rows = read_run(Path("benchmark"))
    assert about == read_json("benchmark/run.json")
    pd.testing.assert_frame_equal(rows[written.columns], written)
    # Rows are added only under the versions that made the others.
    Path("benchmark/run.json").write_text(json.dumps(about | {"versions": versions()}))
    code, printed = cli(*shlex.split(about["commands"][0])[1:], "--methods", "certified", "scip")
    assert (code, "1 solved now, 1 kept" in printed) == (0, True), printed
    pd.testing.assert_frame_equal(pd.read_csv("benchmark/rows.csv")[written.columns][:2], written)


@pytest.mark.skipif("BRT_RELEASED" not in os.environ, reason="it is slow: set BRT_RELEASED=1")
def test_the_book_that_the_release_copied_out_builds(cli, tmp_path):
    parts = ["_config.yml", "_toc.yml", "book", "notebooks"]
    archive = subprocess.check_output(["git", "archive", RELEASE, *parts], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall("copy", filter="data")
    released = {name for names in INTERFACE["parameters"].values() for name in names}
    Path("p.yaml").write_text(yaml.safe_dump({n: v for n, v in SMALL.items() if n in released}))
    code, printed = cli("build", "--source", "copy", "-f", "p.yaml")
    assert code == 0, printed
