"""What several test files share."""

import json
import re
import sys
import time
from pathlib import Path

import numpy as np
import psutil
from hypothesis import strategies as st

import brt
from brt.flow.load import peak_flow
from brt.flow.timing import repair

ROOT = Path(__file__).resolve().parents[1]
APPENDIX_C = ROOT / "brt" / "paper" / "appendix_c.csv"
BIN = Path(sys.executable).parent

HOSTILE = ["<script>alert(1)</script>", r"$\frac$ *a* {b}`c`", "=1+1", "NA", "007"]


# Factors for minutes and passengers: headways of 4 ms to a day, and buses for 0.01 to 1e8.
ODD_UNITS = [(1e-5, 3e-4), (1e-5, 0.1), (240, 3e-4), (240, 4e6), (100, 1e6), (1, 1e4)]


def tiny(model="paper"):
    """The first four stops of Appendix C's third scenario, with three small buses."""
    return brt.Problem(brt.Line(3, 7, 30, 0.5), brt.appendix_c().take(2).first_stops(4), model)


def in_units(problem, minutes, passengers):
    """The same problem with all times and all counts multiplied, so its costs by both."""
    line, data = problem.line, problem.scenarios
    return brt.Problem(
        brt.Line(
            line.buses, line.headway * minutes, line.capacity * passengers, line.dwell * minutes
        ),
        brt.Scenarios(
            data.alighting_fraction,
            data.arrival_rate * passengers / minutes,
            data.running_time * minutes,
            data.probability,
        ),
        problem.model,
        None if problem.dispatch is None else problem.dispatch * minutes,
    )


@st.composite
def problems(draw, buses=4, stops=4, scenarios=2, load_factor=4.0, units=ODD_UNITS):
    """Small lines, with F = 0, F = 1, r = 0, one bus, two stops and heavy overload among them.

    Some have fixed dispatch times, a scenario of probability 0, or one of the `units`.
    """
    count, size = draw(st.integers(1, scenarios)), draw(st.integers(2, stops))
    fleet = draw(st.integers(1, buses))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    fraction = rng.choice([0, 1, 0.1, 0.35, 0.6], (count, size))
    rate = rng.uniform(0.5, 5, (count, size)) * (rng.random((count, size)) > 0.2)
    running = rng.uniform(2, 2.6, (count, fleet if draw(st.booleans()) else 1, size))
    running[..., 0] = 0
    factor = draw(st.sampled_from([load_factor, 1.5, 1.1, 0.6]))
    capacity = max(6 * peak_flow(rate, fraction).max() / factor, 1)
    probability = rng.dirichlet(np.ones(count))
    if count > 1 and rng.random() < 0.3:
        probability[rng.integers(count)] = 0
    dispatch = 6 * np.arange(1, fleet + 1) + np.r_[rng.uniform(-1, 1, fleet - 1), 0]
    problem = brt.Problem(
        brt.Line(fleet, 6, capacity, draw(st.sampled_from([0.5, 0]))),
        brt.Scenarios(fraction, rate, running, probability / probability.sum()),
        draw(st.sampled_from(["paper", "two-stage"])),
        dispatch if rng.random() < 0.25 else None,
    )
    return in_units(problem, *rng.choice(units)) if units and rng.random() < 0.4 else problem


def random_schedule(problem, seed):
    rng = np.random.default_rng(seed)
    times = brt.even_schedule(problem).departures
    spread = rng.choice([0.01, 0.1, 0.5]) * problem.line.headway
    holds = rng.exponential(spread, times.shape) * (rng.random(times.shape) < 0.3)
    holds[..., 0] = rng.normal(0, spread, times.shape[1])
    return repair(problem, times + holds.cumsum(axis=2))


def outputs(path):
    """Return all the text that an executed notebook shows."""
    cells = json.loads(Path(path).read_text(encoding="utf-8"))["cells"]
    found = [output for cell in cells for output in cell.get("outputs", [])]
    assert not [output for output in found if output["output_type"] in ("stream", "error")]
    shown = [v for output in found for k, v in output["data"].items() if k != "image/png"]
    return re.sub(r"base64,[\w+/=]+", "", "\n".join("".join(text) for text in shown))


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)


def interrupt(process, stop):
    """Send a signal, and fail rather than hang if it is ignored."""
    process.send_signal(stop)
    try:
        process.wait(60)
    finally:
        process.kill()


def all_gone(processes):
    def gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(gone, processes))
