# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Benchmarks
#
# **Question.** The paper's Table 5 has OA beating a general solver, and both failing on the largest
# size. Does that pattern hold, and how far does a valid bound take us?
#
# **Answer.** {glue:text}`answer`

# %% mystnb={"code_prompt_show": "Parameters"} tags=["parameters", "hide-input"]
sizes = ["5x10", "10x20", "20x25", "50x40"]  # Of the live run. None is Table 5's ten.
instances = 1  # Of each size. The paper has 5.
load_factor = 1.2  # Sets each instance's headway.
buses = 15  # Buses to schedule.
headway = 7.0  # Nominal headway. The last bus leaves stop 1 at buses times headway.
capacity = 80.0  # What a bus holds.
dwell = 0.5  # Least time at a stop.
scenarios = None  # A scenario file. None is the paper's Appendix C.
read_options = {}  # For an ambiguous file: encoding, decimal, date_order or sheet.
gap = 0.01  # Every method stops at this gap.
time_limit = 4.0  # For each live solve. The paper allows 1,800.
seed = 2022  # Fixes the instances.
workers = 2  # Solves to run at once, each on one thread.

# %% mystnb={"code_prompt_show": "Set-up"} tags=["hide-input"]
import pandas as pd

import brt
from brt.benchmark import summary
from brt.benchmark.running import run_trials
from brt.benchmark.store import read_run, rows_frame
from brt.benchmark.trial import Trial
from brt.book import inputs, page, tables
from brt.book.chapter import begin
from brt.book.sources import stored
from brt.book.wording import count
from brt.paper.published import published_table
from brt.plots import benchmarks as plot
from brt.plots.style import canvas
from brt.solvers.methods import METHODS

run = begin(globals())

# %% [markdown]
# ## The protocol
#
# The paper's instances are not published, so ours are synthetic. Each has four scenarios from the
# paper's generator, and a headway at which the busiest of them has the stated load factor. The
# seeds were fixed before any result was seen. Each solve has its own process and one thread, and
# its time includes building the model.
#
# BARON is commercial, so SCIP stands in for it. SCIP gets the printed formulation with ranges and
# $M$ derived from the data, even headways as a first solution, and each scenario as a problem of
# its own. Two of its steps, probing and optimisation-based bound tightening, are off, as they took
# time without raising the bound. OA solves one model, as the paper describes.
#
# ## Table 5

# %% tags=["remove-input"]
theirs = published_table("table5")
page.table(
    tables.published_table_5(),
    "Table 5, published. GAMS on a 2.5 GHz machine, five instances a size, and a limit of 1,800 s.",
)
about, rows = read_run(stored("table5"))
limit = about["stop"]["time_limit"]
page.table(
    tables.table_5(rows),
    f"Table 5, ours, stored. {rows.number.max()} instances a size at load factor "
    f"{rows.load_factor.max():g}, a gap of {about['stop']['gap']:.0%} and a limit of {limit:g} s. "
    "For oa, solved means that its own rule was met, which proves nothing.",
)
rows = summary.scored(rows)
solved = rows.groupby("method").solved.sum()
total = int((rows.method == "certified").sum())
page.verdict(
    "Table 5",
    "Times do not reproduce on crowded lines",
    f"""In the stored run OA meets its rule on {solved.oa} of {total} instances, and SCIP proves the
    gap on {solved.scip}. The paper solves its smallest sizes in seconds with both methods, as we
    do only in the uncrowded control below. Our instances, solvers and limit all differ from its
    own, and it does not say whether its buses filled up.""",
)

# %% tags=["remove-input"]
ours = rows[rows.method == "certified"]
largest = ours[ours.cells == ours.cells.max()]
ratios = summary.speed_ratios(rows)
outer = rows[rows.method == "oa"]
longer, longer_rows = read_run(stored("longer"))
longer_ratios = summary.speed_ratios(longer_rows)
page.say(
    f"""The certified method proves the gap on {solved.certified} of {total} instances. The largest
    size takes it {largest.seconds.mean():.1f} s on average and at most
    {largest.seconds.max():.1f} s, with a peak of {largest.peak_mb.max():.0f} MB. In the same
    run SCIP takes {int(ratios.ratio.median()):,} times as long on the median instance, and
    {int(ratios.ratio.min()):,} times on the closest. That ratio is a
    lower limit on the {ratios.at_least.sum()} where SCIP ran out of time. A second stored run
    gives the largest size {longer["stop"]["time_limit"]:g} s. SCIP runs out of that too on
    {longer_ratios.at_least.sum()} of {len(longer_ratios)} instances, and the closest ratio is at
    least {int(longer_ratios.ratio.min()):,}.""",
    f"""OA ended with a master value on {outer.master_value.count()} instances. On
    {outer.master_above_best.sum()} of them that value was above the cost of a known schedule.""",
)
page.table(tables.quality(rows), "The stored run by method. Only proven gaps are counted.")

