"""How much time a bus loses because of the gap ahead of it, beyond that of its boardings.

It stops more often and lets more people off, and counts may miss some of them. Left among the
delays, that loss would go to another day's trips by chance, and long gaps would grow too little.
A bus that is slow for any reason also opens a gap, so the instrument is the gap at its dispatch.
"""

import numpy as np

from brt.data.checks import Array
from brt.transit.records.records import Records
from brt.transit.simulation.days import in_passing_order, trips_by_day
from brt.transit.simulation.model import LineModel, boardable, felt_gap

_MOST = 0.5  # minutes lost over a trip for each minute of gap


def gaps_beyond_usual(records: Records, line: LineModel) -> Array:
    """Return by how many minutes the gap ahead exceeded the usual one as each link began."""
    gaps, boards = np.full(records.times.shape, np.inf), boardable(records.served)
    for rows in trips_by_day(records):
        for stop in range(len(line.stops) - 1):
            buses = in_passing_order(records, rows[boards[rows, stop]], stop)
            gaps[buses[1:], stop + 1] = np.diff(records.times[buses, stop])
    usual = line.usual_headway(records.times[:, :1]) / np.roll(line.reaching, 1)
    return felt_gap(gaps, usual) - usual


def estimate_slowing(records: Records, line: LineModel, delays: Array, gaps: Array) -> Array:
    """Return `LineModel.slowing`, shared among the links by their running times.

    `delays` are each link's minutes beyond its mean and its boardings, and `gaps` are from
    `gaps_beyond_usual`. Both have the shape (trips, stops).
    """
    shares = line.running.mean(axis=0) / (line.running.mean(axis=0).sum() or 1)

    def within_days(values: Array) -> Array:
        return values - (np.bincount(records.day, values) / np.bincount(records.day))[records.day]

    # An error in the time of dispatch is in both the gap and the first link, so that is left out.
    lost, exposed, instrument = (
        within_days(each)
        for each in (delays[:, 2:].sum(axis=1), gaps[:, 2:] @ shares[2:], gaps[:, 1])
    )
    strength = instrument @ exposed
    if strength <= 1e-6:
        return np.zeros(len(shares))
    slope = float(instrument @ lost / strength)
    error = float(np.linalg.norm(instrument * (lost - slope * exposed)) / strength)
    if slope <= max(error, 1e-6):
        return np.zeros(len(shares))
    # An estimate that the days barely show is drawn towards none.
    return shares * min(slope - error**2 / slope, _MOST)
