"""Plots of real lines, each drawing on the axes that it is given."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
