"""The outer approximation's master problem (22): a Pyomo MILP, solved by HiGHS."""

import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyomo.core as pyo
from pyomo.repn.plugins.lp_writer import LPWriter

from brt.data.checks import Array
from brt.data.result import Status
from brt.data.stop import Clock
from brt.formulations.matrices import MatrixForm
from brt.formulations.printed import build_model, variables_of

_SCRIPT = Path(__file__).with_name("highs_process.py")
_NEGLIGIBLE = 1e-8  # HiGHS would drop smaller slopes without moving the offset
_FAILURES = {
    "kTimeLimit": Status.TIME_LIMIT,
    "kInfeasible": Status.MASTER_INFEASIBLE,
    "kUnboundedOrInfeasible": Status.MASTER_INFEASIBLE,  # α ≥ 0 bounds it
}


@dataclass(frozen=True, eq=False)
class Proposal:
    """The master's optimum: its value, which buses are full, and the other variables."""

    value: float
    full: np.ndarray
    point: Array


class Master:
    """Minimises α above the cuts so far, subject to the printed constraints."""

    def __init__(self, form: MatrixForm, clock: Clock) -> None:
        self._form, self._clock = form, clock
        model = self._model = build_model(form.problem, clock=clock)
        self._families = {name: variables_of(model, name, form.problem) for name in "Lbdx"}
        model.del_component(model.cost)
        model.alpha = pyo.Var(bounds=(0, None))
        model.value_of_cuts = pyo.Objective(expr=model.alpha)
        model.cuts = pyo.ConstraintList()

    def add_cut(self, point: Array) -> None:
        """Add (22b): α is at least the cost's tangent plane at `point`."""
        form = self._form
        gradient, rate = form.cost.gradient(point), form.problem.rate
        free = form.shift_columns >= 0
        # A dispatch time that scenarios share takes its slope once, in equal parts.
        uses = np.bincount(form.shift_columns[free], minlength=form.size).clip(1)
        slopes = {
            "L": gradient[form.load_columns],
            "b": gradient[form.backlog_columns] / np.where(rate > 0, rate, np.inf),
            "d": (gradient / uses)[form.shift_columns] * free,
        }
        values = {
            "L": form.load.at(point),
            "b": form.backlog.at(point) * rate,
            "d": form.departures.at(point),
        }
        slopes = {name: slope * (abs(slope) > _NEGLIGIBLE) for name, slope in slopes.items()}
        offset = form.cost.at(point) - sum((slopes[n] * values[n]).sum() for n in slopes)
        plane = pyo.quicksum(
            slope * variable
            for name in slopes
            for slope, variable in zip(
                slopes[name].ravel().tolist(), self._families[name], strict=True
            )
            if slope
        )
        self._model.cuts.add(self._model.alpha >= plane + offset)

    def solve(self) -> Proposal | Status:
        """Return the optimum, or the reason why there is none."""
        if not self._clock.left:
            return Status.TIME_LIMIT
        with tempfile.TemporaryDirectory(prefix="brt-") as scratch:
            path = Path(scratch) / "master.lp"
            with path.open("w", encoding="ascii") as file:
                names = LPWriter().write(self._model, file).symbol_map.byObject
            command = [sys.executable, "-P", str(_SCRIPT), str(path), str(self._clock.left)]
            try:
                # On Windows, a child hangs on a standard input that its parent is reading.
                done = subprocess.run(
                    command, stdin=subprocess.DEVNULL, capture_output=True, timeout=self._clock.left
                )
            except subprocess.TimeoutExpired:
                return Status.TIME_LIMIT
        if done.returncode != 0:
            return Status.SOLVER_FAILURE
        outcome = json.loads(done.stdout.splitlines()[-1])
        if outcome["status"] != "kOptimal":
            return _FAILURES.get(outcome["status"], Status.SOLVER_FAILURE)
        problem, values = self._form.problem, outcome["values"]
        load, left, times, full = (
            np.reshape([values[names[id(variable)]] for variable in family], problem.shape)
            for family in self._families.values()
        )
        point = self._form.vector(load, left / np.where(problem.rate > 0, problem.rate, 1), times)
        # The dual value, so that HiGHS's own gap cannot lift the master above a schedule's cost.
        return Proposal(outcome["dual_value"], full > 0.5, point)
