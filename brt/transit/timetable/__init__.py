"""A day's departures for a real line, from its stop-level records."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
