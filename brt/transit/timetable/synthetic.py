"""A made-up bus rapid transit line with a morning and an evening peak."""

import datetime

import numpy as np
import pandas as pd

from brt.data.checks import Array

_FIRST_DAY = datetime.date(2024, 1, 1).toordinal()
_OPENS, _CLOSES = 330, 1350  # 05:30 and 22:30


def synthetic_visits(seed: int, days: int = 20, stops: int = 20, trips: int = 100) -> pd.DataFrame:
    """Return the visits of buses that aim at even headways from 05:30 to 22:30, and leave late.

    Returns
    -------
    pandas.DataFrame
        With ``day`` (an ordinal), ``trip``, ``sequence``, ``stop``, ``minute`` (after midnight),
        ``boardings`` and ``alightings``.
    """
    rng = np.random.default_rng(seed)
    headway = (_CLOSES - _OPENS) / (trips - 1)
    lateness = rng.exponential(0.15 * headway, (days, trips))
    dispatch = np.sort(np.linspace(_OPENS, _CLOSES, trips) + lateness, axis=1)[..., None]
    links = rng.uniform(1.5, 3, stops) * (np.arange(stops) > 0) * (1 + 0.2 * _peaks(dispatch))
    times = dispatch + (links * rng.lognormal(0, 0.08, links.shape)).cumsum(axis=2)
    times = np.round(np.maximum.accumulate(times, axis=1) * 60) / 60

    # More people board early on the route, and nobody at its end.
    popularity = rng.uniform(0.4, 1.2, stops) * np.linspace(1, 0, stops)
    rate = popularity * (0.8 + 2.6 * _peaks(times)) * rng.lognormal(0, 0.1, (days, 1, 1))
    boardings = rng.poisson(rate * np.diff(times, axis=1, prepend=times[:, :1] - headway))
    alightings, on_board = np.zeros_like(boardings), np.zeros((days, trips), int)
    for stop in range(stops):
        alightings[..., stop] = rng.binomial(on_board, min(2 / (stops - stop + 1), 1))
        on_board += boardings[..., stop] - alightings[..., stop]
    day, trip, position = np.indices(times.shape).reshape(3, -1)
    return pd.DataFrame(
        {
            "day": _FIRST_DAY + day,
            "trip": (trip + 1).astype(str),
            "sequence": position + 1,
            "stop": np.char.add("S", (position + 1).astype(str)),
            "minute": times.ravel(),
            "boardings": boardings.ravel().astype(float),
            "alightings": alightings.ravel().astype(float),
        }
    )


def as_tides(visits: pd.DataFrame) -> pd.DataFrame:
    """Return visits as a TIDES ``stop_visits`` table."""
    date = pd.Timestamp.fromordinal(_FIRST_DAY) + pd.to_timedelta(visits.day - _FIRST_DAY, "D")
    time = date + pd.to_timedelta((visits.minute * 60).round(), "s")
    return pd.DataFrame(
        {
            "service_date": date.dt.strftime("%Y-%m-%d"),
            "trip_id_performed": visits.trip,
            "trip_stop_sequence": visits.sequence,
            "stop_id": visits.stop,
            "actual_departure_time": time.dt.strftime("%Y-%m-%dT%H:%M:%S"),
            "boarding_1": visits.boardings.astype(int),
            "alighting_1": visits.alightings.astype(int),
        }
    )


def _peaks(minute: Array) -> Array:
    return np.exp(-0.5 * ((minute - 470) / 55) ** 2) + 0.8 * np.exp(
        -0.5 * ((minute - 1060) / 70) ** 2
    )
