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
from brt.benchmark import summary
from brt.benchmark.store import read_run
from brt.book.sources import stored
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
    about, rows = read_run(stored("claims"))
    wrong = summary.misled(rows, about["stop"]["gap"]).sum()
    ours, valid = (rows[rows.method == name] for name in ("certified", "oa-valid"))
    routes = real_routes()
    error = max(abs(route["validation"]["wait_error"]) for route in routes.values())
    saved = real_savings(routes).total_saved_s.groupby("change").agg(["min", "max"])
    text = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    for phrase in (
        f"in {wrong.too_high} of {wrong.with_master} solves",
        f"on {(ours.status == 'proven').sum()} of {len(ours)} instances",
        f"the slowest in {ours.seconds.max():.1f} s",
        f"at least {int(summary.speed_ratios(rows, summary.PEERS).ratio.min())} times",
        f"proves {(valid.status == 'proven').sum()}, the slowest in {valid.seconds.max():.0f} s",
        f"within {error:.1%}",
        "at most {:.0f} to {:.0f} seconds".format(*saved.loc["regular_dispatch"]),
        "more trips {:.0f} to {:.0f}.".format(*saved.loc["more_trips"]),
    ):
        assert phrase in text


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
