"""A true line, exported with any mix of faults, comes back within stated tolerances."""

import numpy as np
import pytest
from faults import CLOCKS, FAULTS, Export, true_line

import brt
from brt.transit.timetable.days import observed_days
from brt.transit.timetable.service import run_service

# Lost rows take up to 2% of the passengers with them, and estimates add sampling error.
PASSENGERS, RUNNING_TIME, WAIT = 0.04, 0.02, 0.03


def mix(seed):
    rng = np.random.default_rng(seed)
    kind = {name: rng.random() < 0.3 for name in ("loop", "short", "night", "quiet")}
    line = true_line(seed, **kind)
    export = Export.of(line, seed)
    export.clock = str(rng.choice(list(CLOCKS)))
    export.container = str(rng.choice(["csv", "folder", "zip", "parquet"]))
    share = rng.choice([0.15, 0.3, 0.5])
    faults = [fault for fault in FAULTS if rng.random() < share]
    for fault in faults:
        fault(export)
    names = [name for name in kind if kind[name]] + [fault.__name__ for fault in faults]
    request = brt.Request(28, *(("22:00", "27:40") if kind["night"] else ("06:00", "11:40")))
    return line, export, request, [export.clock, *names]


def running_time(records):
    return np.mean(records.times[:, -1] - records.times[:, 0])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::brt.InputWarning")
@pytest.mark.parametrize("seed", [*range(24), 322])
def test_any_mix_of_faults_gives_the_true_line_back(seed, tmp_path):
    line, export, request, names = mix(seed)
    found = export.read(tmp_path)
    assert (found.stops, found.dates) == (line.stops, line.dates), names

    rows = export.rows[export.rows.get("direction_id", export.rows.day * 0) == 0]
    ledger = found.ledger
    assert ledger.chosen == pytest.approx(rows.boarding_1.clip(0).sum()), names
    assert ledger.used + sum(ledger.set_aside.values()) == pytest.approx(ledger.chosen)
    assert ledger.used + ledger.estimated == pytest.approx(found.boardings.sum())
    assert np.isfinite([found.times, found.boardings, found.alightings]).all()

    assert found.boardings.sum() == pytest.approx(line.boardings.sum(), rel=PASSENGERS), names
    assert running_time(found) == pytest.approx(running_time(line), rel=RUNNING_TIME), names
    planned, true_days = brt.plan(found, request), observed_days(line, request)
    true_wait = run_service(true_days, planned.departures).wait.sum() / true_days.passengers.sum()
    assert planned.per_passenger(planned.service.wait) == pytest.approx(true_wait, rel=WAIT), names
    best = brt.plan(line, request)
    assert true_wait == pytest.approx(best.per_passenger(best.service.wait), rel=WAIT), names
    as_run = planned.per_passenger(planned.days.wait_as_run)
    assert as_run == pytest.approx(best.per_passenger(true_days.wait_as_run), rel=2 * WAIT), names
