import json
import shlex

import gtfs_guru
import pandas as pd
import pytest

from brt.book.sources import stored_json
from brt.transit.records.reading import read_directions

PROTOTYPE = {"1145": (6.49, 6.45, 7.86, 5.97), "1637": (10.67, 10.02, 11.02, 9.16)}
RIVALS = ("even_headways", "square_root_rule", "as_it_ran", "perfect_foresight")


def write_daily_files(salvador, folder):
    """Lay the two lines' rows out as the data set does: a Parquet file a day, with its types."""
    files = (salvador / f"salvador-{line}" / "stop_visits.csv.gz" for line in PROTOTYPE)
    rows = pd.concat(pd.read_csv(file, dtype={"vehicle": str}) for file in files)
    rows = rows.astype({"trip_id": "category", "direction_id": "category"})
    folder.mkdir(parents=True)
    for date, day in rows.groupby("source_file_date"):
        day.drop(columns="source_file_date").to_parquet(folder / f"od-{date}.parquet", index=False)


@pytest.mark.slow
@pytest.mark.parametrize("line", PROTOTYPE)
def test_a_real_line_gives_its_stored_figures_and_a_valid_feed(cli, salvador, tmp_path, line):
    stored = stored_json(f"salvador-{line}.json")
    command = shlex.split(stored["command"])[1:]
    write_daily_files(salvador, (tmp_path / command[1]).parent)
    agency = ["--agency-name", "A", "--agency-url", "https://example.org"]
    stops = ["--stops", salvador / f"salvador-{line}" / "stops.csv", "--timezone", "America/Bahia"]
    assert cli(*command, *agency, *stops, "--out", "out")[0] == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    waits = {name: row["mean_wait_min"] for name, row in summary["held_out"].items()}
    assert waits == pytest.approx(
        {n: row["mean_wait_min"] for n, row in stored["held_out"].items()}, rel=1e-4
    )
    assert [waits[name] for name in RIVALS] == pytest.approx(PROTOTYPE[line], rel=0.02)
    assert waits["plan"] <= 1.003 * min(waits["even_headways"], waits["square_root_rule"])
    assert not gtfs_guru.validate(str(tmp_path / "out" / "gtfs.zip")).errors()

    # The daily files have no service date, so this checks the one that is derived.
    rows = pd.read_csv(salvador / f"salvador-{line}" / "stop_visits.csv.gz", low_memory=False)
    sundays = rows[pd.to_datetime(rows.source_file_date).dt.day_of_week == 6]
    assert summary["ledger"]["in_chosen_rows"] == pytest.approx(sundays["n-boardings"].sum())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::brt.InputWarning")
def test_a_line_whose_route_changed_keeps_its_days_and_trips(salvador):
    both = read_directions(salvador / "salvador-137" / "both_directions.csv.gz")
    sizes = [(len(each.stops), len(each.dates), len(each.day)) for each in both]
    assert sizes == [(18, 18, 2902), (13, 18, 2902)]
    assert max(each.ledger.share_set_aside for each in both) < 0.005
