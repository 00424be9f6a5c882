"""Experiments made of many solves."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
