"""The brt command. Nothing else in the package prints."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
