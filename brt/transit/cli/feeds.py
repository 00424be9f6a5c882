"""The options that choose a line from a GTFS feed or a timetable."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from brt.transit.gtfs.choosing import FeedChoice


def add_feed_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--feed-route``, ``--feed-direction`` and ``--service``."""
    add = parser.add_argument_group(
        "choosing from a feed, where the data leave it open"
    ).add_argument
    add("--feed-route", action="append", default=[], metavar="ID", help="or its name; repeatable")
    add("--feed-direction", metavar="ID", help="a value of the feed's direction_id")
    add("--service", action="append", default=[], metavar="ID", help="or a day as YYYY-MM-DD")


def feed_choice(options: argparse.Namespace) -> "FeedChoice":
    """Return what the options say of the feed's route, direction and service."""
    from brt.transit.gtfs.choosing import FeedChoice

    return FeedChoice(
        routes=options.feed_route,
        direction=options.feed_direction,
        services=options.service,
        likely_route=options.route,
        likely_direction=options.direction,
        first_stop=options.first_stop,
    )
