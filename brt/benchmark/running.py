"""Many trials in parallel, on this machine or on a Dask cluster."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack

from joblib import Parallel, delayed, parallel_config

from brt.benchmark.trial import Row, Trial, run_trial
from brt.errors import InputError


def run_trials(
    trials: Sequence[Trial], workers: int = 1, scheduler: str | None = None
) -> Iterator[Row]:
    """Yield each trial's row as it finishes.

    Parameters
    ----------
    trials
        Each runs on one thread.
    workers
        Trials to run at once on this machine.
    scheduler
        Address of a Dask scheduler, whose workers then run the trials.
    """
    with ExitStack() as stack:
        if scheduler:
            stack.enter_context(_connect(scheduler))
            stack.enter_context(parallel_config("dask", n_jobs=-1))
        else:
            stack.enter_context(parallel_config("threading", n_jobs=workers))
        parallel = Parallel(return_as="generator_unordered", batch_size=1)
        yield from parallel(delayed(run_trial)(trial) for trial in trials)


def _connect(scheduler: str) -> ExitStack:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask. Install the package distributed.") from None
    stack = ExitStack()
    try:
        client = stack.enter_context(Client(scheduler, timeout=10))
        client.wait_for_workers(1, timeout=30)
    except (OSError, ValueError) as error:
        stack.close()
        raise InputError(f"No Dask scheduler with a worker at {scheduler}: {error}") from None
    return stack
