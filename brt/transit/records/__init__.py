"""From an agency's stop visits to the trips of one line, with every passenger accounted for."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
