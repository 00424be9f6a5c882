# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Benchmarks: which method is faster?
#
# Finding the best departure times gets harder as a line gets more buses and more stops. One way is
# to hand the problem to a **{term}`general solver`**, a program that can optimise any model but
# knows nothing about buses. The paper proposes another, an algorithm called
# **{term}`outer approximation`** (OA), which solves a series of easier problems instead. Its Table
# 5 times the two on lines of ten sizes, and reports that OA pulls far ahead as the lines grow.
#
# **Question.** Does the paper's algorithm beat a general solver when we repeat the race?
#
# **Answer.** {glue:text}`answer`

# %% mystnb={"code_prompt_show": "Parameters"} tags=["parameters", "hide-input"]
sizes = ["5x10", "10x20", "20x25", "50x40"]  # Live. None is Table 5's ten.
instances = 1  # Of each size. The paper has 5.
methods = ["oa", "scip", "certified"]  # Live. Any of the chapter's six.
load_factor = 1.2  # Sets each instance's headway.
buses = 15  # Buses to schedule.
headway = 7.0  # Nominal. The last bus leaves stop 1 at buses times headway.
capacity = 80.0  # What a bus holds.
dwell = 0.5  # Least time at a stop.
scenarios = None  # A scenario file. None is the paper's Appendix C.
read_options = {}  # For an ambiguous file: encoding, decimal, sheet and so on.
gap = 0.01  # Every method stops at this gap.
time_limit = 4.0  # For each live solve. The paper allows 1,800.
seed = 2022  # Fixes the instances.
workers = 2  # Solves to run at once, each on one thread.
extensions = True  # False leaves out the stored runs of our own methods.

# %% mystnb={"code_prompt_show": "Imports and set-up"} tags=["hide-input"]
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import brt
from brt.benchmark import summary
from brt.benchmark.claims import CLAIMS, Finding, weigh_claims
from brt.benchmark.running import run_trials
from brt.benchmark.store import read_run, rows_frame
from brt.benchmark.trial import Trial
from brt.book import page, tables
from brt.book.chapter import begin
from brt.book.inputs import is_the_papers, load_instances, load_scenarios
from brt.book.sources import stored
from brt.book.wording import count, listing
from brt.flow.load import load_factors
from brt.generation.instances import Instance
from brt.paper.published import published_table, table_5_sizes
from brt.plots import benchmarks as plot
from brt.plots.style import canvas
from brt.studies.run_on import simulate_run_on

run = begin(globals())


def size_names(rows: pd.DataFrame) -> pd.Series:
    return (rows.buses.astype(str) + "\xa0×\xa0" + rows.stops.astype(str)).rename("Buses × stops")


