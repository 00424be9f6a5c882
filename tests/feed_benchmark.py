"""Time the reading of one line from a city's feed. Run ``python tests/feed_benchmark.py``."""

import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from feeds import STOPS, clock, visits, weekdays

ROUTES, TRIPS, CALLS = 500, 250, 40  # five million stop times
READERS = {
    "brt, for one line": (
        "import brt; from brt.transit.simulation import calibration, timetables\n"
        "records = brt.read_records('visits.csv'); line = calibration.calibrate(records)\n"
        "assert len(timetables.read_timetables('city.zip', [line], [records])[0].starts) == 37"
    ),
    "pandas.read_csv, for stop_times.txt alone": (
        "import pandas, zipfile\n"
        "pandas.read_csv(zipfile.ZipFile('city.zip').open('stop_times.txt'), dtype=str)"
    ),
}
PEAK = "\nimport resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"


def write_city(path):
    """Write the test line's feed, with other routes round it."""
    texts = {name: rows.to_csv(index=False) for name, rows in weekdays().trips().tables().items()}
    times = [clock(second / 60) for second in range(30 * 3600)]
    own = texts.pop("stop_times").splitlines()
    texts["stops"] += "".join(f"{n},Stop {n},41.{n},-74.5\n" for n in range(20 * ROUTES + CALLS))
    texts["routes"] += "".join(f"R{route},{route}\n" for route in range(ROUTES))
    trips = []
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open("stop_times.txt", "w") as file:
            file.write(f"{own[0]},shape_dist_traveled\n".encode())
            file.write("".join(f"{row},\n" for row in own[1:]).encode())
            for number in range(ROUTES * TRIPS):
                route, trip = divmod(number, TRIPS)
                name, start = f"{number}-2025-weekday-R{route}", 18_000 + 257 * trip + route
                trips.append(f"{name},R{route},WK,0\n")
                stops = [STOPS[route % 10], *range(20 * route + 1, 20 * route + CALLS)]
                at = times[start : start + 83 * CALLS : 83]
                rows = (
                    f"{name},{stops[n]},{n},{at[n]},{at[n]},{(400 + route) * n}.5\n"
                    for n in range(CALLS)
                )
                file.write("".join(rows).encode())
        texts["trips"] += "".join(trips)
        for name, text in texts.items():
            archive.writestr(f"{name}.txt", text)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_city(Path(folder, "city.zip"))
        visits().to_csv(Path(folder, "visits.csv"), index=False)
        for name, code in READERS.items():
            began = time.perf_counter()
            peak = int(subprocess.check_output([sys.executable, "-c", code + PEAK], cwd=folder))
            gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
            sys.stdout.write(f"{name}: {time.perf_counter() - began:.1f} s, {gigabytes:.2f} GB\n")
