"""The log of a running solve, and the result that it ends in."""

import warnings
from collections.abc import Sequence

import numpy as np

from brt.data.problem import Problem
from brt.data.result import Observer, Result, Status, Step
from brt.data.schedule import Schedule
from brt.data.stop import Clock, StoppingRule
from brt.flow.forward import evaluate
from brt.flow.timing import repair
from brt.solvers.units import scaled

ROUNDING = 1e-7  # the share of a schedule's cost by which a bound may exceed it and still stand


def contradicts(bound: float | None, cost: float) -> bool:
    """Return whether a schedule of this cost shows the bound to be false."""
    return bound is not None and not bound <= cost * (1 + ROUNDING)


class Record:
    """Keeps the clock and the steps of one solve, and tells an observer of each.

    The solver works on `problem`, which is in scaled units. The steps and the result are in the
    user's.
    """

    def __init__(
        self, method: str, problem: Problem, stop: StoppingRule, observer: Observer | None
    ) -> None:
        self.method, self.stop = method, stop
        self.clock = Clock(stop.time_limit)
        self._given, self._scaled = problem, scaled(problem)
        self.problem = self._scaled.problem
        self.steps: list[Step] = []
        self._observer = observer

    def add(self, iteration: int, objective: float, **values: float | None) -> None:
        """Log one step, from costs in scaled units."""
        unit = self._scaled.cost
        costs = {name: value * unit for name, value in values.items() if value is not None}
        self.steps.append(Step(iteration, self.clock.used, objective * unit, **costs))
        if self._observer is not None:
            self._observer(self.steps[-1])

    def result(
        self, status: Status, parts: Sequence[Schedule], bounds: Sequence[float | None] = ()
    ) -> Result:
        """Join independent parts, score them with the forward pass, and check their `bounds`."""
        departures = np.concatenate([part.departures for part in parts])
        score = evaluate if self.problem is self._given else repair
        schedule = score(self._given, departures * self._scaled.minutes)
        bound, unit = self.steps[-1].lower_bound, self._scaled.cost
        # Each part too, or one part's gap could hide another's false bound.
        claims = [(bound, schedule.cost)]
        claims += [(b * unit, p.cost * unit) for b, p in zip(bounds, parts, strict=False) if b]
        if false := [claim for claim in claims if contradicts(*claim)]:
            warnings.warn(
                f"{self.method} computed a bound of {false[0][0]:.10g} passenger-minutes, above a "
                f"schedule that costs {false[0][1]:.10g}. That is a solver failure, and nothing "
                "is proven.",
                RuntimeWarning,
                stacklevel=4,
            )
            status, bound = Status.SOLVER_FAILURE, None
        elif bound is not None:
            bound = min(bound, schedule.cost)  # by no more than ROUNDING
        if status == Status.PROVEN and not self.stop.met(schedule.cost * (1 - 1e-12), bound):
            status = Status.SOLVER_FAILURE  # the proof did not survive the user's units
        return Result(
            method=self.method,
            status=status,
            schedule=schedule,
            lower_bound=bound,
            seconds=self.clock.used,
            steps=tuple(self.steps),
        )
