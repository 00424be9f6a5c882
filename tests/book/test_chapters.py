import json
import os
import re
import signal
import subprocess

import nbformat
import numpy as np
import pandas as pd
import psutil
import pytest
import yaml
from small import SMALL
from support import BIN, all_gone, interrupt, outputs, wait_until

import brt
from brt.book.sources import CHAPTERS, PAPER_CHAPTERS
from brt.transit.gates.synthetic import as_gate_tables
from brt.transit.peak.synthetic import synthetic_corridor
from brt.transit.timetable.synthetic import as_tides, synthetic_visits

pytestmark = pytest.mark.slow
LIST_TRANSIT = """
# %%
import json, pathlib, sys
loaded = [name for name in sys.modules if name.startswith("brt.transit")]
_ = pathlib.Path({!r}).write_text(json.dumps(loaded))
"""


def odd_parameters(seed, folder):
    """Seed 0 is the smallest line there is. The others are drawn: 1 has no time, 2 many buses."""
    rng = np.random.default_rng(seed)
    stops, count, buses = (2, 1, 1) if seed == 0 else rng.integers(2, 5, 3).tolist()
    buses += 60 * (seed == 2)
    rows = [
        (
            f"s{s}",
            bus + 1,
            k + 1,
            [0, 1, 0.3][(s + k) % 3],
            3 * ((s + k) % 3 < 2),
            rng.uniform(2, 3) * (k > 0),
        )
        for s, bus, k in np.ndindex(count, buses, stops)
    ]
    names = [
        "scenario",
        "bus",
        "stop",
        "alighting_fraction",
        "arrival_rate_per_min",
        "running_time_min",
    ]
    pd.DataFrame(rows, columns=names).to_csv(folder / "line.csv")
    history = pd.DataFrame(rng.uniform([0.1, 1, 1], [0.5, 3, 4], (5, 3)), columns=names[3:])
    history.to_csv(folder / "history.csv")
    as_tides(synthetic_visits(seed, 1 + 5 * (seed % 2), stops, 20)).to_csv(folder / "visits.csv")
    counts, line = as_gate_tables(synthetic_corridor(seed, 4 + 5 * seed, stops))
    counts.to_csv(folder / "counts.csv")
    line.to_csv(folder / "stations.csv")
    return SMALL | {
        "gate_counts": "counts.csv",
        "gate_line": "stations.csv",
        "peak_end": "07:00",
        "peak_trips": 2 + 11 * seed,
        "peak_capacity": [10**6, 7.5, 100][seed],
        "peak_max_headway": None,
        "scenarios": "line.csv",
        "history": "history.csv",
        "visits": "visits.csv",
        "buses": buses,
        "stops": stops,
        "seed": seed,
        "dwell": [0, 2, 0.25][seed],
        "capacity": [10**6, 7.5, 25][seed],
        "time_limit": [3, 1e-6, 0.5][seed],
        "trips": 2 + 11 * seed,
        "counts": [3],
        "comparison_counts": [1],
    }


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_runs_on_odd_inputs_and_says_that_they_are_not_the_papers(
    cli, tmp_path, chapter, seed
):
    (tmp_path / "p.yaml").write_text(yaml.safe_dump(odd_parameters(seed, tmp_path)))
    cli("copy", "mine")
    # A last cell lists what the running chapter has loaded of the part on real lines.
    with (tmp_path / "mine" / "notebooks" / f"{chapter}.py").open("a") as script:
        script.write(LIST_TRANSIT.format(str(tmp_path / "modules.json")))
    code, printed = cli("run", chapter, "--source", "mine", "-f", "p.yaml", "--out", "out.ipynb")
    assert code == 0, printed
    shown = outputs(tmp_path / "out.ipynb")
    assert not re.search(r"\b(nan|inf)\b", shown)
    says = "(no longer|not) the paper" if chapter in PAPER_CHAPTERS else "your line"
    assert re.search(says, shown)
    assert "numpy" in shown
    if chapter in PAPER_CHAPTERS:
        assert json.loads((tmp_path / "modules.json").read_text()) == []
    assert (
        json.loads((tmp_path / "out.ipynb").read_text())["metadata"]["papermill"]["parameters"][
            "seed"
        ]
        == seed
    )


