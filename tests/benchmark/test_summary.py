import math

import pandas as pd
import pytest

from brt.benchmark import summary
from brt.benchmark.claims import judge_claims, weigh_claims
from brt.benchmark.store import rows_frame
from brt.generation.instances import Instance
from brt.paper.published import published_table, table_5_sizes


def timed(size, **seconds):
    """Rows for one instance, where ∞ is a time-out after 40 s."""
    return [
        vars(Instance(*size))
        | {"method": method.replace("_", "-"), "seconds": min(time, 40), "objective": 100}
        | {"status": "time_limit" if math.isinf(time) else "proven"}
        for method, time in seconds.items()
    ]


def test_the_summary_counts_what_it_says():
    key = vars(Instance(3, 4))
    rows = rows_frame(
        [
            key | {"method": "certified", "status": "proven", "seconds": 2, "objective": 100},
            key
            | {
                "method": "oa",
                "status": "converged_unproven",
                "objective": 102,
                "master_value": 101,
            },
            key | {"method": "scip", "status": "time_limit", "seconds": 60, "objective": 110},
        ]
    )
    scored = summary.scored(rows)
    assert scored.solved.tolist() == [True, True, False]
    assert scored.master_above_best.tolist() == [False, True, False]
    assert scored.above_best.tolist() == pytest.approx([0, 0.02, 0.1])
    assert summary.speed_ratios(rows).to_numpy().tolist() == [[30, True]]
    assert summary.misled(rows, 0.01).loc["oa"].tolist() == [1, 1, 1, 1]
    assert summary.misled(rows, 0.03).loc["oa"].tolist() == [1, 1, 1, 0]
    assert summary.exponent(pd.Series([1, 10]), pd.Series([3, 300])) == pytest.approx(2)


def test_speed_is_quoted_against_the_best_peer():
    rows = timed((3, 4), certified=2, oa=math.inf, oa_split=6, scip=30)
    rows += timed((3, 5), certified=4, oa=math.inf, scip=math.inf)
    rows += timed((3, 6), certified=math.inf, oa=1)
    ratios = summary.speed_ratios(rows_frame(rows), summary.PEERS)
    assert ratios.to_numpy().tolist() == [[3, False], [10, True]]


def published_rows(outer, general):
    rows = []
    for size in published_table("table5").itertuples():
        times = {
            outer: size.oa_mean_s if size.oa_solved_pct else math.inf,
            general: size.baron_mean_s if size.baron_solved_pct else math.inf,
        }
        rows += timed((size.buses, size.stops), **{name: t / 50 for name, t in times.items()})
    return rows_frame(rows)


def test_the_papers_own_table_bears_out_its_claims_and_its_mirror_does_not():
    found = weigh_claims(published_rows("oa", "scip"))
    assert found.finding.tolist() == ["holds"] * 4
    # Read off Table 5: BARON solves none of the three largest sizes, and OA two of them.
    assert found.loc["c"].iloc[0].tolist()[1:] == [7, 4, 2, 0, 6, 0]
    mirrored = weigh_claims(published_rows("scip", "oa")).finding
    assert mirrored.tolist() == ["holds in part", "does not hold", "does not hold", "holds"]


def test_time_outs_and_missing_sizes_leave_claims_untested():
    rows = rows_frame(timed((20, 25), oa=math.inf, scip=math.inf))
    assert weigh_claims(rows).finding.tolist() == ["untested"] * 4


def test_our_own_form_of_oa_counts_only_when_it_is_asked_for():
    rows = rows_frame(timed((20, 25), oa=math.inf, oa_split=5, scip=math.inf))
    assert weigh_claims(rows).finding[["b", "c"]].tolist() == ["untested"] * 2
    ours = weigh_claims(rows, ["oa", "oa-split"]).finding
    assert ours[["b", "c"]].tolist() == ["holds"] * 2
    assert judge_claims(rows).finding.equals(ours)


@pytest.mark.parametrize(
    ("solved", "finding"),
    [(0, "untested"), (4, "untested"), (5, "holds"), (9, "holds"), (10, "does not hold")],
)
@pytest.mark.parametrize(("one", "other"), [("oa", "scip"), ("scip", "oa")])
def test_failing_on_the_largest_size_counts_only_if_most_others_are_solved(
    solved, finding, one, other
):
    rows = []
    for index, size in enumerate(table_5_sizes()):
        rows += timed(size, **{one: 1 if index < solved else math.inf, other: math.inf})
    assert weigh_claims(rows_frame(rows)).finding["d"].item() == finding


@pytest.mark.parametrize(
    ("load_factor", "variability", "master_value", "counted"),
    [(1.0, 0, 99, 0), (1.05, 0, 99, 1), (1.0, 0.1, 99, 1), (1.0, 0, 101, 1)],
)
def test_only_solves_that_could_mislead_oa_are_counted(
    load_factor, variability, master_value, counted
):
    (row,) = timed((3, 4, 4, load_factor, variability), oa=1)
    rows = rows_frame([row | {"master_value": master_value}])
    assert summary.misled(rows, 0.01).with_master.sum() == counted
