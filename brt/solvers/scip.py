"""The methods ``scip`` and ``scip-boarding``: a general global solver, in place of BARON."""

import contextlib

import numpy as np

from brt.data.problem import Problem
from brt.data.result import Result, Status
from brt.data.stop import SMALLEST_GAP, Clock, StoppingRule
from brt.flow.load import load_factors
from brt.flow.timing import even_schedule, repair
from brt.formulations.printed import OutOfTime, build_model, values_at, variables_of
from brt.solvers.record import Record
from brt.solvers.scip_model import ScipModel

_LEAST_SECONDS = 1.0  # of one turn, so that the end of the time is not spent on switching
_TRUSTED = {"optimal", "gaplimit", "timelimit", "nodelimit"}


class _Search:
    """SCIP on one independent part, started from even headways."""

    def __init__(self, problem: Problem, by_boarding: bool) -> None:
        self.problem, self._by_boarding = problem, by_boarding
        self.best = even_schedule(problem)
        self.bound: float | None = 0.0 if self.best.cost == 0 else None
        self.status, self.nodes = "timelimit", 0
        self._solver: ScipModel | None = None

    def run(self, stop: StoppingRule, slack: float, share: float, clock: Clock) -> None:
        """Search for a share of the time left, until within `slack` of the gap."""
        with contextlib.suppress(OutOfTime):
            solver = self._solver = self._solver or self._load(clock)
            # Aim a little inside the gap, as the forward pass scores without SCIP's tolerances.
            gap = max(stop.gap, SMALLEST_GAP) * 0.999 + slack / self.best.cost
            solver.scip.setParam("limits/gap", max(gap - SMALLEST_GAP / 2, 0))
            solver.scip.setParam("limits/nodes", -1 if stop.iterations is None else stop.iterations)
            self.status = solver.run(min(clock.left, max(clock.left * share, _LEAST_SECONDS)))
            if self.status not in _TRUSTED:
                self.bound = None
                return
            self.nodes = solver.scip.getNTotalNodes()
            if solver.scip.getNSols():
                times = solver.values(self._departures).reshape(self.problem.shape)
                self.best = min(self.best, repair(self.problem, times), key=lambda s: s.cost)
            bound = solver.scip.getDualbound()
            self.bound = bound if bound > 0 else None

    def _load(self, clock: Clock) -> ScipModel:
        model = build_model(self.problem, clock, self._by_boarding)
        solver = ScipModel(model, clock)
        for name, values in values_at(self.best, self._by_boarding).items():
            family = variables_of(model, name, self.problem)
            for variable, value in zip(family, values.ravel(), strict=True):
                variable.set_value(float(value), skip_validation=True)
        solver.minimise(list(model.cost.expr.args))
        self._departures = variables_of(model, "d", self.problem)
        return solver


def solve_scip(record: Record, parts: list[tuple[float, Problem]], by_boarding: bool) -> Result:
    """Solve the parts from the emptiest to the fullest, passing unused time and gap along."""
    stop, clock = record.stop, record.clock
    weights = [weight for weight, _ in parts]
    searches = [_Search(part, by_boarding) for _, part in parts]
    fullness = [load_factors(part.line, part.scenarios).max() for _, part in parts]
    waiting = [int(n) for n in np.argsort(fullness, kind="stable") if searches[n].bound is None]

    def proven() -> bool:
        cost = float(np.dot(weights, [search.best.cost for search in searches]))
        bounds = [search.bound for search in searches if search.bound is not None]
        bound = float(np.dot(weights, bounds)) if len(bounds) == len(searches) else None
        record.add(sum(search.nodes for search in searches), cost, lower_bound=bound)
        return stop.met(cost, bound)

    turns_left = 0  # in this round, which shares the remaining time equally
    while not proven() and waiting and clock.left:
        turns_left = turns_left or len(waiting)
        index = waiting.pop(0)
        unused = sum(
            weights[other] * (search.bound * (1 + stop.gap) - search.best.cost)
            for other, search in enumerate(searches)
            if search.bound is not None and other != index and other not in waiting
        )
        slack = max(unused, 0) / (len(waiting) + 1) / max(weights[index], 1e-12)
        searches[index].run(stop, slack, 1 / turns_left, clock)
        turns_left -= 1
        if searches[index].status == "timelimit":
            waiting.append(index)

    last = record.steps[-1]
    if stop.met(last.objective, last.lower_bound):
        status = Status.PROVEN
    elif waiting:
        status = Status.TIME_LIMIT
    elif any(search.status == "nodelimit" for search in searches):
        status = Status.ITERATION_LIMIT
    else:
        status = Status.SOLVER_FAILURE
    return record.result(status, [s.best for s in searches], [s.bound for s in searches])
