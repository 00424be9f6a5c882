"""Time the engine beside its SimPy twin, in one run, and print the result as JSON.

python tests/twin_benchmark.py > book/stored/simulation/speed.json
"""

import json
import sys
import time
import tracemalloc
from importlib import metadata

import numpy as np
import twin

from brt.files.provenance import provenance
from brt.simulation.model import steady_line
from brt.simulation.running import simulate

COMMAND = "python tests/twin_benchmark.py"
DAYS, TRIPS, STOPS, TWIN_DAYS = 1000, 100, 40, 40


def line_and_route(trips, stops, rule):
    """A bus every 10 minutes, and 2.5 passengers a stop for each."""
    departures = 360 + 10.0 * np.arange(trips)
    rate, running = [0.25] * (stops - 1) + [0], [0] + [2.0] * (stops - 1)
    alighting = [0.15] * (stops - 1) + [1]
    delays = np.random.default_rng(0).normal(0, 0.3, (20, trips, stops))
    line = steady_line(departures, rate, running, alighting, 0.05, delays, capacity=80)
    route = twin.Route(departures.tolist(), rate, running, alighting, 0.05, 80, rule)
    return line, route, delays.tolist()


def engine(days=DAYS, trips=TRIPS, stops=STOPS, rule="none", memory=False):
    line = line_and_route(trips, stops, rule)[0]
    began = time.perf_counter()
    found = simulate(line, holding=rule, days=days)
    row = {"simulator": "brt", "days": days, "trips": trips, "stops": stops, "holding": rule}
    row |= {"seconds": time.perf_counter() - began, "wait": found.wait, "ride": found.ride}
    if memory:  # in a second run, as tracing takes time
        tracemalloc.start()
        simulate(line, holding=rule, days=days)
        row["peak_mb"] = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
    return row


def peer(rule):
    _, route, delays = line_and_route(TRIPS, STOPS, rule)
    began = time.perf_counter()
    wait, ride = np.mean(twin.mean_times(route, delays, TWIN_DAYS, 0), axis=0)
    row = {"simulator": "SimPy", "days": TWIN_DAYS, "trips": TRIPS, "stops": STOPS, "holding": rule}
    return row | {"seconds": time.perf_counter() - began, "wait": wait, "ride": ride}


def main():
    engine(days=1)
    rows = []
    for rule in ("none", "load-aware"):
        rows += [peer(rule), engine(rule=rule, memory=rule != "none")]
    rows += [
        engine(days=3 * DAYS, rule="load-aware", memory=True),
        engine(trips=3 * TRIPS, rule="load-aware"),
        engine(stops=3 * STOPS, rule="load-aware"),
    ]
    about = provenance()
    about["versions"]["simpy"] = metadata.version("simpy")
    json.dump(about | {"command": COMMAND, "rows": rows}, sys.stdout, indent=2)
    sys.stdout.write("\n")


if __name__ == "__main__":
    main()
