import json
import shlex

import gtfs_guru
import pytest

from brt.book.sources import stored_json

PROTOTYPE = {"1145": (6.49, 6.45, 7.86, 5.97), "1637": (10.67, 10.02, 11.02, 9.16)}
RIVALS = ("even_headways", "square_root_rule", "as_it_ran", "perfect_foresight")


@pytest.mark.parametrize("line", PROTOTYPE)
def test_a_real_line_gives_its_stored_figures_and_a_valid_feed(cli, salvador, tmp_path, line):
    stored = stored_json(f"salvador-{line}.json")
    command = shlex.split(stored["command"])[1:]
    command[1] = salvador / command[1]
    agency = ["--agency-name", "A", "--agency-url", "https://example.org"]
    stops = ["--stops", command[1].with_name("stops.csv"), "--timezone", "America/Bahia"]
    assert cli(*command, *agency, *stops, "--out", "out")[0] == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    waits = {name: row["mean_wait_min"] for name, row in summary["held_out"].items()}
    assert waits == pytest.approx(
        {n: row["mean_wait_min"] for n, row in stored["held_out"].items()}, rel=1e-4
    )
    assert [waits[name] for name in RIVALS] == pytest.approx(PROTOTYPE[line], rel=0.02)
    assert waits["plan"] <= 1.003 * min(waits["even_headways"], waits["square_root_rule"])
    assert not gtfs_guru.validate(str(tmp_path / "out" / "gtfs.zip")).errors()
