"""Running chapters and building the book."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
