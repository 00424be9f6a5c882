"""The brt command. Nothing else in the package prints."""
