"""How the time to plan grows with the trips and the span. Run it with the JSON file to write."""

import json
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from brt.files.output import write_file
from brt.files.provenance import provenance
from brt.transit.inputs.times import DAY
from brt.transit.records.records import Records
from brt.transit.timetable.planning import plan
from brt.transit.timetable.request import Request
from brt.transit.timetable.two_way import synthetic_directions

# Hours, and trips each way: more trips in half a day, then other spans at a headway of ten minutes.
CASES = ((12, 37), (12, 73), (12, 145), (12, 289), (6, 37), (24, 145))


def measure(hours: int, trips: int) -> dict[str, Any]:
    """Plan and judge the synthetic line with any fleet, and with what even headways need."""
    directions = [_round_the_clock(records) for records in synthetic_directions(seed=2022)]
    request = Request(trips, "00:00", f"{hours}:00", percentile=None, time_limit=3600)
    began = time.process_time()
    free = plan(directions, request, fleet_sizes=[])
    between = time.process_time()
    found = plan(directions, replace(request, fleet=free.even_buses), fleet_sizes=[]).solution
    assert found is not None
    return {
        "hours": hours,
        "trips": trips,
        "fleet": free.even_buses,
        "buses_without_limit": free.buses,
        "seconds_without_limit": between - began,
        "seconds": time.process_time() - between,
        "status": found.status,
        "gap": found.gap,
    }


def _round_the_clock(records: Records) -> Records:
    """Spread the departures over 24 hours, and keep each trip's running times."""
    first = records.times[:, :1]
    spread = (first - first.min()) * DAY / (first.max() - first.min())
    return replace(records, times=records.times - first + spread)


if __name__ == "__main__":
    command = f"python -m brt.transit.timetable.growth {sys.argv[1]}"
    result = provenance() | {"commands": [command], "rows": [measure(*case) for case in CASES]}
    write_file(Path(sys.argv[1]), json.dumps(result, indent=2) + "\n")
