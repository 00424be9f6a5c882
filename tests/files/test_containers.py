"""Zips, Parquet, folders and several files, and a network's export filtered as it is read."""

import zipfile

import numpy as np
import pandas as pd
import pytest

import brt
from brt.files import reader
from brt.transit.gtfs.stops import read_stops

SCENARIOS = pd.DataFrame(
    {
        "scenario": ["a", "a", "b", "b"],
        "stop": [1, 2, 1, 2],
        "alighting_fraction": [0, 0.5, 0, 0.25],
        "arrival_rate_per_min": np.float32([1.234, 1, 3, 2]),
        "running_time_min": [None, 1.5, None, 2],
    }
)


def packed(table, folder, kind):
    """Save a table's two halves in a container, and return what names it."""
    halves = [table[: len(table) // 2], table[len(table) // 2 :].iloc[:, ::-1]]
    (parts := folder / "parts").mkdir()
    halves[0].to_csv(parts / "1.csv", sep=";")
    halves[1].to_parquet(parts / "2.parquet")
    (parts / "notes.md").write_text("About this export.")
    if kind == "parquet":
        table.to_parquet(folder / "table")
    if kind == "zip":
        with zipfile.ZipFile(folder / "table", "w") as archive:
            archive.writestr("__MACOSX/._1.csv", b"\0\5")
            for file in parts.iterdir():
                archive.write(file, f"export/{file.name}")
    files = [parts / "1.csv", parts / "2.parquet"]
    return {"folder": parts, "several": files}.get(kind, folder / "table")


each_container = pytest.mark.parametrize("kind", ["parquet", "zip", "folder", "several"])


@each_container
def test_scenarios_come_in_any_container(tmp_path, kind):
    found = brt.read_scenarios(packed(SCENARIOS, tmp_path, kind))
    assert found.arrival_rate.tolist() == [[1.234, 1], [3, 2]]


@pytest.mark.slow
@each_container
def test_visits_come_in_any_container(tmp_path, visits, kind):
    found = brt.read_records(packed(visits, tmp_path, kind))
    assert found.boardings.ravel().tolist() == visits.boarding_1.tolist()


def test_a_file_that_is_given_twice_counts_once(tmp_path, visits):
    visits.to_csv(tmp_path / "a.csv")
    visits.to_parquet(tmp_path / "a.parquet")
    with pytest.warns(brt.InputWarning, match="given twice"):
        ledger = brt.read_records(tmp_path).ledger
    assert ledger.used == ledger.set_aside["duplicate_rows"] == visits.boarding_1.sum()


def test_stops_come_from_a_gtfs_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "gtfs.zip", "w") as feed:
        feed.writestr("stop_times.txt", "trip_id,stop_id\n1,7\n")
        feed.writestr("stops.txt", "stop_id,stop_lat,stop_lon,location_type\n7,-12,-38,\nn,,,3\n")
    assert read_stops(tmp_path / "gtfs.zip", ["7"]).stop_lat.tolist() == [-12]


@pytest.mark.parametrize("save", ["to_csv", "to_parquet"])
def test_the_limit_counts_only_the_chosen_rows(tmp_path, visits, monkeypatch, save):
    monkeypatch.setattr(reader, "MAX_ROWS", len(visits))
    lines = pd.concat(visits.assign(route_id=n, boarding_1=visits.boarding_1 * n) for n in range(4))
    getattr(lines, save)(tmp_path / "network")
    found = brt.read_records(tmp_path / "network", filters=brt.Filters(route="2"))
    assert found.ledger.chosen == 2 * visits.boarding_1.sum()
    assert found.report["rows_filtered_out"] == 3 * len(visits)
    with pytest.raises(brt.InputError, match="above the limit.*--route"):
        brt.read_records(tmp_path / "network")