def timings(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Mean seconds by size and method, with the number solved where not all were."""
    rows = summary.scored(rows)
    groups = rows.groupby([size_names(rows), "method"])
    seconds = groups.seconds.mean().map("{:.2f}".format).replace("nan", "–")
    solved, runs = groups.solved.sum(), groups.size()
    short = (" (" + solved.astype(str) + "/" + runs.astype(str) + ")").where(solved < runs, "")
    table = (seconds + short).unstack()[names].rename_axis(columns=None)
    return table.loc[size_names(rows.sort_values(["stops", "buses"])).unique()]


def draw_seconds(axes: Axes, rows: pd.DataFrame, limit: float) -> None:
    """Mean seconds on Table 5's sizes, with a hollow mark unless every instance was solved."""
    looks = {"oa": "s--C1", "oa-split": "D--C3", "scip": "^:C2", "scip-boarding": "v:k"}
    looks |= {"certified": "o-C0", "oa-valid": "P-C4", "baron": "^:C2"}
    sizes = table_5_sizes()
    for method, group in rows.groupby("method", sort=False):
        means = group.groupby(["buses", "stops"])[["seconds", "solved"]].mean()
        means = means.loc[sizes].reset_index()
        axes.plot(means.seconds, looks[method], ms=5, label=method)
        axes.plot(means.seconds[means.solved < 1], looks[method], ms=5, mfc="white", lw=0)
    axes.axhline(limit, color="grey", linewidth=0.8, zorder=1)
    axes.set_xticks(range(len(sizes)), [f"{size[0]}×{size[1]}" for size in sizes], rotation=60)
    axes.set(yscale="log", xlabel="Buses × stops", ylabel="Seconds")
    axes.yaxis.set_major_formatter("{x:,g}")


# %% [markdown]
# ## One line, three races
#
# A test problem is called an **{term}`instance`**. Ours are {term}`synthetic <synthetic data>`,
# because the paper does not publish its own. Each is a line with four
# **{term}`scenarios <scenario>`**, or possible days, drawn by
# [the paper's generator](scenario_generation.ipynb).
#
# The paper also does not say how full its buses are, so we have to choose. We measure fullness by
# the **{term}`load factor`**. Send the buses equally far apart, at **{term}`even headways`**, and
# look at the busiest stretch of the line on the busiest day. If 96 people want to be on each bus
# and it holds 80, the load factor is 1.2, and 16 of them are left behind. We try three loads:
#
# - At 1.0 the buses are **just full**. Nobody is left behind and even headways are the best
#   schedule, so a method only has to show that they are.
# - At 1.05 they are **slightly overfull**.
# - At 1.2 they are **crowded**, and a method must work out which buses should fill up, and where.
#
# A method has *solved* an instance when its **{term}`gap`** is 1% or less, that is, when it reports
# that its schedule costs at most 1% more than the best possible. Our general solver is SCIP. The
# races take too long to repeat whenever this book is built, so we read their times from a
# **{term}`stored run`**. Here is the first instance of the smallest size, with 10 buses and 20
# stops.

# %%
about, rows = read_run(stored("claims"))
scores = summary.scored(rows)
pair = scores[scores.method.isin(["oa", "scip"])]
race = pair.query("buses == 10 and stops == 20 and number == 1")

# %% tags=["hide-input"]
limit, target = about["stop"]["time_limit"], about["stop"]["gap"]
loads = {1.0: "Just full", 1.05: "Slightly overfull", 1.2: "Crowded"}
racers = {"oa": "Outer approximation", "scip": "General solver"}
figure, axes = canvas(height=2.6)
for offset, colour, (name, label) in zip((-0.2, 0.2), ("C1", "C2"), racers.items(), strict=True):
    own = race[race.method == name]
    bars = axes.barh(np.arange(len(own)) + offset, own.seconds, 0.38, color=colour, label=label)
    ends = own.seconds.map("{:.1f} s".format).where(own.solved, "out of time")
    axes.bar_label(bars, ends, padding=3)
axes.set_yticks(range(len(loads)), [f"{name}\n({factor})" for factor, name in loads.items()])
axes.set(xlabel="Seconds", ylabel="Load factor", xlim=(0, 1.15 * limit))
axes.invert_yaxis()
axes.legend(loc="upper right")
page.figure(
    figure,
    f"Stored run: the time to solve one small line at three loads, with a limit of {limit:g} s.",
    "Pairs of bars that are short at the two lighter loads, and long on the crowded line.",
)
seconds = race.set_index(["method", "load_factor"]).seconds
page.say(
    f"""With the buses just full, both methods finish within moments. On the crowded line, OA takes
    {seconds["oa", 1.2] / seconds["oa", 1.0]:.0f} times as long, and the general solver does not
    finish at all. The number of buses and stops has not changed. So a time means little unless we
    know the load, and we will have to judge the paper's table at each load in turn."""
)

# %% [markdown]
# ## Table 5, published and repeated
#
# The paper races its OA against BARON, a commercial general solver that its Appendix A describes.
# In its table the two are level on the small lines. BARON then slows sharply and runs out of time,
# while OA carries on to all but the largest size.

# %% tags=["hide-input"]
theirs = published_table("table5")
published_limit = theirs.oa_max_s.max()
page.table(
    tables.published_table_5(),
    "Table 5, published. Five instances of each size, in GAMS on a 2.5 GHz machine, with a limit "
    f"of {published_limit:,.0f} s.",
)
page.say(
    f"""We repeat the race on the same ten sizes, but with only {rows.number.max()} instances of
    each and a limit of {limit:g} seconds. With other instances, other solvers and a newer machine,
    the seconds themselves cannot be expected to match. What we look for is the paper's pattern, in
    which the general solver's curve climbs above OA's."""
)
published = pd.concat(
    theirs.assign(
        method=name, seconds=theirs[f"{name}_mean_s"], solved=theirs[f"{name}_solved_pct"] == 100
    )
    for name in ("oa", "baron")
)
figure, grid = canvas(2, 2, height=6.2)
first, *others = grid.flat
draw_seconds(first, published, published_limit)
first.set_title("Published (load not given)")
for axes, (factor, name) in zip(others, loads.items(), strict=True):
    draw_seconds(axes, pair[pair.load_factor == factor], limit)
    axes.set(title=f"Ours: {name.lower()} (load factor {factor})", ylim=(0.8, 1.5 * limit))
figure.legend(
    first.get_legend_handles_labels()[0], racers.values(), loc="outside upper center", ncols=2
)
page.figure(
    figure,
    "Table 5, published and ours. Mean seconds by size, on a logarithmic scale, with ours from the "
    "stored run. The grey line is the time limit, and a hollow mark means that at least one "
    "instance was not solved. Such an instance counts at the limit.",
    "Four plots of time against size. OA is below the general solver when buses are just full, "
    "the two cross when they are slightly overfull, and both lie at the limit when crowded.",
)
shown = ["oa", "scip", "oa-split", "scip-boarding"]
if extensions:
    shown += ["oa-valid", "certified"]
for factor, at_factor in rows.groupby("load_factor"):
    page.table(
        timings(at_factor, shown),
        f"Table 5, ours, stored. Mean seconds at load factor {factor}. Brackets give the number "
        "solved, where not all were. The methods after the first two are described below.",
        fold=f"Show our figures at load factor {factor}",
    )

# %% [markdown]
# Only the just-full lines look like the paper's, with OA ahead and the general solver the first to
# run out of time. On slightly overfull lines the general solver is more often ahead. On crowded
# lines both curves lie along the time limit, so there is no race to judge.
#
# :::{dropdown} How we kept the race fair
# The seeds were fixed before any result was seen. Each solve has its own process and one thread,
# and its time includes building the model. The load factor is set by changing the headway.
#
# OA solves one model that holds all the scenarios, as the paper describes. It counts as having
# solved an instance when it meets its own gap rule, although
# [that rule proves nothing](outer_approximation.ipynb). SCIP has to prove its gap.
#
# SCIP gets the printed model, one scenario at a time. It also gets ranges and the constant $M$
# derived from the data, and even headways as a first solution. Two of its steps, probing and
# optimisation-based bound tightening, are off, as they took time without raising the bound.
# :::
#
# ## The paper's four claims
#
# The paper draws four conclusions from its table. We judge each on the pairing that the paper
# describes: its own OA against a general solver on its own model. Like the paper, we call the first
# three sizes small. We say that a contest goes to OA if it wins at least twice as often as it
# loses, and that the claim holds in part if neither side has such a lead. Where nobody finishes,
# nobody wins, and the claim is untested.

# %%
found = weigh_claims(rows, outer=["oa"], general=["scip"])

# %% tags=["hide-input"]
claims = {letter: f"{letter.upper()}. {words}" for letter, words in CLAIMS.items()}
signs = {Finding.HOLDS: "✓", Finding.IN_PART: "◐", Finding.FAILS: "✗", Finding.UNTESTED: "?"}
marked = found.finding.map(lambda finding: f"{signs[finding]}\xa0{finding}").unstack()
page.table(
    marked.rename(index=claims, columns=loads).rename_axis(index="Claim", columns=None),
    f"The four claims at each load, judged on the stored run with its limit of {limit:g} s.",
)
titles = {"instances": "Instances", "both": "Both solve", "outer_only": "Only OA"}
titles |= {"general_only": "Only SCIP", "outer_first": "OA first", "general_first": "SCIP first"}
by_claim = {"index": {"a": "A", "b": "B", "c": "C", "d": "D"} | {f: str(f) for f in loads}}
page.table(
    found[list(titles)].rename(columns=titles, **by_claim).rename_axis(["Claim", "Load factor"]),
    "Stored run: the instances that each claim is about, and who solved them.",
    fold="Show the counts behind each claim",
)
page.verdict(
    "claim A",
    "Both methods solve most small lines unless the buses are crowded, but the general solver is "
    "not reliably the faster",
    f"""With the buses just full, OA was first on all {found.instances["a", 1.0]} small instances.
    When they were crowded, the general solver finished none, although BARON needs only
    seconds at these sizes in the paper.""",
    grade="partly",
)
page.verdict(
    "claim B",
    "The paper's algorithm is the faster on larger lines when the buses are just full, but not "
    "when they are slightly overfull. On crowded lines, both methods ran into our short time limit",
    f"""At the lightest load, OA won {found.outer_first["b", 1.0]} races of
    {found.instances["b", 1.0]}. At the next, it won {found.outer_first["b", 1.05]} and lost
    {found.general_first["b", 1.05]}.""",
    grade="partly",
)
page.verdict(
    "claim C",
    "Among the larger lines, the paper's algorithm finished where the general solver could not in "
    "just one case: the largest size, with the buses just full. But our time limit was far shorter "
    "than the paper's",
    f"""That rests on {count(found.outer_only["c", 1.0], "instance")}. With the buses slightly
    overfull it was the other way round: the general solver finished
    {count(found.general_only["c", 1.05], "larger instance")} that OA did not. On crowded lines the
    claim is untested.""",
    grade="partly",
)
page.verdict(
    "claim D",
    "The paper's algorithm does solve the largest size when the buses are just full. When they are "
    "slightly overfull both methods fail on it, but we gave them far less time than the paper did",
    f"""Failing within {limit:g} seconds says little about {published_limit:,.0f}. On crowded lines
    the claim is untested, because both methods fail at nearly every size, so size is not what stops
    them.""",
    grade="partly",
)

# %% [markdown]
# ## How far can we trust this comparison?
#
# Four things could make our race differ from the paper's.

# %% tags=["hide-input"]
again_about, again = read_run(stored("table5"))
again_solved = summary.scored(again).groupby("method").solved.sum()
largest = Instance(*table_5_sizes()[-1], load_factor=1.2).problem()
busiest = largest.scenarios.take(load_factors(largest.line, largest.scenarios).argmax())
one_day = brt.Problem(largest.line, busiest)
best = brt.solve(one_day, stop=brt.StoppingRule(target)).schedule
against_even = {
    run_on: simulate_run_on(largest.line, busiest, best.departures[0, :, 0], run_on).cost.item()
    / simulate_run_on(largest.line, busiest, largest.line.even_dispatch, run_on).cost.item()
    for run_on in (0, 15)
}
twice = summary.fastest(again, ["certified"]) / summary.fastest(rows, ["certified"])
page.say(
    f"""**We allow much less time.** A second stored run repeated the crowded instances with a limit
    of {again_about["stop"]["time_limit"]:g} seconds. OA solved {again_solved["oa"]} of the
    {(again.method == "oa").sum()} and the general solver {again_solved["scip"] or "none"}, just as
    before. That confirms the first run but adds little time, because the machine was slower that
    day: the same solves typically took {twice.median():.1f} times as long. We do not know what half
    an hour would bring.""",
    """**We do not count passengers in whole numbers.** The paper's equation (15) does, and we drop
    it for the reason given with [the model](model.ipynb). Both of our methods therefore face fewer
    whole-number variables than the paper's did.""",
    """**Our OA takes its tangents in every variable.** The paper's text can also be read as taking
    them in the times alone. We [tried both readings](outer_approximation.ipynb) on a small line,
    but raced only this one.""",
    f"""**A large crowded line has an odd optimum.** The model stops counting soon after the last
    bus, so it pays to run the early buses close together and leave the excess passengers to the
    end. This is the **{{term}}`end effect`**. On the busiest day of our first crowded instance with
    {largest.line.buses} buses, the best schedule found leaves {best.headways[0, -1, 0]:.0f} minutes
    before the last bus, where even headways would leave {largest.line.headway:.0f}.""",
    f"""We can replay those departures, with no bus held on the way, until everyone has been
    carried. If passengers stop coming with the last bus, they cost {1 - against_even[0]:.0%} less
    than even headways. If passengers keep coming for another {15 * largest.line.headway:.0f}
    minutes, they cost {against_even[15] - 1:.0%} more. So these instances are a fair test of a
    solver, but nobody should run their schedules.""",
)
page.table(
    tables.table_5(again)[["oa", "scip", "certified"] if extensions else ["oa", "scip"]],
    "The second stored run, at load factor 1.2, in the layout of the published table.",
    fold="Show the figures of the second run",
)
page.verdict(
    "Table 5",
    "Whether the paper's algorithm beats a general solver depends on how full the buses are, which "
    "the paper does not say. It is clearly ahead only when no bus leaves anyone behind, but our "
    "races are far shorter than the paper's, and our version of the algorithm differs in detail",
    """Our OA drops the whole passengers of (15), and takes its tangents in every variable. Our
    instances and solvers differ too, and the best schedule of a large crowded instance owes its
    gain mostly to the end effect. So compare the patterns, and not the seconds.""",
    grade="partly",
)

# %% [markdown]
# ## Giving each side its best chance
#
# A race is more telling when each rival runs in its strongest form, so we also tried a variant of
# each. These variants are ours, and they play no part in the verdicts above.
#
# In the paper's model the scenarios share no decision, so OA can take them one at a time. We call
# that `oa-split`. The general solver can be given the same cost written in another way, with the
# waiting counted by who boards each bus. We call that `scip-boarding`.

# %%
outer, general = ["oa", "oa-split"], ["scip", "scip-boarding"]
faster_forms = weigh_claims(rows, outer, general)

# %% tags=["hide-input"]
solved_crowded = scores[scores.load_factor == 1.2].groupby("method").solved.sum()
page.say(
    f"""Splitting helps OA on crowded lines, where it then solves {solved_crowded["oa-split"]}
    instances instead of {solved_crowded["oa"]}. Neither form of the general solver finishes any. So
    with our variant, claims B and C would hold on crowded lines too, although on the strength of
    only {count(faster_forms.outer_only["c", 1.2], "instance")} beyond the small sizes."""
)
pairings = {
    f"{outer}, {general}": weigh_claims(rows, [outer], [general]).finding
    for outer, general in [("oa", "scip"), ("oa-split", "scip"), ("oa-split", "scip-boarding")]
}
pairings["Faster form of each"] = faster_forms.finding
page.table(
    pd.DataFrame(pairings).rename(**by_claim).rename_axis(["Claim", "Load factor"]),
    "Stored run: the four claims under each pairing. The first is the paper's.",
    fold="Show the claims under each pairing",
)

# %% [markdown] tags=["extension"]
# ## Our own methods
#
# All four methods so far must search among the many ways in which buses can fill up, and that is
# what crowding makes slow. The [chapter on outer approximation](outer_approximation.ipynb) builds
# two methods that mostly avoid the search. Both rest on a **{term}`relaxation`**, an easier problem
# whose optimum is a cost that no schedule can go below. The method `certified` solves it directly,
# and `oa-valid` is OA with its tangents taken from it. Unlike the paper's OA, both prove their gap.
#
# They ran in the same stored run. On each instance we compare them with the fastest of the four
# others, even where that is an OA that proves nothing.

# %% tags=["extension"]
ours, peers = ["certified", "oa-valid"], summary.PEERS
ratios = {name: summary.speed_ratios(rows, peers, name) for name in ours}

# %% tags=["hide-input", "extension"]
if extensions:
    figure, panels = canvas(1, 3, height=3.6, sharey=True)
    for axes, (factor, name) in zip(panels, loads.items(), strict=True):
        draw_seconds(axes, scores[scores.load_factor == factor], limit)
        axes.set_title(f"{name} ({factor})")
        axes.label_outer()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=6)
    page.figure(
        figure,
        "Stored run: mean seconds by size for all six methods. Ours are the solid lines. Each step "
        "up the scale is ten times as long, and a hollow mark means that an instance was not "
        "solved.",
        "Three plots of time against size, with certified lowest and oa-valid next on crowded "
        "lines.",
    )
    own = {name: scores[scores.method == name] for name in ours}
    page.say(
        f"""The method `certified` solved {own["certified"].solved.sum()} of the
        {len(own["certified"])} instances, and the slowest took it
        {own["certified"].seconds.max():.1f} seconds. Even in its closest race it was
        {int(ratios["certified"].ratio.min())} times as fast as the best of the four others. The
        repaired OA is slower, but it solved {own["oa-valid"].solved.sum()} as well, the slowest in
        {own["oa-valid"].seconds.max():.0f} seconds.""",
        f"""These figures describe one run, and are no guarantee. In the second stored run, the
        slowest solve by `certified` took {summary.fastest(again, ["certified"]).max():.1f} seconds,
        and an instance drawn with another seed can take several times as long. The just-full lines
        also flatter our methods, because there a simple formula proves that even headways are
        best.""",
    )
    speed = {}
    for name in ours:
        for factor, group in own[name].groupby("load_factor"):
            against = ratios[name].xs(factor, level="load_factor")
            speed[name, str(factor)] = {
                "Proven": f"{group.solved.sum()} of {len(group)}",
                "Slowest (s)": f"{group.seconds.max():.2f}",
                "Median ratio": f"{against.ratio.median():,.1f}",
                "Least ratio": f"{against.ratio.min():,.1f}",
                "No other solved": against.at_least.sum(),
            }
    page.table(
        pd.DataFrame(speed).T.rename_axis(["Method", "Load factor"]),
        "Stored run: the seconds of the best other method, divided by ours. Where no other method "
        "solved an instance, the true ratio is higher than the one counted here.",
        fold="Show how many times as fast our methods were",
    )
    page.table(
        tables.quality(rows),
        "Stored run: each method's gaps, where it proved one, and its cost above the best schedule "
        "that any method found.",
        fold="Show how good each method's schedules and bounds were",
    )

