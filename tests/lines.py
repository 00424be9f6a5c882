"""A line whose running times and boardings a test sets trip by trip."""

import itertools

import numpy as np
import pandas as pd

import brt
from brt.transit.records.cleaning import clean

MORNING = brt.Request(25, "06:00", "10:00")
OBSERVED = np.arange(300, 700, 10)


def line(running, stops="AB", days=range(6), boardings=20):
    """Buses every ten minutes, which take `running` minutes: one value, or one a day and trip."""
    running, boardings = (np.broadcast_to(v, (len(days), 40)) for v in (running, boardings))
    rows = []
    for (row, day), (trip, minute) in itertools.product(enumerate(days), enumerate(OBSERVED)):
        on, last = boardings[row, trip], len(stops) - 1
        for n, stop in enumerate(stops):
            when = minute + running[row, trip] * n / last
            rows.append((738_886 + day, str(trip), n, stop, when, on * (n == 0), on * (n == last)))
    names = ["day", "trip", "sequence", "stop", "minute", "boardings", "alightings"]
    return clean(pd.DataFrame(rows, columns=names).astype(dict.fromkeys(names[4:], float)))
