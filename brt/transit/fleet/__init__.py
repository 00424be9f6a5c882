"""Buses: turning them round, counting them, and the best departures for a given number."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
