"""From an agency's stop visits to the trips of one line, with every passenger accounted for."""
