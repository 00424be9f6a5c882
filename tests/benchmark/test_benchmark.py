import signal
import subprocess

import pandas as pd
import psutil
import pytest
from distributed import LocalCluster
from support import BIN, all_gone, interrupt, wait_until

import brt
from brt.benchmark import summary
from brt.benchmark.store import INSTANCE_COLUMNS, read_run, rows_frame
from brt.book.sources import stored
from brt.generation.instances import Instance

QUICK = ["benchmark", "--sizes", "3x4", "--methods", "certified", "--instances"]
NUMBERS = ["number", "status", "objective", "lower_bound"]


def test_a_run_resumes_and_refuses_other_settings(cli, tmp_path):
    cli(*QUICK, 1, "--out", "out")
    first = read_run(tmp_path / "out")[1]
    code, printed = cli(*QUICK, 2, "--out", "out")
    rows = read_run(tmp_path / "out")[1]
    assert (code, len(rows)) == (0, 2)
    assert "1 solved now, 1 kept" in printed
    assert rows[:1].equals(first)
    assert rows.objective[1] == brt.solve(Instance(3, 4, number=2).problem()).objective
    code, printed = cli(*QUICK, 2, "--gap", 0.5, "--out", "out")
    assert (code, "Choose another --out" in printed) == (2, True)


def test_dask_gives_the_same_rows(cli, tmp_path):
    cli(*QUICK, 2, "--workers", 2, "--out", "local")
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        assert cli(*QUICK, 2, "--scheduler", cluster.scheduler_address, "--out", "dask")[0] == 0
        assert cluster.scheduler.n_tasks >= 2
    local, dask = (read_run(tmp_path / name)[1][NUMBERS] for name in ("local", "dask"))
    assert local.equals(dask)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_keeps_its_rows_and_leaves_no_process(tmp_path, stop):
    command = [BIN / "brt", "benchmark", "--sizes", "30x20", "--methods", "certified", "scip"]
    with subprocess.Popen([*command, "--time-limit", "9999", "--out", tmp_path]) as process:
        try:
            wait_until((tmp_path / "rows.csv").exists)
            wait_until(psutil.Process(process.pid).children)
            children = psutil.Process(process.pid).children()
        finally:
            interrupt(process, stop)
    wait_until(lambda: all_gone(children), 30)
    assert read_run(tmp_path)[1].status.tolist() == ["proven"]


def test_the_summary_counts_what_it_says():
    key = vars(Instance(3, 4))
    rows = rows_frame(
        [
            key | {"method": "certified", "status": "proven", "seconds": 2, "objective": 100},
            key
            | {
                "method": "oa",
                "status": "converged_unproven",
                "objective": 102,
                "master_value": 101,
            },
            key | {"method": "scip", "status": "time_limit", "seconds": 60, "objective": 110},
        ]
    )
    scored = summary.scored(rows)
    assert scored.solved.tolist() == [True, True, False]
    assert scored.master_above_best.tolist() == [False, True, False]
    assert scored.above_best.tolist() == pytest.approx([0, 0.02, 0.1])
    assert summary.speed_ratios(rows).to_numpy().tolist() == [[30, True]]
    assert summary.exponent(pd.Series([1, 10]), pd.Series([3, 300])) == pytest.approx(2)


@pytest.mark.parametrize("name", sorted(run.parent.name for run in stored("").glob("*/run.json")))
def test_a_stored_run_opens_and_no_bound_in_it_exceeds_any_cost(name):
    rows = read_run(stored(name))[1]
    groups = rows.groupby(INSTANCE_COLUMNS)
    assert (groups.lower_bound.max() <= groups.objective.min() * (1 + 1e-6)).all()
    assert rows.seconds.notna().all()


def test_the_stored_table_is_whole_and_todays_code_gives_its_costs():
    rows = read_run(stored("table5"))[1]
    assert rows.groupby(["buses", "stops", "method"]).size().tolist() == [5] * 30
    for row in rows[rows.method == "certified"][:10].to_dict("records"):
        result = brt.solve(Instance(**{name: row[name] for name in INSTANCE_COLUMNS}).problem())
        assert result.objective == pytest.approx(row["objective"], rel=1e-5)
