"""What the chapters on real lines load and check."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
