import json
import shlex

import gtfs_guru
import pandas as pd
import pytest
from blocks import check_blocks

from brt.book.sources import stored_json

SOURCE_NAMES = {
    "vehicle_id": "vehicle",
    "trip_id_performed": "trip_id",
    "trip_stop_sequence": "pt_sequence",
    "actual_departure_time": "stop_time",
    "boarding_1": "n-boardings",
    "alighting_1": "n-alighting",
}


def write_both_directions(salvador, line, folder):
    """Lay a line's rows out as the data set does: a Parquet file a day, under its own names."""
    path = salvador / f"salvador-{line}" / "both_directions.csv.gz"
    rows = pd.read_csv(path, dtype={"vehicle_id": str})
    rows = rows.rename(columns=SOURCE_NAMES).assign(route_short_name=line)
    folder.mkdir(exist_ok=True)
    for date, day in rows.groupby("service_date"):
        day.drop(columns="service_date").to_parquet(folder / f"od-{date}.parquet", index=False)


@pytest.mark.parametrize("line", ["1145", "1637", "137"])
def test_a_stored_fleet_is_that_of_even_headways_and_its_curve_is_solved(line):
    stored = stored_json(f"salvador-{line}-fleet.json")
    fleet, curve = stored["request"]["fleet"], stored["fleet_curve"]
    assert fleet == stored["buses"]["even_headways"] == stored["held_out"]["even_headways"]["buses"]
    statuses = {row["status"] for row in [*curve.values(), stored["search"]]}
    assert statuses <= {"optimal", "even_headways"}
    assert stored["comparison"]["plan_wait_min"] <= stored["comparison"]["rival_wait_min"]
    assert all(row["buses"] <= int(size) for size, row in curve.items())
    assert not stored["ledger"]["verdict_withheld"]


@pytest.mark.slow
def test_a_real_line_gives_its_stored_figures_and_blocks_that_hold(cli, salvador, tmp_path):
    stored = stored_json("salvador-1145-fleet.json")
    write_both_directions(salvador, "1145", tmp_path / "od")
    agency = ["--agency-name", "A", "--agency-url", "https://example.org"]
    stops = ["--stops", salvador / "salvador-1145" / "stops.csv", "--timezone", "America/Bahia"]
    command = [*shlex.split(stored["command"])[1:], "--fleet-sizes", stored["request"]["fleet"]]
    assert cli(*command, *agency, *stops, "--out", "out")[0] == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    for name, row in stored["held_out"].items():
        for key in row.keys() & {"mean_wait_min", "wait_with_late_turns_min"}:
            assert summary["held_out"][name][key] == pytest.approx(row[key], rel=1e-3), name
    # An independent prototype's replay of even headways gave 6.58.
    late = summary["held_out"]["even_headways"]["wait_with_late_turns_min"]
    assert late == pytest.approx(6.58, abs=0.03)
    assert check_blocks(tmp_path / "out" / "timetable.csv", lambda _: 180) == 8
    result = gtfs_guru.validate(str(tmp_path / "out" / "gtfs.zip"))
    assert not result.errors()
    assert not [notice.code for notice in result.notices if "block" in notice.code]
