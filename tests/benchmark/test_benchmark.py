import signal
import subprocess

import psutil
import pytest
from distributed import LocalCluster
from support import BIN, all_gone, interrupt, wait_until

import brt
from brt.benchmark import trial
from brt.benchmark.store import read_run
from brt.files.provenance import hardware
from brt.generation.instances import Instance

QUICK = ["benchmark", "--sizes", "3x4", "--methods", "certified", "--instances"]
NUMBERS = ["number", "status", "objective", "lower_bound"]


@pytest.mark.slow
def test_a_run_resumes_and_refuses_other_settings(cli, tmp_path):
    cli(*QUICK, 1, "--out", "out")
    first = read_run(tmp_path / "out")[1]
    code, printed = cli(*QUICK, 2, "--out", "out")
    rows = read_run(tmp_path / "out")[1]
    assert (code, len(rows)) == (0, 2)
    assert printed.startswith("Solved to a gap of 1% within 60 s: certified 2 of 2.\n")
    assert "1 solved now, 1 kept" in printed
    assert rows[:1].equals(first)
    assert rows.objective[1] == brt.solve(Instance(3, 4, number=2).problem()).objective
    code, printed = cli(*QUICK, 2, "--gap", 0.5, "--out", "out")
    assert (code, "Choose another --out" in printed) == (2, True)


@pytest.mark.slow
def test_a_cluster_of_one_thread_runs_the_trials_and_names_its_hardware(cli, tmp_path, monkeypatch):
    cli(*QUICK, 2, "--workers", 2, "--out", "local")
    monkeypatch.setattr(trial, "hardware", lambda: "the client")  # the worker has its own process
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        assert cli(*QUICK, 2, "--scheduler", cluster.scheduler_address, "--out", "dask")[0] == 0
        assert cluster.scheduler.n_tasks >= 2
    local, dask = (read_run(tmp_path / name)[1][NUMBERS] for name in ("local", "dask"))
    assert local.equals(dask)
    assert read_run(tmp_path / "dask")[1].hardware.tolist() == [hardware()] * 2


@pytest.mark.slow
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
