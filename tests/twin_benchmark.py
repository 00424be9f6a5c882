"""Time the engine beside its SimPy twin, in one run, and print the result as JSON.

python tests/twin_benchmark.py > book/stored/simulation/speed.json
"""

import json
import multiprocessing
import resource
import sys
import time
from importlib import metadata

import numpy as np
import twin

from brt.files.provenance import provenance
from brt.transit.circuit.model import Circuit
from brt.transit.circuit.running import simulate_circuit
from brt.transit.simulation.model import steady_line
from brt.transit.simulation.running import simulate

COMMAND = "python tests/twin_benchmark.py"
DAYS, TRIPS, STOPS, TWIN_DAYS = 1000, 100, 40, 20
BUSES = 9, 9  # at each end. A trip takes about 84 of its 90 minutes, so some start late


def line_and_route(trips, stops, rule):
    """A bus every 10 minutes, and 2.5 passengers a stop for each."""
    departures = 360 + 10.0 * np.arange(trips)
    rate, running = [0.25] * (stops - 1) + [0], [0] + [2.0] * (stops - 1)
    alighting = [0.15] * (stops - 1) + [1]
    delays = np.random.default_rng(0).normal(0, 0.3, (20, trips, stops))
    line = steady_line(departures, rate, running, alighting, 0.05, delays, capacity=80)
    route = twin.Route(departures.tolist(), rate, running, alighting, 0.05, 80, rule)
    return line, route, delays.tolist()


def measure(simulator, rule, directions=1, days=DAYS, trips=TRIPS, stops=STOPS):
    line, route, delays = line_and_route(trips, stops, rule)
    began = time.perf_counter()
    if simulator == "SimPy":
        buses = BUSES if directions == 2 else None
        wait, ride = np.mean(twin.mean_times(route, delays, days, 0, buses), axis=0)
    else:
        if directions == 2:
            found = simulate_circuit(Circuit((line, line), sum(BUSES)), holding=rule, days=days)
        else:
            found = simulate(line, holding=rule, days=days)
        wait, ride = found.wait, found.ride
    seconds = time.perf_counter() - began
    row = {"simulator": simulator, "days": days, "trips": trips, "stops": stops, "holding": rule}
    row["directions"] = directions
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024  # Linux counts in kB
    return row | {"seconds": seconds, "peak_mb": peak, "wait": wait, "ride": ride}


def main():
    compared = [
        (simulator, rule, directions, days)
        for directions in (1, 2)
        for rule in ("none", "load-aware")
        for simulator, days in (("SimPy", TWIN_DAYS // directions), ("brt", DAYS // directions))
    ]
    larger = [
        ("brt", "load-aware", 1, 3 * DAYS),
        ("brt", "load-aware", 1, DAYS, 3 * TRIPS),
        ("brt", "load-aware", 1, DAYS, TRIPS, 3 * STOPS),
    ]
    # A process for each run, so that its peak memory is its own.
    with multiprocessing.Pool(1, maxtasksperchild=1) as pool:
        rounds = [pool.starmap(measure, compared, chunksize=1) for _ in range(3)]
        rows = [
            sorted(same, key=lambda row: row["seconds"])[1] for same in zip(*rounds, strict=True)
        ]
        rows += pool.starmap(measure, larger, chunksize=1)
    about = provenance()
    about["versions"]["simpy"] = metadata.version("simpy")
    json.dump(about | {"command": COMMAND, "rows": rows}, sys.stdout, indent=2)
    sys.stdout.write("\n")


if __name__ == "__main__":
    main()
