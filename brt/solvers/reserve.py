"""Keeping the time limit with solvers that look at the clock only between factorisations."""

from brt.data.problem import Problem
from brt.data.stop import Clock

# Clarabel's set-up and first iteration, measured from 200 × 100 to 1,000 × 500 and rounded up.
_SECONDS_A_CELL_AND_WIDTH = 1e-6


def with_reserve(clock: Clock, problem: Problem) -> Clock:
    """Return a clock that ends when one more factorisation of `problem` would no longer fit."""
    scenarios, buses, stops = problem.shape
    return clock.sooner(_SECONDS_A_CELL_AND_WIDTH * scenarios * buses * stops * min(buses, stops))
