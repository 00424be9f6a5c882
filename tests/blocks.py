"""A check of a written ``timetable.csv``, which imports nothing from ``brt``."""

import csv
import itertools
from collections import defaultdict


def seconds(clock):
    hours, minutes, rest = map(int, clock.split(":"))
    return 3600 * hours + 60 * minutes + rest


def read_trips(path):
    """Return each trip's departure, arrival, direction and block."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    trips = {}
    for trip, group in itertools.groupby(rows, lambda row: row["trip"]):
        visits = list(group)
        times = [
            seconds(row[name]) for row in visits for name in ("arrival_time", "departure_time")
        ]
        assert trip not in trips
        assert times == sorted(times)
        assert [int(row["stop_sequence"]) for row in visits] == list(range(1, len(visits) + 1))
        ((direction, block),) = {(row["direction"], row["block"]) for row in visits}
        trips[trip] = times[1], times[-2], direction, block
    return list(trips.values())


def check_blocks(path, rest):
    """Return the number of blocks. `rest` gives the least seconds after a trip of some seconds."""
    trips, blocks = read_trips(path), defaultdict(list)
    two_way = len({direction for _, _, direction, _ in trips}) == 2
    for trip in sorted(trips):
        blocks[trip[3]].append(trip)
    for chain in blocks.values():
        for (left, arrived, way, _), (leaves, _, next_way, _) in itertools.pairwise(chain):
            assert leaves - arrived >= rest(arrived - left)
            assert (way != next_way) == two_way
    return len(blocks)
