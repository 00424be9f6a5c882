"""Programs and chapters written against a release keep working, and its files keep opening."""

import dataclasses
import io
import json
import os
import pkgutil
import shlex
import shutil
import subprocess
import sys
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
from brt._legacy.names import MOVED_MODULES, MOVED_NAMES
from brt.benchmark.store import read_run
from brt.book.rules import RULES
from brt.book.sources import declared_parameters, stored
from brt.cli.main import make_parser
from brt.files.provenance import versions
from brt.studies.store import read_study

RELEASES = ["4412c00", "be932ac"]
RELEASED = ROOT / "tests" / "released"
SAMPLES = RELEASED / "4412c00"
INTERFACES = {
    name: json.loads((RELEASED / name / "interface.json").read_text()) for name in RELEASES
}
each_interface = pytest.mark.parametrize("interface", INTERFACES.values(), ids=RELEASES)


@pytest.fixture
def samples(cli, tmp_path):
    for release in RELEASES:
        shutil.copytree(RELEASED / release, tmp_path, dirs_exist_ok=True)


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


@each_interface
def test_every_released_name_exists_with_its_arguments(interface):
    assert [name for name in interface["names"] if not exists(name)] == []
    called = {name: old for name, old in interface["names"].items() if old is not None}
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


def test_an_old_module_is_the_new_one_however_it_is_reached():
    code = (
        "import brt, brt.files.visits, brt.records.records as old\n"
        "from brt.plots import operations\n"
        "assert old is brt.records.records is brt.transit.records.records\n"
        "assert old.__spec__.name == 'brt.transit.records.records'\n"
        "assert operations is brt.transit.plots.operations\n"
        "assert brt.fleet.blocks.buses_needed is brt.transit.fleet.blocks.buses_needed\n"
        "assert brt.files.visits.Filters is brt.Filters and brt.Stop is brt.StoppingRule\n"
        "assert not hasattr(brt.fleet, 'nothing') and not hasattr(brt.data.stop, 'nothing')"
    )
    subprocess.run([sys.executable, "-W", "error", "-c", code], check=True)


def test_every_row_of_the_table_of_old_names_leads_somewhere():
    assert [name for name in [*MOVED_MODULES, *MOVED_NAMES] if not exists(name)] == []


@each_interface
def test_every_released_flag_exists(interface):
    for command, flags in interface["flags"].items():
        parser = make_parser(command.split()[:1])
        for word in command.split():
            parser = parser._subparsers._group_actions[0].choices[word]
        assert set(flags) <= set(parser._option_string_actions), command


@each_interface
def test_every_released_parameter_exists(interface):
    for chapter, names in interface["parameters"].items():
        assert set(names) <= declared_parameters(ROOT, chapter).keys() & RULES, chapter


@each_interface
def test_every_stored_run_that_a_released_chapter_reads_exists(interface):
    assert [name for name in interface["stored"] if not stored(name).exists()] == []


def test_a_stored_schedule_scores_as_its_summary_says():
    summary = read_json(SAMPLES / "solve" / "summary.json")
    line = brt.Line(*(summary["inputs"][n] for n in ("buses", "headway", "capacity", "dwell")))
    problem = brt.Problem(line, brt.read_scenarios(SAMPLES / "line.csv"), "two-stage")
    times = pd.read_csv(SAMPLES / "solve" / "departures.csv").departure_min.to_numpy()
    assert brt.evaluate(problem, times.reshape(problem.shape)).cost == pytest.approx(
        summary["objective"], rel=1e-9
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("release", "name", "table"),
    [
        ("4412c00", "solve", "departures.csv"),
        ("4412c00", "plan", "timetable.csv"),
        ("be932ac", "fleet-plan", "timetable.csv"),
        ("be932ac", "simulate", "visits.csv.gz"),
        ("be932ac", "study", "rows.csv"),
    ],
)
def test_a_stored_command_replaces_its_folder_with_every_file_column_and_key(
    cli, samples, release, name, table
):
    kept, about = RELEASED / release, "study.json" if name == "study" else "summary.json"
    old = read_json(kept / name / about)
    code, printed = cli(*shlex.split(old.get("command") or old["commands"][0])[1:])
    assert code == 0, printed
    assert all(Path(name, file).exists() for file in read_json(kept / name / ".brt-files.json"))
    assert key_paths(old) - key_paths(read_json(Path(name, about))) == set()
    before, after = (pd.read_csv(root / name / table) for root in (kept, Path()))
    assert list(after)[: before.shape[1]] == list(before)
    assert len(after) == len(before)
    if name == "plan":
        feeds = (zipfile.Path(root / "plan" / "gtfs.zip") for root in (SAMPLES, Path()))
        was, has = (
            {(f.name, c) for f in feed.iterdir() for c in pd.read_csv(io.BytesIO(f.read_bytes()))}
            for feed in feeds
        )
        assert was <= has


@pytest.mark.slow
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


def test_a_stored_study_opens_whole():
    folder = RELEASED / "be932ac" / "study"
    study = read_study(folder)
    pd.testing.assert_frame_equal(study.rows, pd.read_csv(folder / "rows.csv"))
    assert study.settings == read_json(folder / "study.json")["settings"]


def test_stored_simulated_visits_open_as_records():
    path = RELEASED / "be932ac" / "simulate" / "visits.csv.gz"
    assert brt.read_records(path).ledger.used == pytest.approx(pd.read_csv(path).boarding_1.sum())


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_the_book_that_a_release_copied_out_builds(cli, release):
    if release != RELEASES[-1] and "BRT_RELEASED" not in os.environ:
        pytest.skip("to build the older releases' books too, set BRT_RELEASED=1")
    with tarfile.open(RELEASED / release / "book.tar.xz") as files:
        files.extractall("copy", filter="data")
    released = {name for names in INTERFACES[release]["parameters"].values() for name in names}
    Path("p.yaml").write_text(yaml.safe_dump({n: v for n, v in SMALL.items() if n in released}))
    code, printed = cli("build", "--source", "copy", "-f", "p.yaml")
    assert code == 0, printed
