import pytest
from support import ROOT

import brt
from brt.benchmark import summary
from brt.benchmark.claims import weigh_claims
from brt.benchmark.store import INSTANCE_COLUMNS, read_run
from brt.book.sources import CHAPTERS, stored
from brt.flow.load import load_factors
from brt.generation.instances import Instance
from brt.solvers.methods import ALL_METHODS
from brt.studies.run_on import simulate_run_on

RUNS = sorted(rows.parent.name for rows in stored("").glob("*/rows.csv"))


def problem_of(row):
    return Instance(**{name: row[name] for name in INSTANCE_COLUMNS}).problem()


@pytest.mark.slow
@pytest.mark.parametrize("name", RUNS)
def test_a_stored_run_opens_and_no_bound_in_it_exceeds_any_cost(name):
    about, rows = read_run(stored(name))
    assert rows.seconds.notna().all()
    groups = rows.groupby(INSTANCE_COLUMNS)
    assert (groups.lower_bound.max() <= groups.objective.min() * (1 + 1e-7)).all()
    proven = rows[rows.status == "proven"]
    assert (proven.objective <= proven.lower_bound * (1 + about["stop"]["gap"] + 1e-9)).all()

    if rows.method.nunique() == 1:
        # Such a run has no rival in it, so another method solves its first instance.
        row = rows.to_dict("records")[0]
        result = brt.solve(problem_of(row), "oa-valid", brt.StoppingRule(1e-6, 600, iterations=0))
        assert row["lower_bound"] <= result.objective * (1 + 1e-7)
        assert result.steps[-1].lower_bound <= row["objective"] * (1 + 1e-7)


@pytest.mark.parametrize("name", RUNS)
def test_no_stored_bound_on_a_crowded_line_was_cut_down_to_its_cost(name):
    rows = read_run(stored(name))[1]
    assert not ((rows.load_factor > 1) & (rows.lower_bound >= rows.objective)).any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "groups", "instances"), [("table5", 30, 2), ("claims", 30 * len(ALL_METHODS), 2)]
)
def test_the_stored_tables_are_whole_and_todays_code_gives_their_costs(name, groups, instances):
    rows = read_run(stored(name))[1]
    sizes = rows.groupby(["buses", "stops", "load_factor", "method"]).size()
    assert sizes.tolist() == [instances] * groups
    for row in rows[rows.method.isin(["certified", "oa-valid"])][:12].to_dict("records"):
        result = brt.solve(problem_of(row), row["method"], brt.StoppingRule(0.01, 600))
        assert result.objective == pytest.approx(row["objective"], rel=1e-5)
        assert result.lower_bound == pytest.approx(row["lower_bound"], rel=1e-5)


@pytest.mark.parametrize("name", RUNS)
def test_a_chapter_reads_each_stored_run(name):
    scripts = [ROOT / "notebooks" / f"{chapter}.py" for chapter in CHAPTERS]
    assert any(f'"{name}"' in script.read_text(encoding="utf-8") for script in scripts)


def test_the_stored_runs_show_what_the_chapters_say_in_words():
    """If a renewed run fails here, rewrite the chapter's sentences to fit it."""
    rows = read_run(stored("claims"))[1]
    found = weigh_claims(rows)
    assert found.finding.unstack().T.to_dict("list") == {
        "a": ["holds in part", "holds in part", "does not hold"],
        "b": ["holds", "does not hold", "untested"],
        "c": ["holds", "does not hold", "untested"],
        "d": ["does not hold", "holds", "untested"],
    }
    assert found.loc["a", 1.0].outer_first == found.loc["a", 1.0].both == 6
    assert found.loc["c", 1.0].outer_only == found.loc["d", 1.0].outer_only == 2
    assert found.loc["a", 1.2].both == found.loc["c", 1.05].outer_only == 0
    split = weigh_claims(rows, ["oa-split"]).finding
    assert split["b", 1.2] == split["c", 1.2] == "holds"
    again = weigh_claims(read_run(stored("table5"))[1]).finding
    assert again.tolist() == found.finding[:, 1.2].tolist()
    twice = summary.fastest(read_run(stored("table5"))[1], ["certified"])
    assert (twice / summary.fastest(rows, ["certified"])).median() > 60 / 40
    assert summary.misled(rows, 0.01).too_high.sum() == 0
    assert summary.speed_ratios(rows, summary.PEERS).ratio.min() > 1
    for name in ("control", "hard", "tiny", "first-answer", "two-stage"):
        assert summary.scored(read_run(stored(name))[1]).solved.all(), name
    assert not summary.scored(read_run(stored("scaling"))[1]).solved.all()


def test_a_large_crowded_lines_best_schedule_gains_only_while_demand_stops_with_the_last_bus():
    problem = Instance(50, 40, load_factor=1.2).problem()
    line = problem.line
    day = problem.scenarios.take(load_factors(line, problem.scenarios).argmax())
    best = brt.solve(brt.Problem(line, day), stop=brt.StoppingRule(0.01)).schedule
    for run_on, gains in ((0, True), (15, False)):
        ours, even = (
            simulate_run_on(line, day, dispatch, run_on).cost.item()
            for dispatch in (best.departures[0, :, 0], line.even_dispatch)
        )
        assert (ours < even) == gains
