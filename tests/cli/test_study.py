import shlex

import numpy as np
import pandas as pd
import pytest
from chapters import code_cells, is_visible

import brt
from brt.book.studies import stored_study
from brt.generation.source import ScenarioSource
from brt.studies.repeats import score_plans
from brt.studies.run_on import plan_with_run_on
from brt.studies.store import read_study

LINE = {"buses": 3, "capacity": 25, "repeats": 2, "gap": 0.001}
SCORED = LINE | {"test_scenarios": 20, "run_on": 2, "run_ons": [0, 2]}


def run_study(cli, name, values):
    options = [
        word
        for key, value in values.items()
        for word in (f"--{key.replace('_', '-')}", *np.atleast_1d(value))
    ]
    code, printed = cli("study", name, "--out", name, *options)
    assert code == 0, printed
    return read_study(name)


def run_cells(chapter, values, *wanted):
    """Run a chapter's parameters and imports, and its visible cells that hold a `wanted` text."""
    parameters, imports, *rest = code_cells(chapter)
    names = {}
    exec(parameters.source, names)
    names |= values | {"workers": 1}
    exec(imports.source.replace("run = begin(globals())", ""), names)
    for cell in filter(is_visible, rest):
        if any(text in cell.source for text in wanted):
            exec(cell.source, names)
    return names


def assert_same(ours, stored):
    pd.testing.assert_frame_equal(ours, stored, check_dtype=False, rtol=1e-6, atol=1e-6)


@pytest.mark.slow
def test_the_evpi_chapters_loops_give_the_rows_of_the_command(cli):
    sizes = {"training_scenarios": 2, "correlations": [0, 0.5]}
    values = SCORED | sizes | {"correlation_scenarios": 2, "capacity": 70}
    names = run_cells("evpi", values, "quick = ", "def worth_by", "def trial")
    plans = run_study(cli, "plans", SCORED | {"training_scenarios": 2, "capacity": 70})
    assert_same(names["scores"], plans.rows.replace("Mean-scenario plan", "Mean-day plan"))
    assert_same(
        names["correlated"], run_study(cli, "correlation", LINE | sizes | {"capacity": 70}).rows
    )


@pytest.mark.slow
def test_the_comparison_of_methods_gives_the_rows_of_the_command(cli):
    values = SCORED | {"comparison_counts": [2], "stops": 8, "correlation": 0.1}
    given = values | {"fits": brt.fit(brt.table_2()), "line": brt.Line(3, capacity=25)}
    names = run_cells("scenario_generation", given, "def trial")
    assert_same(names["live"], run_study(cli, "selection", values).rows)


def test_a_sweep_includes_the_lines_own_load_factor(cli):
    values = {"buses": 2, "branchings": 0, "load_factors": [0.5], "variabilities": [0]}
    study = run_study(cli, "sweeps", values)
    assert study.rows.point.tolist() == pytest.approx([0.5, 1.060355, 0])
    assert study.rows.evpi_high[0] < 1e-6 < study.rows.evpi[1] == study.rows.evpi[2]
    assert study.run["commands"][0].startswith("brt study sweeps")


def test_a_mistake_is_named_and_nothing_is_written(cli, tmp_path):
    code, printed = cli("study", "plans", "--out", "out", "--repeats", "1")
    assert (code, "repeats must be" in printed, (tmp_path / "out").exists()) == (2, True, False)
    (tmp_path / "rows.csv").write_text("mine")
    assert cli("study", "plans", "--out", ".")[0] == 2
    with pytest.raises(brt.InputError, match="does not hold a study"):
        read_study(tmp_path)


def test_the_correlation_of_a_line_whose_days_differ_by_one_factor_is_one(cli, visits):
    day = visits.service_date.rank(method="dense")
    visits.assign(boarding_1=day + visits.trip_stop_sequence).to_csv("visits.csv")
    assert (
        cli("study", "stops", "visits.csv", "--start", "00:00", "--end", "30:00", "--out", "o")[0]
        == 0
    )
    found = read_study("o").rows.set_index(["quantity", "ranking"]).correlation
    assert found["arrival_rate", "by stop"] == pytest.approx(1)


