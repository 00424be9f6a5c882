"""Writing results so that a failure leaves the previous ones whole."""

import json
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from brt.errors import InputError

MANIFEST = ".brt-files.json"


def check_folder(folder: Path, names: Iterable[str] = ()) -> None:
    """Refuse a folder that cannot be written, or where `names` are somebody else's files."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"Cannot write into {folder}: {existing} is not a folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"Cannot write into {folder}: no permission for {existing}.")
    ours = _written_before(folder)
    for name in names:
        path = folder / name
        if path.is_dir() or (os.path.lexists(path) and name not in ours):
            raise InputError(
                f"{path} exists and brt did not write it. Move it, or choose another --out."
            )


@contextmanager
def staged_folder(folder: Path, *, overwrite: bool = False) -> Iterator[Path]:
    """Yield an empty folder, and move its files into `folder` if the block succeeds.

    Files from the previous run are replaced or removed. Any other file stays, and one that is in
    the way is an error unless `overwrite` is set.
    """
    check_folder(folder)
    with tempfile.TemporaryDirectory(prefix="brt-") as scratch:
        stage = Path(scratch)
        yield stage
        names = sorted(p.relative_to(stage).as_posix() for p in stage.rglob("*") if p.is_file())
        check_folder(folder, () if overwrite else names)
        _publish(stage, folder, names)


def write_file(path: Path, text: str) -> None:
    """Replace `path` by `text` in one step."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".brt-", dir=path.parent) as scratch:
        draft = Path(scratch) / path.name
        draft.write_text(text, encoding="utf-8", newline="")
        draft.replace(path)


def _publish(stage: Path, folder: Path, names: list[str]) -> None:
    stale = _written_before(folder) - set(names)
    folder.mkdir(parents=True, exist_ok=True)
    # Copy first, since a disk can fill up. What remains is renames within one file system.
    with tempfile.TemporaryDirectory(prefix=".brt-", dir=folder) as scratch:
        ready = Path(shutil.copytree(stage, Path(scratch) / "ready"))
        (ready / MANIFEST).write_text(json.dumps(names, indent=0), encoding="utf-8")
        for name in names:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with _uninterrupted():
            for name in [MANIFEST, *names]:
                (ready / name).replace(folder / name)
            for name in stale:
                if (folder / name).is_file():
                    (folder / name).unlink()


def _written_before(folder: Path) -> set[str]:
    try:
        names = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        root = folder.resolve()
        return {name for name in names if (folder / name).resolve().is_relative_to(root)}
    except (OSError, ValueError, TypeError):
        return set()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    stops = (signal.SIGINT, signal.SIGTERM)
    handlers = {number: signal.signal(number, signal.SIG_IGN) for number in stops}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
