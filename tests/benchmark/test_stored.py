import pytest

import brt
from brt.benchmark.store import INSTANCE_COLUMNS, read_run
from brt.book.sources import stored
from brt.generation.instances import Instance
from brt.solvers.methods import ALL_METHODS

RUNS = sorted(rows.parent.name for rows in stored("").glob("*/rows.csv"))


def problem_of(row):
    return Instance(**{name: row[name] for name in INSTANCE_COLUMNS}).problem()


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


@pytest.mark.parametrize(
    ("name", "groups", "instances"), [("table5", 30, 5), ("claims", 30 * len(ALL_METHODS), 2)]
)
def test_the_stored_tables_are_whole_and_todays_code_gives_their_costs(name, groups, instances):
    rows = read_run(stored(name))[1]
    sizes = rows.groupby(["buses", "stops", "load_factor", "method"]).size()
    assert sizes.tolist() == [instances] * groups
    for row in rows[rows.method.isin(["certified", "oa-valid"])][:12].to_dict("records"):
        result = brt.solve(problem_of(row), row["method"], brt.StoppingRule(0.01, 600))
        assert result.objective == pytest.approx(row["objective"], rel=1e-5)
        assert result.lower_bound == pytest.approx(row["lower_bound"], rel=1e-5)
