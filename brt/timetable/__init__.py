"""A day's departures for a real line, from its stop-level records."""
