"""The commands for real lines."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
