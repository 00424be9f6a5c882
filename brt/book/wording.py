"""Phrases that stay true whatever the numbers are."""

import math
from collections.abc import Iterable

from brt.data.estimate import Estimate
from brt.data.result import Result, Status

_ENDINGS = {
    Status.PROVEN: "reached the requested gap",
    Status.CONVERGED_UNPROVEN: "met its own gap rule",
    Status.TIME_LIMIT: "ran out of time",
    Status.ITERATION_LIMIT: "reached its limit on iterations",
    Status.MASTER_INFEASIBLE: "found its master problem infeasible",
    Status.SOLVER_FAILURE: "was stopped by a subsolver's failure",
}


def count(number: int, noun: str, plural: str | None = None) -> str:
    """Return, for example, "1 bus" or "15 buses"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], most: int = 8) -> str:
    """Return "a, b and c", shortened after `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]])) or "none"


def interval(estimate: Estimate, form: str = ",.1f", sign: str = "") -> str:
    """Return "value (low to high)". A `sign` of "+" marks a difference."""
    value, low, high = (f"{number:{sign}z{form}}" for number in vars(estimate).values())
    return f"{value} ({low} to {high})".replace("-", "−")


def ending(result: Result) -> str:
    """Say why a solve ended, to follow the method's name."""
    return f"{_ENDINGS[result.status]} after {result.seconds:.1f} s"


def proof(result: Result) -> str:
    """Say in a sentence what is proven about a result."""
    if result.lower_bound is None or result.gap is None:
        return "No bound on the optimum was proven."
    return (
        f"No schedule can cost less than {math.floor(result.lower_bound):,}, "
        f"a proven gap of {result.gap:.3%}."
    )