@pytest.mark.parametrize("name", ["plans", "selection", "correlation"])
def test_a_stored_study_is_whole_and_has_at_least_16_repeats(name):
    study = stored_study(name)
    sizes = study.rows.groupby("repeat").size()
    assert (len(sizes), sizes.nunique()) == (study.settings["repeats"], 1)
    assert len(sizes) >= 16


def test_todays_code_gives_a_stored_repeat():
    study, line = stored_study("plans"), brt.Line()
    source = ScenarioSource(brt.fit(brt.table_2()), 20, study.settings["seed"], 0, 15, 0.1)
    plan = {"Run-on plan": plan_with_run_on(line, source.training(20, 5), 15)}
    ours = score_plans(line, source.fresh(2000, 5), plan, [15])
    rows = study.rows.query("repeat == 5 and run_on == 15").set_index("plan")
    assert ours.cost.tolist() == pytest.approx(rows.cost[ours.plan].tolist(), abs=0.3)


def test_the_stored_sweeps_prove_the_sign_where_the_main_result_does():
    rows = stored_study("sweeps").rows
    own = rows[np.isclose(rows.point, 1.060355) | (rows.point == 0)]
    assert (own.evpi_low > 0).tolist() == [True, True]


@pytest.mark.slow
@pytest.mark.parametrize("line", [137, 1145, 1637])
def test_a_real_line_gives_its_stored_correlation(cli, salvador, tmp_path, line):
    (tmp_path / f"salvador-{line}").symlink_to(salvador / f"salvador-{line}")
    study = stored_study(f"stops-{line}")
    command = shlex.split(study.run["commands"][0])[1:]
    assert cli(*command)[0] == 0
    assert_same(read_study(command[-1]).rows, study.rows)


def printed_for(cli, monkeypatch, name, rows):
    """Return what the command prints for a study that gives these rows, as one line."""
    for maker in ("_repeats", "_sweeps"):
        monkeypatch.setattr(f"brt.cli.study.{maker}", lambda *_: rows)
    code, printed = cli("study", name, "--out", name)
    assert code == 0, printed
    assert len(printed.splitlines()) <= 22
    return " ".join(printed.split())


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ([5, 6, 7], "worse than"),
        ([-5, -6, -7], "better than"),
        ([-5, 6, 7], "not clearly different from"),
    ],
)
def test_the_study_of_plans_leads_with_its_verdict(cli, monkeypatch, changes, verdict):
    rows = pd.DataFrame({"plan": "Stochastic plan", "run_on": 15, "change": changes})
    other_length = rows.assign(run_on=0, change=0.0)
    rows = pd.concat([other_length, rows]).rename_axis("repeat").reset_index()
    first = printed_for(cli, monkeypatch, "plans", rows).split(". ")[0]
    assert "15 headways" in first
    assert first.endswith(f"the stochastic plan is {verdict} even headways")


def test_the_study_of_selection_names_a_winner_and_a_way_that_it_could_not_rank(cli, monkeypatch):
    rows = stored_study("selection").rows.query("method != 'H-index band'")
    lead = 1000 * ((rows.method == "Monte Carlo") & (rows.plan == "Run-on plan"))
    printed = printed_for(cli, monkeypatch, "selection", rows.assign(change=rows.change - lead))
    assert "none is clearly best for the stochastic plan, and Monte Carlo for the run-on" in printed
    assert "H-index band too few scenarios" in printed


def test_a_sweep_leads_with_its_greatest_values_and_gives_their_proven_ranges(cli, monkeypatch):
    rows = stored_study("sweeps").rows
    top = rows.loc[rows.vss.idxmax()]
    printed = printed_for(cli, monkeypatch, "sweeps", rows)
    assert printed.startswith("By the best values found")
    assert f"(VSS) up to {top.vss:.1f}" in printed
    assert f"{top.vss:.2f} ({top.vss_low:.2f} to {top.vss_high:.2f})" in printed
