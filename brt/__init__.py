"""Stochastic bus rapid transit scheduling: models, solvers with proven bounds, and timetables.

Time is in minutes and cost in passenger-minutes. Names and subpackages load on first use.
"""

import sys

import lazy_loader

from brt._legacy.names import MovedModules
from brt.lazy import submodules

__version__ = "0.2.0"

sys.meta_path.append(MovedModules())

_export, _, __all__ = lazy_loader.attach_stub(__name__, __file__)
_submodule, _submodule_names = submodules(__name__)


def __getattr__(name: str) -> object:
    return _export(name) if name in __all__ else _submodule(name)


def __dir__() -> list[str]:
    return sorted([*__all__, *_submodule_names()])
