"""Phrases that stay true whatever the numbers are."""

from collections.abc import Iterable

from brt._legacy.names import moved_names
from brt.data.estimate import Estimate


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


__getattr__ = moved_names(__name__)
