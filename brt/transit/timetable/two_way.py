"""The synthetic line in both directions."""

from dataclasses import replace

from brt.transit.records.cleaning import clean
from brt.transit.records.records import Records
from brt.transit.timetable.synthetic import synthetic_visits


def synthetic_directions(seed: int, days: int = 20, stops: int = 20) -> tuple[Records, Records]:
    """Return a made-up line out and back, with two peaks and its own demand and times each way.

    Parameters
    ----------
    seed
        Fixes the line. The way out is the line of the timetable chapter.
    days, stops
        How many are recorded.
    """
    out, back = (clean(synthetic_visits(seed + way, days, stops)) for way in (0, 1))
    return replace(out, direction="0"), replace(back, stops=out.stops[::-1], direction="1")
