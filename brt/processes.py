"""Child processes that end with their parent, however it ends."""

import contextlib
import importlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import psutil


@contextlib.contextmanager
def child(
    function: Callable[..., None], *arguments: str, env: Mapping[str, str], **options: Any
) -> Iterator[subprocess.Popen]:
    """Call `function` in a new interpreter, and end it and its own children on leaving the block.

    `env` adds to the environment, and `options` go to `subprocess.Popen`.
    """
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, function.__module__, function.__name__, *arguments],
        stdin=subprocess.PIPE,
        env={**os.environ, **env},
        start_new_session=True,  # Ctrl-C is for the parent, or it would pass for a crash
        **options,
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                kill_descendants(process.pid)
                process.kill()


def kill_descendants(pid: int | None = None) -> None:
    """Kill all that this process, or the one with `pid`, has started."""
    with contextlib.suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                process.kill()


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the parent's end of the pipe closes
    kill_descendants()
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    getattr(importlib.import_module(sys.argv[1]), sys.argv[2])(*sys.argv[3:])
