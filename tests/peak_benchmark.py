"""Time the peak's planner beside HiGHS, and as its input grows, in one run. Print it as JSON.

python tests/peak_benchmark.py > book/stored/peak/benchmark.json

The rows for Calle 80 need its counts in the folder that BRT_DATA names.
"""

import json
import os
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from peak_program import solve_in_highs

from brt.files.provenance import provenance
from brt.transit.gates.reading import read_gate_counts
from brt.transit.inputs.filters import Filters
from brt.transit.peak.demand import Demand
from brt.transit.peak.outcome import run_timetable
from brt.transit.peak.planning import plan_peak
from brt.transit.peak.supply import Supply
from brt.transit.peak.synthetic import synthetic_corridor

COMMAND = "python tests/peak_benchmark.py"
TIME_LIMIT = 30  # seconds for HiGHS
HEADWAY = 20  # seconds
MORNING = Supply(450, 270, 630, 160, fleet=115, cycle=60, min_headway=0.2, max_headway=5)
FILTERS = Filters(weekdays=["mon-fri"], dates=["2016-02-01..2016-03-31"])


def small_peak(trips, days=3, stations=4):
    """The synthetic corridor's three hours, squeezed until so few trips are 20 seconds apart."""
    demand, squeeze = synthetic_corridor(0, days, stations), (trips - 1) * HEADWAY / (180 * 60)
    demand = replace(demand, edges=(demand.edges - 360) * squeeze, offsets=demand.offsets * squeeze)
    fleet = -(-28 * trips // 100)
    limits = {"fleet": fleet, "cycle": 40 * squeeze, "min_headway": 0.1, "max_headway": 0.8}
    return demand, Supply(trips, 0, 180 * squeeze, 9900 / (trips - 1), tail=30 * squeeze, **limits)


def row(demand, supply, departures, bound, seconds):
    wait = None if departures is None else run_timetable(demand, supply, departures).mean_wait
    assert departures is None or supply.allows(departures)
    gap = wait / bound - 1 if wait and bound else None
    return {"wait_s": wait and 60 * wait, "bound_s": 60 * bound, "gap": gap, "seconds": seconds}


def ours(demand, supply):
    began = time.perf_counter()
    planned = plan_peak(demand, supply)
    seconds = time.perf_counter() - began
    sizes = {"days": len(demand), "stations": len(demand.offsets), "minutes": supply.span / 60}
    found = row(demand, supply, planned.departures, planned.lower_bound, seconds)
    return {"trips": supply.trips, "fleet": supply.fleet, **sizes, "brt": found}


def highs(demand, supply):
    began = time.perf_counter()
    departures, bound, variables = solve_in_highs(demand, supply, TIME_LIMIT)
    seconds = time.perf_counter() - began
    return row(demand, supply, departures, bound, seconds) | {"variables": variables}


def beside_highs(trips):
    peak = small_peak(trips)
    return ours(*peak) | {"highs": highs(*peak)}


def calle_80_days(folder):
    """Return February and March's weekdays with over 70% of the median one's passengers."""
    files = (folder / f"bogota-calle-80-{name}" for name in ("counts.csv.gz", "line.csv"))
    counts = read_gate_counts(*files, "04:30", "22:30", filters=FILTERS)
    passengers = counts.demand.passengers(counts.first, counts.last)
    return counts.demand[passengers > 0.7 * np.median(passengers)]


def calle_80(folder):
    demand, main = calle_80_days(folder), MORNING
    rng, entries = np.random.default_rng(0), np.tile(demand.entries, (10, 1, 1))
    tenfold = Demand(rng.poisson(entries), demand.edges, demand.offsets, demand.alighting_fraction)
    sizes = (520, 170), (450, 130), (450, 115), (400, 115), (300, 115)
    return [
        *({"case": "morning"} | ours(demand, replace(main, trips=n, fleet=v)) for n, v in sizes),
        {"case": "ten times the days, with Poisson noise"} | ours(tenfold, main),
        {"case": "whole day"} | ours(demand, replace(main, trips=1000, last=1350)),
    ]


if __name__ == "__main__":
    plan_peak(*small_peak(5))  # so that no row pays for imports
    data = os.environ.get("BRT_DATA")
    result = provenance() | {
        "commands": [COMMAND],
        "time_limit_s": TIME_LIMIT,
        "beside_highs": [beside_highs(trips) for trips in (6, 12, 24, 96)],
        "calle_80": calle_80(Path(data)) if data else [],
    }
    json.dump(result, sys.stdout, indent=2)
    sys.stdout.write("\n")