# %% mystnb={"code_prompt_show": "Show the race solve by solve"} tags=["hide-cell", "extension"]
if extensions:
    figure, (left, right) = canvas(1, 2, height=3.6)
    plot.performance_profile(left, scores)
    crowded = scores[scores.load_factor == 1.2]
    plot.against_size(right, crowded, crowded.seconds, "Seconds")
    right.set_yscale("log")
    figure.legend(*left.get_legend_handles_labels(), loc="outside upper center", ncols=6)
    for axes in (left, right):
        axes.get_legend().remove()
    page.figure(
        figure,
        "Stored run. On the left is the share of instances that each method solved within a given "
        "multiple of the fastest method's time, so higher and further left is better. On the right "
        "is every solve on a crowded line, with a hollow mark where it fell short.",
        "The share solved within a multiple of the best time, and seconds against size, by method.",
    )

# %% [markdown] tags=["extension"]
# ### Is the answer right, and how far does it scale?
#
# A fast answer is worth nothing if it is wrong, and the paper's sizes are not the largest that one
# might meet. Further stored runs test both points.

# %% tags=["hide-input", "extension"]
if extensions:
    cases = {name: read_run(stored(name)) for name in ("control", "hard", "tiny")}
    tiny = cases["tiny"][1].pivot(index=["load_factor", "number"], columns="method")
    apart = (tiny.objective.certified / tiny.objective.scip - 1).abs().max()
    hard = cases["hard"][1]
    page.say(
        f"""On lines with only three buses and four stops, SCIP can prove the optimum, which gives
        us an independent check. On {len(tiny)} such instances, the costs from SCIP and from
        `certified` differ by at most {np.ceil(1e9 * apart):.0f} parts in a billion.""",
        f"""We also tried easier and harder lines. With room to spare on every bus, OA, SCIP and
        `certified` all solve every instance. On {len(hard)} harder instances of middling size, with
        a load factor of {hard.load_factor.max():g} or with buses that run at different speeds,
        the slowest solve by `certified` took {hard.seconds.max():.2f} seconds.""",
    )
    page.table(
        pd.concat(tables.cases(*case) for case in cases.values()),
        "Stored runs on roomy, hard and tiny lines. Noise is the spread of each bus's own running "
        "times.",
        fold="Show the figures for these lines",
    )

    growth = {name: read_run(stored(name)) for name in ("first-answer", "scaling", "two-stage")}
    quick, close, many = (summary.scored(each) for _, each in growth.values())
    close_stop = growth["scaling"][0]["stop"]
    biggest, late = quick[quick.cells == quick.cells.max()], close[~close.solved]
    page.say(
        f"""On far larger lines, a first schedule with a proven gap still comes quickly. For
        {biggest.buses.max()} buses and {biggest.stops.max()} stops it took about
        {biggest.seconds.mean():.0f} seconds. The price is that this first gap widens with the size
        of the line, to {biggest.gap.max():.0%} at that size.""",
        f"""Narrowing it is where the method reaches its limit, since that takes the whole
        relaxation, whose time and memory grow faster than the line. We asked for a gap of
        {close_stop["gap"]:.0%} and allowed {close_stop["time_limit"]:g} seconds. With
        {late.buses.min()} buses, {count(len(late), "instance")} of
        {(close.buses >= late.buses.min()).sum()} ran out of time.""",
    )
    figure, (left, right) = canvas(1, 2, height=3, sharex=True)
    labels = ("First schedule and bound", f"Asked for a gap of {close_stop['gap']:.0%}")
    for each, label, look in zip((quick, close), labels, ("oC0", "xC3"), strict=True):
        left.loglog(each.buses * each.stops, each.seconds, look, label=label)
        right.semilogx(each.buses * each.stops, 100 * each.gap, look)
    left.set(xlabel="Buses × stops", ylabel="Seconds")
    right.set(xlabel="Buses × stops", ylabel="Proven gap at the end (%)", ylim=(0, None))
    for axis in (left.xaxis, left.yaxis):
        axis.set_major_formatter("{x:,g}")
    figure.legend(loc="outside upper center", ncols=2)
    page.figure(
        figure,
        "Stored runs of the certified method on crowded lines of growing size, one mark an "
        "instance.",
        "Time and proven gap both rise with size, and time jumps where a narrow gap is asked for.",
    )
    page.say(
        f"""More scenarios are less of a problem. In the {{term}}`two-stage model`, where they share
        their departure times and cannot be solved apart, a line of {many.buses.max()} buses with
        {many.scenarios.max()} scenarios took about
        {many.seconds[many.scenarios == many.scenarios.max()].mean():.0f} seconds to reach a gap
        of {100 * growth["two-stage"][0]["stop"]["gap"]:g}%."""
    )
    grown = {"First bound": quick, "Narrow gap": close, "Two-stage": many}
    page.table(
        pd.concat(tables.growth(*case) for case in growth.values()),
        "Stored runs of the certified method. The loosest target stops it at its first schedule "
        "and bound. Memory is the peak above the idle interpreter.",
        fold="Show the figures for large lines",
    )
    powers = {
        name: [summary.exponent(each.cells, each[y]) for y in ("seconds", "solve_mb")]
        for name, each in grown.items()
    }
    page.table(
        pd.DataFrame(powers, ["Time", "Memory"]).T.rename_axis("Run"),
        "The power of buses × stops × scenarios with which time and memory grow, where 1 means in "
        "proportion. A solve that ran out of time counts at its limit, so the true power for a "
        "narrow gap is higher.",
        digits=2,
        fold="Show how fast time and memory grow",
    )

