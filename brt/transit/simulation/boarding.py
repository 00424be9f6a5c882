"""How long a boarding takes, from link times and counts.

A plain regression overstates it, because the cause also runs the other way: a bus that is slow for
any reason meets more passengers. So the instrument is the *surprise* in the boardings, the part
that the headway does not explain. Random arrivals make that independent of the traffic.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from brt.data.checks import Array
from brt.transit.records.records import Records

_LONGEST = 0.25  # minutes. A larger estimate says more about the records than about boarding
_SLOPE_PRIOR = 0.5  # the standard deviation of `following`, before any records


@dataclass(frozen=True)
class BoardingTime:
    """Minutes that a boarding adds to the link that ends at its stop, and to the next.

    Which of the two it falls in depends on whether the records time departures or arrivals.
    `following` is the slope of the boardings on those that the headway leads one to expect.
    """

    before: float = 0.0
    after: float = 0.0
    following: float = 1.0

    @property
    def total(self) -> float:
        """Minutes a boarding."""
        return self.before + self.after

    def notes(self) -> Iterator[str]:
        """Yield what a reader should know of the estimate."""
        if not self.total:
            yield (
                "The records do not show that boardings slow a bus, so they take no time here, and "
                "faster boarding cannot be judged."
            )
        elif np.isclose(self.total, _LONGEST):
            yield (
                f"The records suggest over {60 * _LONGEST:.0f} s a boarding, and that much is "
                "used. Are only some of the passengers counted?"
            )
        if self.following < 0.9:
            yield (
                f"A boarding takes {60 * self.total:.1f} s, but boardings grow with the headway "
                f"only {self.following:.0%} as fast as random arrivals would. So that share of the "
                "boarding time depends on the queue, and the rest is the same for every bus."
            )


def estimate_boarding_time(
    records: Records, slower: Array, busier: Array, expected: Array
) -> BoardingTime:
    """Regress the time between timed visits on the boardings in it.

    Parameters
    ----------
    records
        Only visits that were timed, and boardings that were counted, are used.
    slower, busier
        Each link's minutes and each visit's boardings, less their means at that time of day.
    expected
        Boardings from the rate and the actual headway, or NaN. All have the shape (trips, stops).
    """
    usable = records.counted & ~np.isnan(expected)
    usable[:, [0, -1]] = False  # a trip boards before it starts, and takes nobody at its end
    surprise, slope = np.zeros(slower.shape), np.zeros(2)
    for stop in np.flatnonzero(usable.any(axis=0)):
        rows = usable[:, stop]
        extra = expected[rows, stop] - (records.boardings - busier)[rows, stop]
        extra, more = extra - extra.mean(), busier[rows, stop] - busier[rows, stop].mean()
        slope += extra @ more, extra @ extra
        # Where boardings follow the headway less than fully, as beside other lines, so do we.
        surprise[rows, stop] = more - np.clip(extra @ more / (extra @ extra or 1), 0, 1) * extra

    # A stretch runs from one timed visit of a trip to its next.
    timed = records.timed & records.served
    stretch = (np.cumsum(timed) - timed.ravel()).reshape(timed.shape)
    inside = np.zeros(timed.shape, bool)
    inside[:, 1:] = (
        np.logical_or.accumulate(timed, axis=1)[:, :-1]
        & np.logical_or.accumulate(timed[:, ::-1], axis=1)[:, -2::-1]
    )

    def total(values: Array) -> Array:
        return np.bincount(stretch[inside], values[inside], stretch.max() + 1).astype(float)

    def both(values: Array) -> Array:
        return np.array([total(values), total(np.roll(values, 1, axis=1))])

    variance = np.broadcast_to(slower.var(axis=0) + np.median(slower.var(axis=0)), slower.shape)
    instruments = both(surprise) / np.maximum(total(variance), 1e-9)
    moments = instruments @ both(busier * usable).T
    before, after = np.linalg.lstsq(moments, instruments @ total(slower), rcond=1e-3)[0]
    if before + after <= 0 or abs(both(surprise)).max() < 1e-6:
        return BoardingTime()
    # Headways that hardly vary cannot show the slope. Then it stays near 1, as for random arrivals.
    doubt = busier[usable].var() / _SLOPE_PRIOR**2
    following = np.clip((slope[0] + doubt) / (slope[1] + doubt), 0, 1)
    scale = min(_LONGEST / (before + after), 1)
    return BoardingTime(scale * before, scale * after, float(following))
