"""Data types: frozen, and checked once when made."""
