"""Sizes and magnitudes beyond which input is refused at once."""

from brt.errors import InputError

DAY = 1440  # minutes
MAX_CELLS = 2_000_000  # buses × stops × scenarios
MAX_MINUTES = 10_000  # a headway, a dwell or a running time
MAX_RATE = 100_000  # passengers a minute at one stop
MAX_CAPACITY = 1_000_000_000
MAX_SEED = 2**32 - 1


def check_size(buses: int, stops: int, scenarios: int) -> None:
    """Refuse a problem of more than `MAX_CELLS` departures."""
    cells = int(buses) * int(stops) * int(scenarios)
    if cells > MAX_CELLS:
        raise InputError(
            f"{buses:,} buses × {stops:,} stops × {scenarios:,} scenarios is {cells:,} "
            f"departures, above the limit of {MAX_CELLS:,}."
        )
