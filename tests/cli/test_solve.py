import json
import re
import signal
import subprocess

import pandas as pd
import psutil
import pytest
from support import APPENDIX_C, BIN, all_gone, wait_until

import brt


@pytest.mark.parametrize("model", ["paper", "two-stage"])
def test_the_files_hold_the_schedule_that_the_summary_scores(cli, tmp_path, model):
    code, printed = cli("solve", APPENDIX_C, "--buses", 6, "--model", model, "--out", "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    table = pd.read_csv(tmp_path / "out" / "departures.csv")
    problem = brt.Problem(brt.Line(6), brt.appendix_c(), model)
    cost = brt.evaluate(problem, table.departure_min.to_numpy().reshape(problem.shape)).cost
    first, *_, last = printed.splitlines()
    assert (code, f"costs {cost:,.0f} passenger-minutes" in first) == (0, True)
    assert 0 <= float(re.search(r"at most (.*)%", first)[1]) - 100 * summary["gap"] < 0.01
    assert "departures.csv" in last
    assert (summary["format_version"], summary["status"], summary["objective"]) == (
        1,
        "proven",
        cost,
    )
    assert summary["gap"] == pytest.approx(cost / summary["lower_bound"] - 1)
    assert (summary["inputs"]["buses"], summary["inputs"]["method"]) == (6, "certified")


def test_oa_reports_no_bound(cli, tmp_path):
    code, printed = cli("solve", APPENDIX_C, "--buses", 2, "--method", "oa", "--out", "out")
    assert (code, "Nothing is proven" in printed.splitlines()[0]) == (0, True)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["lower_bound"], summary["gap"]) == (None, None)
    assert summary["master_value"] > 0


def test_what_qualifies_the_answer_follows_it(cli):
    roomy = cli("solve", APPENDIX_C, "--capacity", 500, "--out", "out")[1]
    assert len(roomy.splitlines()) == 3
    crowded = cli("solve", APPENDIX_C, "--gap", 0, "--iterations", 0, "--out", "out")[1]
    assert "--iterations" in crowded.splitlines()[1]
    assert "leaves people behind" in crowded.splitlines()[2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.csv"], "Cannot read absent.csv"),
        (["."], ". holds no file"),
        ([APPENDIX_C, "--headway", "0.1"], "below the dwell"),
        ([APPENDIX_C, "--method", "scpi"], "Did you mean 'scip'?"),
        ([APPENDIX_C, "--buses", "0"], "buses must be"),
        ([APPENDIX_C, "--buses", "1000000"], "above the limit"),
        ([APPENDIX_C, "--encoding", "hex"], "Unknown encoding"),
    ],
)
def test_a_mistake_exits_2_with_one_line_and_writes_nothing(cli, tmp_path, arguments, cause):
    code, printed = cli("solve", *arguments, "--out", "out")
    assert (code, len(printed.splitlines())) == (2, 1)
    assert cause in printed
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(("method", "stop"), [("scip", signal.SIGINT), ("oa", signal.SIGTERM)])
def test_an_interrupt_reaches_a_busy_solver_and_leaves_the_previous_output(
    cli, tmp_path, method, stop
):
    cli("solve", APPENDIX_C, "--out", "out")
    before = (tmp_path / "out" / "summary.json").read_bytes()
    command = [BIN / "brt", "solve", APPENDIX_C, "--method", method, "--gap", "0", "--out", "out"]
    with subprocess.Popen([*command, "--time-limit", "9999"], stderr=subprocess.PIPE) as process:
        try:
            solver = psutil.Process(process.pid)
            wait_until(lambda: solver.cpu_times().user > 5 or solver.children())
            children = solver.children()
            process.send_signal(stop)
            assert process.wait(60) == 130
        finally:
            process.kill()
        assert process.stderr.read() == b"brt solve: interrupted.\n"
    assert (tmp_path / "out" / "summary.json").read_bytes() == before
    wait_until(lambda: all_gone(children), 30)
