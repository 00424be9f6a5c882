import json
import zipfile

import gtfs_guru
import pandas as pd
import pytest
from support import HOSTILE

AGENCY = ["--agency-name", 'A, "B"', "--agency-url", "https://example.org", "--timezone", "UTC"]


@pytest.mark.slow
def test_a_plan_writes_a_timetable_charts_and_a_valid_feed(cli, tmp_path, visits):
    names = {f"S{number}": name for number, name in enumerate(HOSTILE, 1)}
    visits.replace({"stop_id": names}).to_csv("visits.csv")
    stops = {"stop_id": HOSTILE, "stop_name": HOSTILE, "stop_lon": 8.5}
    pd.DataFrame(stops | {"stop_lat": [47 + n / 200 for n in range(5)]}).to_csv("stops.csv")
    plan = ["plan", "visits.csv", "--trips", 25, "--capacity", 30, "--out", "out"]
    code, printed = cli(*plan, "--stops", "stops.csv", *AGENCY)
    assert code == 0
    assert "late dispatching" not in printed

    out = tmp_path / "out"
    table = pd.read_csv(out / "timetable.csv", dtype=str, keep_default_na=False)
    assert list(table)[:4] == ["trip", "stop_sequence", "stop_id", "departure_time"]
    assert list(table)[4:] == ["arrival_time", "direction", "block"]
    assert table.stop_id[:5].tolist() == [name.replace("=", "'=") for name in HOSTILE]
    assert table.departure_time[[0, 120]].tolist() == ["06:00:00", "22:00:00"]
    assert table.groupby("trip").departure_time.is_monotonic_increasing.all()
    summary = json.loads((out / "summary.json").read_text())
    assert summary["fitted_days"]["share_left_behind"] > 0
    fitted, search = summary["fitted_days"], summary["search"]
    assert fitted["uncapacitated_bound_min"] < search["lower_bound_min"] < fitted["mean_wait_min"]
    assert search["gap"] == pytest.approx(fitted["mean_wait_min"] / search["lower_bound_min"] - 1)
    assert f"a proven gap of {search['gap']:.2%}" in printed
    assert len(list(out.glob("*.png"))) == 4
    assert not gtfs_guru.validate(str(out / "gtfs.zip")).errors()
    with zipfile.ZipFile(out / "gtfs.zip") as archive:
        feed = pd.read_csv(archive.open("stops.txt"), keep_default_na=False)
    assert feed.stop_name.tolist() == HOSTILE

    assert "late dispatching" in cli(*plan, "--verbose")[1]
    assert not (out / "gtfs.zip").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--stops", "stops.csv"], "also needs --agency-name"),
        (["--stops", "visits.csv", *AGENCY], "no column stop_lat"),
        (["--stops", "s", *AGENCY, "--agency-url", "example"], "full address"),
        (["--timezone", "Mars"], "Unknown time zone"),
        (["--column", "stopid=on"], "Did you mean 'stop_id'?"),
        (["--column", "oops"], "NAME=VALUE"),
        (["--weekdays", "sundy"], "Did you mean 'sunday'?"),
        (["--weekdays", "sun"], "It covers 2024-01-01 to 2024-01-06"),
        (["--dates", "1/2/2024"], "Write dates as"),
        (["--route", "9"], "no column route_id"),
    ],
)
def test_a_mistake_exits_2_and_writes_nothing(cli, tmp_path, visits, arguments, cause):
    visits.to_csv("visits.csv")
    code, printed = cli("plan", "visits.csv", "--trips", 25, "--out", "out", *arguments)
    assert code == 2
    assert cause in printed
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_the_answer_comes_first_and_its_warnings_beside_it(cli, tmp_path, visits):
    holiday = visits.service_date == "2024-01-03"
    visits.assign(boarding_1=visits.boarding_1.mask(holiday, visits.boarding_1 // 5)).to_csv(
        "v.csv"
    )
    stops = {"stop_id": [f"S{n}" for n in range(1, 6)], "stop_lat": 47, "stop_lon": range(5)}
    pd.DataFrame(stops).to_csv("stops.csv")
    plan = ["plan", "v.csv", "--trips", 25, "--start", "03:00", "--end", "09:00", "--out", "out"]
    code, printed = cli(*plan, "--stops", "stops.csv", *AGENCY)
    assert code == 0, printed
    out, lines = tmp_path / "out", printed.splitlines()
    summary, report = json.loads((out / "summary.json").read_text()), out / "report.html"
    assert summary["verdict"].startswith(lines[0])
    assert len(lines) <= 20
    assert "2024-01-03" in summary["days_that_differ"]
    for words in ("--skip-dates 2024-01-03", "The feed runs", "demand is taken as zero"):
        assert printed.count(words) == 1
        assert words in " ".join(summary["warnings"])
        assert words in report.read_text(encoding="utf-8").split("<h2")[0]
    even = pd.read_csv(out / "even-headways.csv").query("stop_sequence == 1")
    assert set(pd.to_timedelta(even.departure_time).diff().dropna()) == {pd.Timedelta("15min")}
    assert even.block.nunique() == summary["buses"]["even_headways"]
