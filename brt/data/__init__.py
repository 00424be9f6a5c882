"""Data types: frozen, and checked once when made."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
