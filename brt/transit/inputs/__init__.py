"""Reading what agencies keep: stop visits, stops and timetables."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
