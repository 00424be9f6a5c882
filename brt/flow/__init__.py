"""Passenger flow: what a schedule does to the people who use it."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
