import datetime
import io
import json
import os
import re
import shlex
import shutil
import zipfile

import gtfs_guru
import pandas as pd
import pytest
from blocks import check_blocks, read_trips
from playwright.sync_api import sync_playwright
from support import HOSTILE, ROOT

from brt.cli.main import main
from brt.transit.timetable.synthetic import as_tides, synthetic_visits

pytestmark = pytest.mark.xdist_group("plan_fleet")

MORNING = ["--trips", "31", "--start", "06:00", "--end", "09:00"]
WAYS = ["<b>$out$", "=back"]
NAMES = dict(zip(["S1", "S2", "S3", "S4", "S5"], HOSTILE, strict=True))


def two_way():
    out, back = (as_tides(synthetic_visits(seed, days=6, stops=5)) for seed in (1, 2))
    back["stop_id"] = "S" + (6 - back.trip_stop_sequence).astype(str)
    back["trip_id_performed"] = "b" + back.trip_id_performed
    return pd.concat([out.assign(direction_id=WAYS[0]), back.assign(direction_id=WAYS[1])])


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet")
    two_way().to_csv(folder / "visits.csv")
    stops = {"stop_id": list(NAMES), "stop_name": HOSTILE, "stop_lon": 8.5}
    stops["stop_lat"] = [47 + n / 200 for n in range(5)]
    pd.DataFrame(stops).to_csv(folder / "stops.csv")
    options = ["--both-directions", "--fleet", 6, "--layover", 4.5, "--time-limit", 3600]
    feed = ["--stops", folder / "stops.csv", "--agency-name", 'A,\n"B"', "--timezone", "UTC"]
    feed += ["--agency-url", "https://example.org", "--route-name", HOSTILE[0]]
    command = ["plan", folder / "visits.csv", *MORNING, *options, *feed, "--out", folder / "out"]
    assert main(list(map(str, command))) == 0
    return folder / "out"


@pytest.mark.slow
def test_the_written_blocks_alternate_and_keep_the_layover(out):
    summary = json.loads((out / "summary.json").read_text())
    assert check_blocks(out / "timetable.csv", lambda _: 270) == summary["buses"]["plan"] == 6
    assert summary["search"]["status"] == "optimal"
    assert 0.5 < summary["buses"]["share_turns_in_time"] <= 1
    for way in (WAYS[0], f"'{WAYS[1]}"):
        leaves = [trip[0] for trip in read_trips(out / "timetable.csv") if trip[2] == way]
        assert (len(leaves), min(leaves), max(leaves)) == (31, 6 * 3600, 9 * 3600)
    with pytest.raises(AssertionError):
        check_blocks(out / "timetable.csv", lambda _: 900)


def test_the_feed_follows_the_specification_field_by_field(out):
    with zipfile.ZipFile(out / "gtfs.zip") as archive:
        feed = {
            name: pd.read_csv(io.BytesIO(archive.read(name)), dtype=str, keep_default_na=False)
            for name in archive.namelist()
        }
    text, date, time = r"\S([^\t\r\n]*\S)?", r"20\d{6}", r"\d\d:[0-5]\d:[0-5]\d"
    url, number = r"https://example\.org", r"-?\d+\.\d+"
    week = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday"]
    forms = {
        "agency.txt": {
            "agency_id": "1",
            "agency_name": text,
            "agency_url": url,
            "agency_timezone": "UTC",
        },
        "routes.txt": {
            "route_id": "1",
            "agency_id": "1",
            "route_long_name": text,
            "route_type": "3",
        },
        "calendar.txt": dict.fromkeys([*week, "service_id"], "1")
        | {"sunday": "0", "start_date": date, "end_date": date},
        "stops.txt": {"stop_id": text, "stop_name": text, "stop_lat": number, "stop_lon": number},
        "trips.txt": {"route_id": "1", "service_id": "1", "trip_id": text, "trip_headsign": text}
        | {"direction_id": "[01]", "block_id": "[1-6]"},
        "stop_times.txt": {"trip_id": text, "stop_sequence": r"\d+", "stop_id": "S[1-5]"}
        | {"arrival_time": time, "departure_time": time, "timepoint": "[01]"},
        "feed_info.txt": {
            "feed_publisher_name": text,
            "feed_publisher_url": url,
            "feed_lang": "und",
        }
        | {
            "feed_start_date": date,
            "feed_end_date": date,
            "feed_version": text,
            "feed_contact_url": url,
        },
    }
    assert {name: set(table) for name, table in feed.items()} == {
        name: set(fields) for name, fields in forms.items()
    }
    for name, fields in forms.items():
        for field, form in fields.items():
            assert all(re.fullmatch(form, value) for value in feed[name][field]), field

    visits = feed["stop_times.txt"].merge(feed["trips.txt"], validate="many_to_one")
    table = pd.read_csv(out / "timetable.csv", dtype=str)
    ours = ["trip", "block", "stop_id", "arrival_time", "departure_time"]
    assert visits[["trip_id", "block_id", *ours[2:]]].values.tolist() == table[ours].values.tolist()
    ends = visits.groupby("trip_id").last()
    assert (ends.trip_headsign == ends.stop_id.map(NAMES)).all()
    assert set(zip(ends.direction_id, ends.stop_id, strict=True)) == {("0", "S5"), ("1", "S1")}
    result = gtfs_guru.validate(str(out / "gtfs.zip"), date=datetime.date.today().isoformat())
    assert not result.errors()
    assert not [notice.code for notice in result.notices if "block" in notice.code]


