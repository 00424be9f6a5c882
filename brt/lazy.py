"""Modules that load on first use, so that a command pays only for what it needs."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lazy_loader


def submodules(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return the ``__getattr__`` and ``__dir__`` that make a package's modules its attributes."""
    folder = Path(sys.modules[package].__path__[0])
    names = [path.stem for path in folder.glob("[!_]*.py")]
    names += [path.parent.name for path in folder.glob("*/__init__.py")]
    return lazy_loader.attach(package, names)[:2]
