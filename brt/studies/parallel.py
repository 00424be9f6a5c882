"""Independent solves on several cores, with results that do not depend on how many."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

T = TypeVar("T")


def in_parallel(function: Callable[..., T], calls: Iterable[tuple], workers: int) -> list[T]:
    """Return ``function(*arguments)`` for each of the `calls`, in their order."""
    jobs = (delayed(_on_one_thread)(function, *arguments) for arguments in calls)
    return Parallel(workers, batch_size=1)(jobs)


def _on_one_thread(function: Callable[..., T], *arguments: Any) -> T:
    # The number of threads changes the order of a sum, and so its last digits.
    with threadpool_limits(1):
        return function(*arguments)
