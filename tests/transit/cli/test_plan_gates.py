"""``brt plan --line``, checked from the files that it writes."""

import io
import json
import re
import shlex
import zipfile
from pathlib import Path

import gtfs_guru
import numpy as np
import pandas as pd
import pytest
from blocks import check_blocks, read_trips, seconds
from support import ROOT

from brt.transit.gates.synthetic import as_gate_tables
from brt.transit.peak.synthetic import synthetic_corridor

HOURS = "--start", "06:45", "--end", "07:45"
LIMITS = "--capacity", 85, "--return-time", 8, "--min-headway", 0.5, "--max-headway", 5
AGENCY = "--agency-name", "A", "--agency-url", "https://example.org", "--timezone", "UTC"


def tables(days):
    return as_gate_tables(synthetic_corridor(seed=1, days=days, stations=4))


@pytest.fixture
def plan(cli):
    def run(counts, line, *options):
        counts.to_csv("counts.csv", index=False)
        line.to_csv("line.csv", index=False)
        code, text = cli("plan", "counts.csv", "--line", "line.csv", "--out", "out", *options)
        return text, json.loads(Path("out/summary.json").read_text()) if code == 0 else None

    return run


def replayed(counts, line, capacity):
    """Return the mean wait in minutes, by counting the queues second by second."""
    timetable = pd.read_csv("out/timetable.csv")
    passing = timetable.departure_time.map(seconds).to_numpy().reshape(-1, len(line))
    waited = passengers = 0
    for _, day in counts.groupby("date"):
        aboard = np.zeros(len(passing))
        for station, stop in line[:-1].iterrows():
            rate, queue = np.zeros(86_400), 0
            for time, entries in day[day.stop_id == stop.stop_id][["time", "entries"]].to_numpy():
                rate[seconds(f"{time}:00") :][:900] = entries / 900
            aboard *= 1 - stop.alighting_fraction
            for bus in range(1, len(passing)):
                came = rate[passing[bus - 1, station] : passing[bus, station]]
                waited += (queue + came.cumsum() - came / 2).sum() / 60
                boarding = min(queue + came.sum(), capacity - aboard[bus])
                queue += came.sum() - boarding
                aboard[bus] += boarding
                passengers += came.sum()
            waited += 30 * queue
    return waited / passengers


@pytest.mark.slow
def test_the_files_keep_the_limits_and_bear_out_the_summary(plan):
    counts, line = tables(5)
    line.loc[0, "stop_name"] = "<b>Portal</b>"
    counts.loc[counts.date == "2024-03-06", "entries"] //= 4
    text, summary = plan(counts, line, *HOURS, *LIMITS, *AGENCY, "--trips", 45, "--fleet", 16)

    departures = [trip[0] for trip in read_trips(Path("out/timetable.csv"))]
    assert (len(departures), departures[0], departures[-1]) == (45, 24_300, 27_900)
    assert 30 <= np.diff(departures).min() <= np.diff(departures).max() <= 300
    blocks = check_blocks(Path("out/timetable.csv"), lambda _: 60 * (3 + 8 + 3))
    assert blocks == summary["buses"]["plan"] <= 16
    wait, search = summary["fitted_days"]["mean_wait_min"], summary["search"]
    assert summary["fitted_days"]["share_left_behind"] > 0
    assert wait == pytest.approx(replayed(counts, line, 85))
    assert search["gap"] == pytest.approx(wait / search["lower_bound_min"] - 1)
    assert search["gap"] >= 0

    rows = summary["held_out"]
    assert (summary["days"], summary["held_out_days"]) == (5, 2)
    saved = rows["mean_day"]["mean_wait_min"] - rows["plan"]["mean_wait_min"]
    assert summary["judging"]["vss_s"]["value"] == pytest.approx(60 * saved)
    gained = rows["plan"]["mean_wait_min"] - rows["even_headways"]["mean_wait_min"]
    assert rows["plan"]["versus_even_min"] == pytest.approx(gained)

    report = Path("out/report.html").read_text(encoding="utf-8")
    assert " ".join(text.splitlines()).startswith(summary["verdict"])
    assert summary["days_that_differ"] == ["2024-03-06"]
    for said in (
        "--skip-dates 2024-03-06",
        "Everyone who enters",
        "calendar_dates.txt",
        "overstate",
    ):
        assert text.count(said) == report.count(said) == 1
    assert "<b>Portal" not in report and "&lt;b&gt;Portal" in report
    assert not gtfs_guru.validate("out/gtfs.zip").errors()
    with zipfile.ZipFile("out/gtfs.zip") as feed:
        times = pd.read_csv(io.BytesIO(feed.read("stop_times.txt")))
    assert times.departure_time[::4].map(seconds).tolist() == departures


