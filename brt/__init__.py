"""Stochastic bus rapid transit scheduling."""
