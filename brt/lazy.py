"""Modules that load on first use, so that a command pays only for what it needs."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lazy_loader

from brt._legacy.names import moved_names


def submodules(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return the ``__getattr__`` and ``__dir__`` that make a package's modules its attributes."""
    folder = Path(sys.modules[package].__path__[0])
    names = [path.stem for path in folder.glob("[!_]*.py")]
    names += [path.parent.name for path in folder.glob("[!_]*/__init__.py")]
    load, listed, _ = lazy_loader.attach(package, names)
    moved = moved_names(package)

    def find(name: str) -> Any:
        return load(name) if name in names else moved(name)

    return find, listed
