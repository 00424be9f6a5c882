"""Departures when buses fill up: a plan over observed days, and a proven bound from prices."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