# %% [markdown]
# ## Run the race yourself
#
# The code below runs a short race on the machine that builds this page. Change the parameters at
# the top to try other sizes, loads, methods or time limits.

# %%
rule = brt.StoppingRule(gap, time_limit)
recipes = load_instances(sizes, instances, load_factor, capacity, dwell, seed)
trials = [Trial(recipe, name, rule) for recipe in recipes for name in methods]
live = rows_frame(list(run_trials(trials, workers)))

# %% tags=["hide-input"]
usual = load_instances(["5x10", "10x20", "20x25", "50x40"], 1, 1.2, 80.0, 0.5, 2022)
is_usual = (recipes, methods, rule) == (
    usual,
    ["oa", "scip", "certified"],
    brt.StoppingRule(0.01, 4),
)
page.table(
    timings(live, methods),
    f"Table 5, ours, live. Mean seconds to a gap of {100 * gap:g}% at load factor {load_factor:g}, "
    f"with a limit of {time_limit:g} s. Brackets give the number solved, where not all were.",
    fold="Show the times of this race" if is_usual else "",
)
if failed := live.status[live.seconds.isna()].tolist():
    page.say(
        f"A dash marks solves that have no time. Their status: {listing(sorted(set(failed)))}."
    )

# %% [markdown]
# The same methods can also race on the line of the earlier chapters, or on a line of your own.

