"""The line as it runs: a simulator calibrated on records, holding, and what to do first."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
