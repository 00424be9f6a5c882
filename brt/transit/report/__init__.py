"""One-file HTML reports, for readers who will never open a notebook."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
