"""Stochastic bus rapid transit scheduling: models, solvers with proven bounds, and timetables.

Time is in minutes and cost in passenger-minutes. Names and subpackages load on first use.
"""

import lazy_loader

from brt.lazy import submodules

_export, _, __all__ = lazy_loader.attach_stub(__name__, __file__)
_submodule, _submodule_names = submodules(__name__)


def __getattr__(name: str) -> object:
    return _export(name) if name in __all__ else _submodule(name)


def __dir__() -> list[str]:
    return sorted([*__all__, *_submodule_names()])