@pytest.mark.slow
def test_the_manuals_command_runs_and_its_keys_are_described(cli, tmp_path):
    page = (ROOT / "book" / "gates.md").read_text(encoding="utf-8")
    (tmp_path / "book").symlink_to(ROOT / "book")
    command = re.search(r"```bash\nbrt (.*?)```", page, re.S)[1].replace("\\\n", "")
    code, text = cli(*shlex.split(command), "--dates", "2024-03-04..2024-03-07")
    assert code == 0, text
    keys = list(json.loads(Path("planned/summary.json").read_text()))
    ours = set(keys[keys.index("verdict") :]) - {"days_warning", "feed_warning"}
    assert ours <= set(re.findall(r"`(\w+)`", page))


@pytest.mark.slow
def test_too_few_trips_are_said_first_with_the_number_that_can(plan):
    counts, line = tables(1)
    counts["entries"] = np.where(counts.stop_id == "S1", 1_000, 0)  # 4,000 in the hour
    options = *HOURS, "--capacity", 100, "--min-headway", 1.5
    text, summary = plan(counts, line, *options, "--trips", 31)
    assert text.startswith("31 trips cannot carry the passengers on the day. It takes at least 41")
    assert summary["carrying"]["short_days"] == {"2024-03-04": pytest.approx(1_000)}
    assert summary["held_out"] is None and "flatters" in summary["verdict"]
    text, summary = plan(counts, line, *options, "--trips", 41)
    assert summary["carrying"]["enough"] and "cannot carry" not in text
    text, _ = plan(counts, line, *options, "--trips", 31, "--fleet", 9)
    assert "with a fleet of 9. It takes at least 12 buses, and then 41 trips" in text


@pytest.mark.slow
def test_without_a_fleet_the_same_buses_are_compared_first(plan):
    text, summary = plan(*tables(4), "--start", "06:00", "--end", "08:30", "--trips", 60)
    even = summary["buses"]["even_headways"]
    assert summary["buses"]["plan"] > even >= summary["fleet_curve"][str(even)]["buses"]
    assert f"a plan for the {even} buses that even headways need" in text.splitlines()[0]
    assert "no --capacity" in text and "no --return-time" in text


@pytest.mark.slow
def test_counts_that_are_mostly_estimated_get_no_verdict(plan):
    counts, line = tables(4)
    counts["entries"] = counts.entries.mask(counts.date > "2024-03-04")
    counts.loc[counts.stop_id == "S3", "entries"] = 200
    text, summary = plan(counts, line, *HOURS, "--trips", 20)
    assert text.startswith("The records are too incomplete") and "mean wait" not in text
    assert summary["ledger"]["verdict_withheld"] and summary["held_out"] is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--trips", 90), "lower --min-headway"),
        (("--trips", 40, "--fleet", 3), "The fleet is too small"),
        (("--trips", 40, "--fleet-sizes", 3), "Leave 3 out of the fleet sizes"),
        (("--trips", 40, "--both-directions"), "one direction at a time"),
        (("--trips", 40, "--percentile", 0), "--percentile does not go with --line"),
        (("--trips", 40, *AGENCY), "stop_lat and stop_lon"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(plan, options, message):
    counts, line = tables(1)
    text, summary = plan(counts, line.drop(columns="stop_lat"), *HOURS, *options)
    assert message in text and summary is None and not Path("out").exists()
