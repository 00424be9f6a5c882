"""All that serves real lines. The paper's chapters load none of it."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
