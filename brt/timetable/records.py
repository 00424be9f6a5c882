"""The records that a timetable is planned from. `brt.records` reads and cleans them."""

from brt.records.cleaning import clean
from brt.records.reading import read_directions, read_records
from brt.records.records import Records

__all__ = ["Records", "clean", "read_directions", "read_records"]
