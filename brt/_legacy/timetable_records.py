"""The records that a timetable is planned from. `brt.transit.records` reads and cleans them."""

from brt.transit.records.cleaning import clean
from brt.transit.records.reading import read_directions, read_records
from brt.transit.records.records import Records

__all__ = ["Records", "clean", "read_directions", "read_records"]