# %%
line = brt.Line(buses, headway, capacity, dwell)
problem = brt.Problem(line, load_scenarios(scenarios, read_options))
results = [brt.solve(problem, name, rule) for name in methods]

# %% tags=["hide-input"]
if is_the_papers(problem):
    caption = "Live, on the paper's Appendix C. Costs are in passenger-minutes."
else:
    caption = "Live, on inputs that are not the paper's. Costs are in passenger-minutes."
page.table(
    tables.results(results),
    caption,
    fold="Show the results on that line" if is_usual and is_the_papers(problem) else "",
)

# %% [markdown]
# The paper's whole protocol, with five instances of each size and a limit of 1,800 seconds, takes
# about a day on two cores. Run it with [`brt benchmark`](../book/rerun.md), which can resume after
# an interruption.

# %% mystnb={"code_prompt_show": "How the stored runs were made"} tags=["hide-cell"]
further = [*cases.values(), *growth.values()] if extensions else []
page.stored_runs([about, again_about, *(each for each, _ in further)])

# %% tags=["remove-cell"]
certified = scores[scores.method == "certified"]
by_peers = np.isfinite(summary.fastest(rows, summary.PEERS)).sum()
headline = f"""Our own method found a schedule, and proved it within {target:.0%} of the best
    possible, on {certified.solved.sum()} of {len(certified)} synthetic lines of the paper's sizes,
    and the slowest took {certified.seconds.max():.1f} seconds in that stored run. Other lines can
    take several times as long. Given {limit:g} seconds a line, the paper's algorithm and a general
    solver both failed on {len(certified) - by_peers} of them, in every form that we tried."""
