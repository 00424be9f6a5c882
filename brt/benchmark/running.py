"""Many trials in parallel, on this machine or on a Dask cluster."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack

from joblib import Parallel, delayed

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
    if scheduler:
        yield from _on_cluster(trials, scheduler)
    else:
        parallel = Parallel(workers, "threading", return_as="generator_unordered", batch_size=1)
        yield from parallel(delayed(run_trial)(trial) for trial in trials)


def _on_cluster(trials: Sequence[Trial], scheduler: str) -> Iterator[Row]:
    # Not through joblib, which runs the work here when the cluster has only one thread.
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("A scheduler needs Dask. Install the package distributed.") from None
    with ExitStack() as stack:
        try:
            client = stack.enter_context(Client(scheduler, timeout=10))
            client.wait_for_workers(1, timeout=30)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler with a worker at {scheduler}: {error}") from None
        for future in as_completed(client.map(run_trial, trials, pure=False)):
            yield future.result()
