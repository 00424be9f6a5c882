"""The log of a running solve, and the result that it ends in."""

from collections.abc import Sequence

import numpy as np

from brt.data.problem import Problem
from brt.data.result import Observer, Result, Status, Step
from brt.data.schedule import Schedule
from brt.data.stop import Clock, Stop
from brt.flow.forward import evaluate


class Record:
    """Keeps the clock and the steps of one solve, and tells an observer of each."""

    def __init__(
        self, method: str, problem: Problem, stop: Stop, observer: Observer | None
    ) -> None:
        self.method, self.problem, self.stop = method, problem, stop
        self.clock = Clock(stop.time_limit)
        self.steps: list[Step] = []
        self._observer = observer

    def add(self, iteration: int, objective: float, **values: float | None) -> None:
        """Log one step, with costs in passenger-minutes."""
        self.steps.append(Step(iteration, self.clock.used, objective, **values))
        if self._observer is not None:
            self._observer(self.steps[-1])

    def result(self, status: Status, parts: Sequence[Schedule], bound: float | None) -> Result:
        """Join the schedules of independent parts and score them with the forward pass."""
        schedule = evaluate(self.problem, np.concatenate([part.departures for part in parts]))
        bound = None if bound is None else min(bound, schedule.cost)
        return Result(self.method, status, schedule, bound, self.clock.used, tuple(self.steps))
