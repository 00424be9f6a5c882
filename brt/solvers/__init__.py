"""The methods that turn a problem into a result."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
