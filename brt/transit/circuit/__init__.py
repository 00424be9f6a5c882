"""Both directions of a line together, with buses that circulate and can come back late."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
