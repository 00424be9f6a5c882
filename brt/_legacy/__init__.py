"""What exists only for programs and chapters written against an earlier release."""