@pytest.mark.slow
def test_the_report_opens_offline_fits_a_phone_and_prints(out):
    path = shutil.which("google-chrome") or shutil.which("chromium")
    if path is None:
        (pytest.fail if "BRT_REQUIRE_BROWSER" in os.environ else pytest.skip)("No Chromium")
    summary, faults = json.loads((out / "summary.json").read_text()), []
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=path).new_page(offline=True)
        tab.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
        tab.on("console", lambda message: faults.append(message.text))
        tab.goto((out / "report.html").as_uri())
        text = tab.inner_text("body")
        assert summary["verdict"] == " ".join(tab.inner_text(".box").split())
        assert all(label in text for label in [*HOSTILE, *WAYS, "In the chosen rows"])
        assert tab.locator("script, b").count() == 0
        assert tab.evaluate("[...document.images].map(e => e.naturalWidth > 0)") == [True] * 3
        first = tab.locator(".dense tbody td:nth-of-type(2)").all_inner_texts()
        assert first == [time for each in summary["directions"] for time in each["departures"]]
        tab.set_viewport_size({"width": 380, "height": 800})
        assert tab.evaluate("document.documentElement.scrollWidth") <= 380
        tab.set_viewport_size({"width": 670, "height": 1000})  # A4, less its margins
        tab.emulate_media(media="print")
        assert tab.evaluate("document.documentElement.scrollWidth") <= 670
        assert 4 <= len(re.findall(rb"/Type\s*/Page\b", tab.pdf(format="A4"))) <= 7
    assert not faults


@pytest.mark.slow
def test_one_direction_gets_its_way_back_within_the_fleet(cli, tmp_path):
    two_way().to_csv("visits.csv")
    plan = ["plan", "visits.csv", "--direction", WAYS[0], *MORNING, "--out", "out", "--fleet", 4]
    code, printed = cli(*plan, "--return-time", 6, "--fleet-sizes", 4, "--time-limit", 3600)
    assert code == 0, printed
    assert "return time of 6 min" in printed
    assert check_blocks(tmp_path / "out" / "timetable.csv", lambda _: 60 * (3 + 6 + 3)) == 4


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--fleet", 1], "a fleet of 1 can run no timetable, as both directions leave at 06:00"),
        (["--fleet", 3], "buses, and a fleet of 3 can run at most"),
        (["--return-time", 5], "--return-time is for one direction"),
        ([], "found only one"),
        (["--fleet-sizes", 0], "fleet size"),
    ],
)
def test_a_mistake_exits_2_and_writes_nothing(cli, tmp_path, arguments, cause):
    visits = two_way()
    if not arguments:
        visits = visits[visits.direction_id == WAYS[0]]
    visits[visits.service_date < "2024-01-03"].to_csv("visits.csv")
    code, printed = cli(
        "plan", "visits.csv", *MORNING, "--both-directions", "--out", "o", *arguments
    )
    assert (code, cause in printed) == (2, True), printed
    assert not (tmp_path / "o").exists()


@pytest.mark.slow
def test_the_manuals_commands_run(cli):
    visits = two_way().replace({"direction_id": dict(zip(WAYS, "01", strict=True))})
    visits[visits.service_date < "2024-01-02"].to_csv("visits.csv")
    pd.DataFrame({"stop_id": list(NAMES), "stop_lat": 12, "stop_lon": range(30, 35)}).to_csv(
        "stops.txt"
    )
    page = (ROOT / "book" / "planning.md").read_text(encoding="utf-8").replace("\\\n", "")
    commands = re.findall(r"^brt (plan .*)", page, re.MULTILINE)
    assert commands
    for command in commands:
        code, printed = cli(*shlex.split(command))
        assert code == 0, printed
