"""Running methods side by side on seeded instances, and summing up the rows."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
