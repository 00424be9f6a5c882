"""Scenario generation: fits, sampling, the H-index and selection."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