page.keep("headline", headline)
answer = f"""That depends on how full the buses are, which the paper does not say. Our version of OA
    wins when everyone just fits on the buses, and loses more races than it wins when a few people
    are left behind. When many are, both methods nearly always run out of the {limit:g} seconds that
    we allow, which is far less than the paper's half hour."""
if extensions:
    answer += f""" A method of our own, made for this problem alone, proved a schedule within
        {target:.0%} of the best on {certified.solved.sum()} of our {len(certified)} test lines, the
        slowest in {certified.seconds.max():.1f} seconds."""
page.answer(answer)

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise: A shorter limit.** Our verdicts depend on the time limit. Which claims would hold if
# the stored run had stopped every solve after 10 seconds? Guess first what happens to claim D.

# %% [markdown] tags=["solution"]
# **Solution.** Turn each longer solve into a time-out, and judge again. A shorter limit makes a
# claim of failure easier to meet, which is why we are wary of our own result on claim D.

# %% tags=["solution"]
hurried = rows.assign(status=rows.status.mask(rows.seconds > 10, "time_limit"))
weigh_claims(hurried).finding.unstack()

# %% [markdown] tags=["exercise"]
# **Exercise: The cost of giving up.** A solve that runs out of time still returns its best schedule
# so far. For each method, how much more do those schedules cost than the best one known?

# %% [markdown] tags=["solution"]
# **Solution.** Keep the solves that did not finish. The table gives their extra cost in per cent.

# %% tags=["solution"]
late = summary.scored(rows).query("not solved").groupby("method").above_best
(100 * late.agg(["median", "max"])).round(2)

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
