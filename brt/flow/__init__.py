"""Passenger flow: what a schedule does to the people who use it."""
