"""Scenario generation: fits, sampling, the H-index and selection."""
