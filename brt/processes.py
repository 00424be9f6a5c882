"""Child processes that end with their parent, however it ends."""

import contextlib
import importlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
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


def _take_pipe() -> int:
    """Move the parent's pipe off standard input, where a pending read hangs others on Windows."""
    pipe = os.dup(0)
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return pipe


def _exit_with_parent(pipe: int) -> None:
    os.read(pipe, 1)  # returns when the parent's end of the pipe closes
    kill_descendants()
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, args=[_take_pipe()], daemon=True).start()
    getattr(importlib.import_module(sys.argv[1]), sys.argv[2])(*sys.argv[3:])
