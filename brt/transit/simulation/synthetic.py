"""A made-up line that bunches."""

from dataclasses import replace

import numpy as np

from brt.transit.records.records import Records
from brt.transit.simulation.model import Day, Dispatch, LineModel, steady_line
from brt.transit.simulation.running import simulate

_OPENS, _CLOSES = 330, 1350  # 05:30 and 22:30


def bunching_line(seed: int, days: int = 20, stops: int = 24, trips: int = 120) -> LineModel:
    """Return a synthetic line with two peaks, late dispatches, and 4 seconds a boarding.

    Parameters
    ----------
    seed
        Fixes the line and its days.
    days, stops, trips
        Its size. The trips aim at even headways from 05:30 to 22:30.
    """
    rng = np.random.default_rng(seed)
    planned, first = np.linspace(_OPENS, _CLOSES, trips), np.arange(stops) == 0
    headway = planned[1] - planned[0]
    clock = np.linspace(_OPENS - headway, _CLOSES + headway, 200)
    peaks = np.exp(-0.5 * ((clock[:, None] - [470, 1060]) / [55, 70]) ** 2) @ [[1], [0.8]]
    # More people board early on the route, and nobody at its end.
    popularity = rng.uniform(0.4, 1.2, stops) * np.linspace(1, 0, stops)
    running = rng.uniform(1.5, 2.5, stops) * ~first

    def day() -> Day:
        late = rng.exponential(0.2 * headway, trips)
        dispatch = Dispatch(np.sort(planned + late), np.ones((trips, stops), bool))
        slower = rng.normal(0, 0.03, (trips, 1)) + rng.lognormal(-0.01125, 0.15, (trips, stops)) - 1
        return Day(dispatch, running * slower, float(rng.lognormal(0, 0.1)))

    alighting = np.minimum(2 / (stops - np.arange(stops) + 1), 1)
    return replace(
        steady_line(planned, popularity, running, alighting, boarding_time=4 / 60),
        stops=tuple(f"S{stop + 1}" for stop in range(stops)),
        clock=clock,
        rate=popularity * (0.6 + 1.2 * peaks),
        running=running * (1 + 0.2 * peaks),
        dwell=np.zeros(()),
        headway=np.full(len(clock), headway),
        days=tuple(day() for _ in range(days)),
    )


def bunching_records(seed: int, days: int = 20, stops: int = 24, trips: int = 120) -> Records:
    """Return the records of `bunching_line`, which has the same parameters."""
    return simulate(
        bunching_line(seed, days, stops, trips), days=days, seed=seed, keep=days
    ).records()
