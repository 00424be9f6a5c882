"""The models as Pyomo code and as sparse matrices."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
