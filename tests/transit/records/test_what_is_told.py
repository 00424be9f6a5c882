"""The terminal, the summary and the chapter give the ledger, and withhold a verdict alike."""

import json

import faults as f
import pytest
from support import outputs

REQUEST = {"trips": 28, "start": "06:00", "end": "11:40"}
WITHHELD = "too incomplete to judge"


@pytest.fixture
def incomplete(tmp_path):
    """A folder of boardings alone, in which a third of the trips have no time."""
    export = f.Export.of(f.true_line(7))
    export.container = "folder"
    f.boardings_only(export)
    rows = export.rows
    rows["timed"] = rows.n % 3 > 0
    rows.loc[rows["at"] == 2, "stop_id"] = "<b>3</b>"
    rows.loc[rows["at"] == 2, "timed"] = False
    return export.save(tmp_path), rows.boarding_1.sum(), rows.boarding_1[rows.n % 3 == 0].sum()


@pytest.mark.slow
def test_the_command_gives_the_ledger_and_no_verdict(cli, tmp_path, incomplete):
    path, chosen, lost = incomplete
    code, printed = cli("plan", path, *(f"--{k}={v}" for k, v in REQUEST.items()), "--out", "out")
    assert code == 0, printed
    assert f"{chosen:,.0f}  in the chosen rows" in printed
    assert f"{lost:,.0f}  set aside on trips without a time" in printed
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["ledger"]["set_aside"] == {"trips_without_times": lost}
    assert summary["ledger"]["verdict_withheld"]
    assert WITHHELD in summary["verdict"]
    assert WITHHELD in printed


@pytest.mark.slow
def test_the_chapter_gives_the_ledger_and_no_verdict(cli, tmp_path, incomplete):
    path, chosen, lost = incomplete
    (tmp_path / "p.yaml").write_text(json.dumps(REQUEST | {"visits": str(path)}))
    code, printed = cli("run", "timetable", "-f", "p.yaml", "--out", "out.ipynb")
    assert code == 0, printed
    shown = outputs(tmp_path / "out.ipynb")
    for text in (f"{chosen:,.0f}", f"{lost:,.0f}", WITHHELD, "loads are unknown"):
        assert text in shown
    assert "No time is recorded at &#x27;&lt;b&gt;3" in shown