figure, (left, right) = canvas(1, 2)
plot.performance_profile(left, rows)
plot.against_size(right, rows, rows.seconds, "Seconds")
right.set_yscale("log")
page.figure(
    figure,
    "Stored run: the performance profile, and time against size. A hollow mark missed the gap.",
    "The share solved within a multiple of the best time, and seconds against size, by method.",
)
figure, (left, right) = canvas(1, 2)
plot.against_size(left, rows, 100 * rows.gap, "Proven gap at the end (%)")
left.set_yscale("log")
plot.against_size(right, rows, 100 * rows.above_best, "Cost above the best known (%)")
page.figure(
    figure,
    "Stored run: the final gap, where a bound was proven, and the cost of the schedule returned.",
    "Two scatter plots against size, of the proven gap and of the cost above the best known.",
)

# %% [markdown]
# ## Easier, harder and larger
#
# These runs are stored too. The control has no full buses. The tiny lines are there to check the
# bound against SCIP's optimum.

# %% tags=["remove-input"]
cases = {name: read_run(stored(name)) for name in ("control", "hard", "tiny")}
page.table(
    pd.concat(tables.cases(*case) for case in cases.values()),
    "Stored runs on other cases. Noise is the spread of buses' own running times.",
)
tiny = cases["tiny"][1].pivot(index=["load_factor", "number"], columns="method")
both = (tiny.status == "proven").all(axis=1)
page.say(
    f"""On the {both.sum()} tiny instances that both methods prove, their costs differ by at most
    {(tiny.objective.certified / tiny.objective.scip - 1)[both].abs().max():.0e} of the cost."""
)

growth = {name: read_run(stored(name)) for name in ("first-answer", "scaling", "two-stage")}
page.table(
    pd.concat(tables.growth(*case) for case in growth.values()),
    "Stored runs of the certified method as the line and the number of scenarios grow. The loosest "
    "target stops it at its first schedule and bound. Memory is the peak above the idle "
    "interpreter.",
)
slopes = {}
for name, (_, grown) in growth.items():
    grown = summary.scored(grown)
    time, memory = (summary.exponent(grown.cells, grown[y]) for y in ("seconds", "solve_mb"))
    slopes[name] = f"{time:.2f} for time and {memory:.2f} for memory"
fixed_gap, to_fixed_gap = growth["scaling"][0]["stop"]["gap"], growth["scaling"][1]
page.say(
    f"""An exponent of 1 is linear growth. With the number of scenarios in the two-stage model, the
    exponents are {slopes["two-stage"]}. With the size of the line, those of a first schedule and
    [proven bound](outer_approximation.ipynb) are {slopes["first-answer"]}.""",
    f"""That first gap widens on larger lines, and narrowing it takes the whole relaxation, whose
    factorisation fills in. To a gap of {fixed_gap:.0%} the exponents are {slopes["scaling"]}, with
    {count(int((to_fixed_gap.status != "proven").sum()), "solve")} counted at the time limit, short
    of the target.""",
)

# %% [markdown]
# ## A live run
#
# The same code runs now, on this machine, with a short limit.

# %%
rule = brt.Stop(gap, time_limit)
recipes = inputs.load_instances(sizes, instances, load_factor, capacity, dwell, seed)
trials = [Trial(recipe, method, rule) for recipe in recipes for method in METHODS]
live = rows_frame(list(run_trials(trials, workers)))

# %% tags=["remove-input"]
page.table(
    tables.table_5(live),
    f"Table 5, ours, live. Load factor {load_factor:g}, a gap of {100 * gap:g}% and a limit of "
    f"{time_limit:g} s.",
)
if failed := live.status[live.seconds.isna()].tolist():
    page.say(
        f"{len(failed)} solves have no time, as they ended as: {', '.join(sorted(set(failed)))}."
    )

# %% [markdown]
# Last, the three methods on the line of the earlier chapters, or on yours.

# %%
line = brt.Line(buses, headway, capacity, dwell)
problem = brt.Problem(line, inputs.load_scenarios(scenarios, read_options))
results = [brt.solve(problem, method, rule) for method in METHODS]

# %% tags=["remove-input"]
origin = (
    "Appendix C at the defaults"
    if inputs.is_the_papers(problem)
    else "inputs that are not the paper's"
)
page.table(tables.results(results), f"Live, on {origin}. Costs are in passenger-minutes.")

# %% [markdown]
# ## How the stored runs were made

# %% tags=["remove-input"]
page.stored_runs([about, longer, *(each for each, _ in [*cases.values(), *growth.values()])])

# %% tags=["remove-cell"]
page.keep(
    "headline",
    f"""In a stored run, a convex relaxation proves a {about["stop"]["gap"]:.0%} gap on
    {solved.certified} of {total} instances of the paper's sizes, the slowest in
    {ours.seconds.max():.1f} s.""",
)
page.answer(
    f"""In our stored run, with {limit:g} s a solve, OA meets its own rule on {solved.oa} of {total}
    crowded instances and SCIP proves a {about["stop"]["gap"]:.0%} gap on {solved.scip}. The
    certified method proves it on {solved.certified}. The largest size, which the paper could not
    solve in {theirs.oa_max_s.max():,.0f} s, takes it {largest.seconds.mean():.1f} s on average."""
)

# %% [markdown]
# ## Things to try
#
# - Run the paper's whole protocol: `sizes` None, `instances` 5 and `time_limit` 1800. That takes
#   about a day on two cores, so prefer [`brt benchmark`](../book/rerun.md), which can resume.
# - Set `load_factor` below 1, and see which methods still need time.

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
