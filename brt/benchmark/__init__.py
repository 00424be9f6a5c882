"""Running methods side by side on seeded instances, and summing up the rows."""
