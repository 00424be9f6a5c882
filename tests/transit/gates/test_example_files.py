"""The book's example files, and the real counts."""

import numpy as np
import pandas as pd
import pytest
from support import ROOT

from brt.transit.gates.reading import read_gate_counts
from brt.transit.gates.synthetic import as_gate_tables
from brt.transit.inputs.filters import Filters
from brt.transit.peak.synthetic import synthetic_corridor

FILES = [ROOT / "book" / "examples" / f"synthetic-gate-{n}" for n in ("counts.csv.gz", "line.csv")]


def test_the_examples_are_the_synthetic_corridor():
    """To renew them, write each of these tables with ``to_csv(path, index=False)``."""
    corridor = synthetic_corridor(seed=0, days=20, stations=6)
    for path, table in zip(FILES, as_gate_tables(corridor), strict=True):
        pd.testing.assert_frame_equal(pd.read_csv(path), table, check_dtype=False)
    found, times = read_gate_counts(*FILES, "06:00", "09:00"), np.arange(360, 541.0)
    assert found.demand.arrived(times) == pytest.approx(corridor.arrived(times))
    assert found.demand.staying == pytest.approx(corridor.staying)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::brt.errors.InputWarning")
def test_calle_80_keeps_its_holidays_and_names_them(salvador):
    files = [salvador / f"bogota-calle-80-{name}" for name in ("counts.csv.gz", "line.csv")]
    if not files[0].exists():
        pytest.skip("the Calle 80 counts are absent: put them in the folder that BRT_DATA names")
    found = read_gate_counts(*files, "04:30", "10:30", filters=Filters(weekdays=["mon-fri"]))
    odd = [f"{date:%m-%d}" for date in found.odd_days]
    holy_week = [f"03-{day}" for day in range(21, 26)]
    assert (len(found.dates), odd) == (87, [*holy_week, "05-09", "05-30"])
    raw = pd.read_csv(files[0], parse_dates=["date"])
    assert found.ledger.chosen == raw.entries[raw.date.dt.day_of_week < 5].sum()
    assert 0 < found.ledger.share_estimated < 0.001