def test_a_parameter_changes_the_result_to_what_the_package_gives(cli, tmp_path):
    cli("run", "model", "-p", "capacity", 500, "-p", "buses", 4, "--out", "out.ipynb")
    optimum = brt.even_schedule(brt.Problem(brt.Line(4, capacity=500), brt.appendix_c())).cost
    shown = outputs(tmp_path / "out.ipynb")
    assert f"{optimum:,.2f} passenger-minutes" in shown
    assert "Nobody is left behind" in shown
    assert "end effect" not in shown


def test_run_does_not_replace_a_notebook_of_the_users(cli, tmp_path):
    (tmp_path / "mine.ipynb").write_text('{"metadata": {}}')
    code, printed = cli("run", "model", "--out", "mine.ipynb")
    assert (code, "brt did not write it" in printed) == (2, True)


def edited_copy(cli, tmp_path, code):
    cli("copy", "mine")
    script = tmp_path / "mine" / "notebooks" / "model.py"
    script.write_text(script.read_text().split("# %% [markdown]")[0] + f"# %%\n{code}\n")
    page = tmp_path / "_build" / "html" / "index.html"
    (page.parent / "_static").mkdir(parents=True)
    (page.parent / "_static" / "brt.css").touch()
    page.write_text("before")
    return page


def test_a_failing_chapter_is_named_and_the_previous_book_stays(cli, tmp_path):
    page = edited_copy(cli, tmp_path, "1 / 0")
    code, printed = cli("build", "--source", "mine")
    assert (code, page.read_text()) == (1, "before")
    assert "chapter model failed in cell 1: ZeroDivisionError" in printed
    assert cli("copy", "mine")[0] == 2


def test_a_sphinx_warning_fails_the_build(cli, tmp_path):
    page = edited_copy(cli, tmp_path, "pass")
    notebooks = tmp_path / "mine" / "notebooks"
    for chapter in CHAPTERS[1:]:
        (notebooks / f"{chapter}.py").write_text((notebooks / "model.py").read_text())
    code, printed = cli("build", "--source", "mine")
    assert (code, page.read_text()) == (1, "before")
    assert "WARNING" in printed


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_build_leaves_the_previous_book_and_no_process(cli, tmp_path, stop):
    started = tmp_path / "started"
    page = edited_copy(cli, tmp_path, f"open({str(started)!r}, 'w')\nwhile True: pass")
    with subprocess.Popen(
        [BIN / "brt", "build", "--source", "mine"], stderr=subprocess.PIPE
    ) as process:
        try:
            wait_until(started.exists)
            children = psutil.Process(process.pid).children(recursive=True)
            # Python 3.14 adds a process of its own, which must end too.
            ours = [each for each in children if "resource_tracker" not in " ".join(each.cmdline())]
        finally:
            interrupt(process, stop)
        assert stop == signal.SIGKILL or b"interrupted in chapter model" in process.stderr.read()
    wait_until(lambda: all_gone(children), 30)
    assert (len(ours), page.read_text()) == (2, "before")


def test_plain_jupyter_book_executes_a_chapter(cli, tmp_path):
    cli("copy", "mine")
    toc = "format: jb-book\nroot: notebooks/model\nchapters:\n- file: book/bibliography\n"
    toc += "- file: book/formats\n- file: book/glossary\n"
    for linked in ("scenario_generation", "outer_approximation", "evpi"):
        title = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(f"# {linked}")])
        title.metadata["mystnb"] = {"execution_mode": "off"}
        nbformat.write(title, tmp_path / "mine" / "notebooks" / f"{linked}.ipynb")
        toc += f"- file: notebooks/{linked}\n"
    (tmp_path / "mine" / "_toc.yml").write_text(toc)
    # The chapter links to this page, whose own links would bring in the whole book.
    formats = tmp_path / "mine" / "book" / "formats.md"
    formats.write_text("\n".join(re.findall(r"^#.*", formats.read_text(encoding="utf-8"), re.M)))
    subprocess.run([BIN / "jupyter-book", "build", "mine", "-W", "-q"], check=True)
    page = (tmp_path / "mine" / "_build" / "html" / "notebooks" / "model.html").read_text()
    assert "the published departure times run backwards" in page
    assert "mybinder" not in page or "GITHUB_REPOSITORY" in os.environ
