"""Reading GTFS feeds: their stops, calendars and trips, and the choice of a line among them."""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
