"""Reading users' tables and writing results."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
