"""Which files a running chapter reads, so that a change to any of them outdates its run."""

import hashlib
import importlib.util
import json
import os
import re
import sys
import sysconfig
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

# Installed packages, which their versions stand for, and Matplotlib's list of fonts.
_NOT_DATA = re.compile(r"[\\/]((site|dist)-packages[\\/]|fontlist-v[^\\/]*$)")


def digest(path: Path) -> str | None:
    """Return a digest of a file's bytes or of a folder's names, or None if neither can be read."""
    try:
        if path.is_dir():
            names = sorted(each.name for each in path.iterdir())
            return hashlib.sha256(json.dumps(names).encode()).hexdigest()
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        pass
    return None


def watch(log: str) -> None:
    """From here on, add each file that this process reads to `log`, with its digest at the time."""
    scratch = Path(log).parent
    folders = [scratch, scratch.resolve(), PACKAGE, sysconfig.get_path("stdlib")]
    skipped = tuple(f"{folder}{os.sep}" for folder in [*folders, "/dev", "/proc", "/sys"])
    seen = set(sys.path)  # every import lists these
    Path(log).touch()

    def note(event: str, arguments: tuple) -> None:
        if event not in ("open", "os.listdir", "os.scandir"):
            return
        if not isinstance(arguments[0], str | bytes | os.PathLike):
            return
        path = Path(os.fsdecode(arguments[0])).absolute()
        if re.fullmatch(r"[^.]+\.[^.]+\.pyc", path.name) and path.parent.name == "__pycache__":
            path = Path(importlib.util.source_from_cache(path))
        if str(path) in seen or f"{path}{os.sep}".startswith(skipped):
            return
        seen.add(str(path))
        writes = event == "open" and arguments[2] & os.O_WRONLY
        if not writes and not _NOT_DATA.search(str(path)):
            with Path(log).open("a", encoding="utf-8") as file:
                file.write(json.dumps([str(path), digest(path)]) + "\n")

    sys.addaudithook(note)


def files_read(log: Path) -> dict[str, str | None]:
    """Return the files in a log, but for temporary ones, which are gone."""
    noted = (json.loads(line) for line in log.read_text(encoding="utf-8").splitlines())
    return {path: found for path, found in noted if found is None or Path(path).exists()}
