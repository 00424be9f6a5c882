"""``brt simulate --both-directions``, as users run it."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from brt.transit.circuit.model import Circuit
from brt.transit.circuit.running import simulate_circuit
from brt.transit.records.reading import read_directions
from brt.transit.simulation.model import steady_line

pytestmark = pytest.mark.slow

QUICK = "--both-directions", "--days", 6, "--ranking-days", 0, "--out", "out"
STARTS = [360 + 10.0 * np.arange(24), 380 + 10.0 * np.arange(24)]


@pytest.fixture(scope="module")
def truth():
    """Four buses, with 19 minutes for a trip that takes about 17.5."""
    rng, lines = np.random.default_rng(0), []
    for starts, stops in zip(STARTS, ("ABCD", "DEFA"), strict=True):
        delays = rng.normal(0, 0.9, (12, 24, 4))
        line = steady_line(starts, [1, 1, 1, 0], [0, 6, 5, 5], [0, 0.3, 0.4, 1], 0.05, delays)
        lines.append(replace(line, stops=tuple(stops)))
    return simulate_circuit(Circuit(tuple(lines), 4), days=12)


def summary():
    return json.loads(Path("out/summary.json").read_text())


def simulated_trips():
    visits = pd.read_csv("out/visits.csv.gz", parse_dates=["actual_arrival_time"])
    trips = visits.groupby(["service_date", "trip_id_performed"]).agg(
        bus=("vehicle_id", "first"),
        direction=("direction_id", "first"),
        start=("actual_arrival_time", "min"),
        end=("actual_arrival_time", "max"),
    )
    trips = trips.reset_index().sort_values("start")
    stood = trips.start - trips.groupby(["service_date", "bus"]).end.shift()
    return trips.assign(stood=stood.dt.total_seconds() / 60)


def test_it_finds_the_buses_predicts_late_starts_and_ranks_one_more_bus(cli, truth):
    truth.to_tides(labels=("out", "back")).to_csv("visits.csv", index=False)
    code, printed = cli("simulate", "visits.csv", *QUICK, "--ranking-days", 12)
    assert code == 0, printed
    found, trips = summary(), simulated_trips()
    assert printed.startswith(found["verdict"]) and len(printed.splitlines()) < 20
    assert found["buses"] == trips.bus.nunique() == 4 and set(trips.direction) == {"out", "back"}
    assert trips.stood.min() == pytest.approx(1, abs=0.02)
    assert len(read_directions("out/visits.csv.gz")) == 2
    assert found["mean_wait_min"] == pytest.approx(truth.wait, rel=0.03)
    test = found["validation"]["share_late_starts"]
    assert 0.1 < truth.share_late_starts == pytest.approx(test["observed"], abs=0.08)
    assert test["simulated"] == pytest.approx(test["observed"], abs=0.05)
    rows = found["ranking"]["interventions"]
    late = {key: row["share_late_starts"] for key, row in rows.items()}
    before = found["ranking"]["as_it_ran"]["share_late_starts"]
    assert max(late["bus_lane"], late["one_more_bus"]) < before < late["holding_even_headway"]
    assert late["more_trips"] > 2 * before and rows["one_more_bus"]["buses"] == 5
    assert rows["more_trips"]["wait_saved_s"] < 0.05 * 60 * found["mean_wait_min"]


def test_it_follows_blocks_or_else_the_fleet(cli, truth):
    truth.to_tides().drop(columns="vehicle_id").to_csv("visits.csv", index=False)
    rows = [
        (f"{stop}{trip}", stop, f"{int(minute // 60)}:{int(minute % 60):02}", f"bus {trip % 3}")
        for starts, stop in zip(STARTS, "AD", strict=True)
        for trip, minute in enumerate(starts)
    ]
    table = pd.DataFrame(rows, columns=["trip", "stop_id", "departure_time", "block"])
    table.to_csv("blocks.csv", index=False)
    table.drop(columns="block").to_csv("plain.csv", index=False)

    arguments = "--timetable", "blocks.csv", "--min-layover", 4, "--ranking-days", 1
    code, printed = cli("simulate", "visits.csv", *QUICK, *arguments)
    assert code == 0, printed
    trips, rows = simulated_trips(), summary()["ranking"]["interventions"]
    assert trips.groupby((trips.trip_id_performed - 1) % 3).bus.nunique().tolist() == [1, 1, 1]
    assert trips.stood.dropna().to_numpy() == pytest.approx(4, abs=3) and trips.stood.min() > 3.98
    kept, more = rows["planned_timetable"], rows["timetable_and_one_more_bus"]
    assert (kept["buses"], more["buses"]) == (3, 4)
    assert kept["total_saved_s"] < more["total_saved_s"]

    code, printed = cli("simulate", "visits.csv", *QUICK, "--timetable", "plain.csv", "--fleet", 9)
    assert code == 0 and "no trip starts late" in printed
    assert summary()["fleet"]["buses"] == 9


def test_it_names_each_directions_hours_and_records(cli, truth):
    truth.to_tides().to_csv("visits.csv", index=False)
    code, printed = cli("simulate", "visits.csv", *QUICK)
    assert code == 0, printed
    out, back = (each["period"] for each in summary()["directions"])
    hours = f"{out} in direction 0 and from {back} in direction 1"
    assert out != back and f"From {hours}, with" in printed and f"from {hours}:" in printed
    assert hours in Path("out/report.html").read_text()
    assert "Direction 0: Read 288 trips" in printed and "Direction 1: Read 288 trips" in printed

    code, printed = cli("simulate", "visits.csv", *QUICK, "--start", "7:00", "--end", "9:00")
    assert "From 07:00 to 09:00, with" in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--fleet", 3], "need --both-directions"),
        (["--both-directions", "--fleet", 0], "--fleet must be"),
        (["--both-directions", "--min-layover", -1], "--min-layover must be"),
        (["--both-directions", "--direction", 0], "run one way"),
        (["--both-directions", "--dates", "2024-01-02"], "at least two days"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(cli, truth, arguments, message):
    truth.to_tides().to_csv("visits.csv", index=False)
    code, printed = cli("simulate", "visits.csv", *arguments, "--out", "out")
    assert code == 2 and message in printed
    assert not Path("out").exists()
