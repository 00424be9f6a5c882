import itertools
import math
import subprocess
from types import SimpleNamespace

import clarabel
import numpy as np
import pytest
from support import tiny

import brt
from brt.formulations.ranges import cost_floor
from brt.solvers import local, master, reserve, tangents, tree
from brt.solvers.convex import Relaxed
from brt.solvers.local import LocalSolver
from brt.solvers.scip_model import ScipModel

CLOSED_FORM = cost_floor(tiny())[0]  # the bound that needs no subsolver
TIGHT = brt.StoppingRule(1e-6, iterations=200)


@pytest.mark.parametrize("status", ["AlmostSolved", "NumericalError", "AlmostPrimalInfeasible"])
def test_an_unsolved_relaxation_raises_no_bound(monkeypatch, status):
    solution = SimpleNamespace(status=getattr(clarabel.SolverStatus, status), obj_val_dual=1e9)
    monkeypatch.setattr(
        clarabel, "DefaultSolver", lambda *_: SimpleNamespace(solve=lambda: solution)
    )
    result = brt.solve(tiny(), stop=TIGHT)
    assert (result.status, result.lower_bound) == ("solver_failure", CLOSED_FORM)
    assert result.objective < brt.even_schedule(tiny()).cost


def test_a_relaxation_that_runs_out_of_time_gives_a_schedule_but_no_bound(monkeypatch):
    real = clarabel.DefaultSolver

    def out_of_time(*arguments):
        point = real(*arguments).solve().x
        solution = SimpleNamespace(status=clarabel.SolverStatus.MaxTime, obj_val_dual=1e9, x=point)
        return SimpleNamespace(solve=lambda: solution)

    monkeypatch.setattr(clarabel, "DefaultSolver", out_of_time)
    result = brt.solve(tiny(), stop=brt.StoppingRule(1e-6, iterations=3))
    assert result.lower_bound == CLOSED_FORM
    assert result.steps[0].objective < brt.even_schedule(tiny()).cost


def test_a_root_called_infeasible_is_a_failure(monkeypatch):
    monkeypatch.setattr(tree, "solve_relaxation", lambda *_: Relaxed(math.inf))
    result = brt.solve(tiny(), stop=TIGHT)
    assert (result.status, result.lower_bound) == ("solver_failure", CLOSED_FORM)


def test_a_failed_node_keeps_its_parents_bound(monkeypatch):
    root = brt.solve(tiny(), stop=brt.StoppingRule(1e-6, iterations=0))
    calls, real = itertools.count(), tree.solve_relaxation
    monkeypatch.setattr(tree, "solve_relaxation", lambda *a: None if next(calls) == 1 else real(*a))
    result = brt.solve(tiny(), stop=TIGHT)
    assert (result.status, result.lower_bound) == ("solver_failure", root.lower_bound)


def test_nonsense_from_ipopt_is_repaired_and_scored(monkeypatch):
    monkeypatch.setattr(
        LocalSolver, "minimise", lambda self, *_: (np.full(self.form.size, 1e3), True)
    )
    result = brt.solve(tiny(), stop=brt.StoppingRule(1e-4))
    assert result.lower_bound <= 2044.384
    assert result.objective >= 2044.382


def test_a_failed_master_of_oa_valid_raises_no_bound(monkeypatch):
    monkeypatch.setattr(tangents, "_minimise", lambda *_: None)
    result = brt.solve(tiny(), "oa-valid", TIGHT)
    assert (result.status, result.lower_bound) == ("solver_failure", CLOSED_FORM)


def test_the_masters_process_does_not_share_standard_input(monkeypatch):
    real, given = subprocess.run, []
    monkeypatch.setattr(
        subprocess, "run", lambda *a, **k: given.append(k.get("stdin")) or real(*a, **k)
    )
    brt.solve(tiny(), "oa", brt.StoppingRule(0, iterations=1))
    assert given == [subprocess.DEVNULL]


def test_an_error_in_scip_gives_no_bound(monkeypatch):
    monkeypatch.setattr(ScipModel, "run", lambda *_: "error")
    result = brt.solve(tiny(), "scip")
    assert (result.status, result.lower_bound) == ("solver_failure", None)


def test_oa_stops_when_its_master_is_infeasible(monkeypatch):
    real = master.Master.add_cut

    def add_impossible_cut(self, point):
        real(self, point)
        self._model.cuts.add(self._model.alpha <= -1)

    monkeypatch.setattr(master.Master, "add_cut", add_impossible_cut)
    assert brt.solve(tiny(), "oa").status == "master_infeasible"


@pytest.mark.parametrize("method", ["certified", "oa"])
def test_a_factorisation_that_cannot_fit_the_time_is_not_started(method, monkeypatch):
    monkeypatch.setattr(reserve, "_SECONDS_A_CELL_AND_WIDTH", 1e3)
    monkeypatch.setattr(clarabel, "DefaultSolver", None)
    monkeypatch.setattr(local, "run_ipopt", None)
    result = brt.solve(tiny(), method, brt.StoppingRule(1e-6, 600, iterations=1))
    assert result.status == ("time_limit" if method == "certified" else "iteration_limit")
    assert result.objective == pytest.approx(brt.even_schedule(tiny()).cost)
