import re
import shlex
import tomllib

import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import APPENDIX_C, ROOT

import brt
from brt.benchmark.store import read_run
from brt.book.sources import stored, stored_json
from brt.cli.main import make_parser
from brt.transit.book.running_line import real_routes, real_savings

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
IPOPTS = ("casadi", "cyipopt")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S)


def commands(page):
    lines = "".join(blocks(page, "bash")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True) for line in lines if line.strip()]


def test_the_conda_environment_has_the_projects_dependencies():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert conda == [f"python{PROJECT['requires-python']}", "cyipopt", "pip"]
    assert pip["pip"] == [each for each in PROJECT["dependencies"] if not each.startswith(IPOPTS)]


@pytest.mark.parametrize("python", ["3.11", "3.13", "3.14", "3.15"])
@pytest.mark.parametrize(
    "machine", ["linux x86_64", "linux aarch64", "darwin arm64", "darwin x86_64", "win32 AMD64"]
)
def test_each_machine_gets_one_ipopt(python, machine):
    facts = dict(zip(("sys_platform", "platform_machine"), machine.split(), strict=True))
    offered = [Requirement(each) for each in PROJECT["dependencies"] if each.startswith(IPOPTS)]
    chosen = [each for each in offered if each.marker.evaluate(facts | {"python_version": python})]
    has_wheel = python < "3.14" and machine != "darwin x86_64"
    assert [each.name for each in chosen] == ["cyipopt-wheels" if has_wheel else "casadi"]


def test_every_dependency_is_pinned_by_name_and_version():
    pins = dict(line.split("==") for line in (ROOT / "constraints.txt").read_text().splitlines())
    pins = {canonicalize_name(name): version for name, version in pins.items()}
    extras = [each for extra in PROJECT["optional-dependencies"].values() for each in extra]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_the_public_names_are_documented():
    assert all(getattr(brt, name).__doc__ for name in brt.__all__)


@pytest.mark.slow
def test_the_readmes_commands_run(cli, tmp_path):
    for name in ("brt", "book"):
        (tmp_path / name).symlink_to(ROOT / name)
    targets = re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(), re.M)
    for program, *arguments in commands("README.md"):
        if program == "brt":
            code, printed = cli(*arguments, *["--check"] * (arguments[0] == "build"))
            assert code == 0, printed
        elif program == "make":
            assert arguments[0] in targets
        else:
            assert [program, *arguments] == ["source", ".venv/bin/activate"]


def test_the_readmes_figures_are_the_stored_ones():
    peak = stored_json("peak/calle-80.json")["main"]
    wait = {name: f"{60 * row['mean_wait_min']:.0f}" for name, row in peak["held_out"].items()}
    ours = read_run(stored("claims"))[1].query("method == 'certified'")
    plans = [stored_json(f"salvador-{line}-fleet.json") for line in (1145, 1637, 137)]
    fewer = pd.DataFrame(p["fleet_curve"][str(p["comparison"]["buses"] - 1)] for p in plans)
    price = 60 * fewer.versus_one_more_bus_min
    saved = real_savings(real_routes()).total_saved_s.unstack()
    firsts = (saved.idxmax(axis=1) == "planned_timetable").sum()
    text = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    assert peak["vss_s"]["low"] < 0
    for phrase in (
        f"{wait['plan']} seconds under the stochastic plan and {wait['mean_day']} under",
        f"on {peak['days_with_a_saving']} of {peak['unseen_days']} mornings, but the 95% interval",
        f"rule gives {wait['max_load_rule']},",
        f"on {(ours.status == 'proven').sum()} of {len(ours)} synthetic lines",
        f"the slowest in {ours.seconds.max():.1f} seconds",
        f"adds {price.min():.0f} to {price.max():.0f} seconds",
        f"on {(fewer.versus_one_more_bus_min_low <= 0).sum()} of the lines that may be chance",
        f"{len(saved)} routes, it is the best single change on {firsts}.",
        "a passenger {:.0f} to {:.0f} seconds".format(*saved.planned_timetable.agg(["min", "max"])),
        "{:.0f} to {:.0f} for 10% more trips".format(*saved.more_trips.agg(["min", "max"])),
    ):
        assert phrase in text


@pytest.mark.slow
def test_the_manuals_examples_run(cli, tmp_path, visits):
    (tmp_path / "my-line.csv").write_text(blocks("book/formats.md", "text")[0])
    (tmp_path / "params.yaml").write_text(blocks("book/rerun.md", "yaml")[0])
    visits.to_csv("visits.csv")
    stops = {"stop_id": visits.stop_id.unique(), "stop_lat": 12, "stop_lon": range(30, 35)}
    pd.DataFrame(stops).to_csv("stops.txt")
    for program, *arguments in commands("book/rerun.md"):
        if program == "brt" and arguments[0] in ("benchmark", "study"):
            make_parser().parse_args(arguments)
        elif program == "brt":
            code, printed = cli(*arguments, *["--check"] * (arguments[0] in ("run", "build")))
            assert code == 0, printed


def test_the_packaged_appendix_is_a_scenario_file():
    assert brt.read_scenarios(APPENDIX_C) == brt.appendix_c()
