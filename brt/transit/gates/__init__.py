"""From gate counts and a line to a planned peak."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
