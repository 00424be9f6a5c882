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
# **Question.** The paper's Table 5 has OA overtaking a general solver as lines grow, and both
# failing on the largest size. Does that pattern hold, and how far does a valid bound take us?
#
# **Answer.** {glue:text}`answer`

# %% tags=["parameters"]
sizes = ["5x10", "10x20", "20x25", "50x40"]  # Live. None is Table 5's ten.
instances = 1  # Of each size. The paper has 5.
methods = ["oa", "scip", "certified"]  # Live. Any of the six in the protocol.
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

# %%
import brt
from brt.benchmark import summary
from brt.benchmark.claims import judge_claims
from brt.benchmark.running import run_trials
from brt.benchmark.store import read_run, rows_frame
from brt.benchmark.trial import Trial
from brt.book.inputs import load_instances, load_scenarios
from brt.book.sources import stored

# %% mystnb={"code_prompt_show": "Set-up"} tags=["hide-input"]
import pandas as pd

from brt.benchmark.claims import CLAIMS, Finding
from brt.book import inputs, page, tables
from brt.book.chapter import begin
from brt.book.wording import count, listing
from brt.paper.published import published_table, table_5_sizes
from brt.plots import benchmarks as plot
from brt.plots.style import canvas

run = begin(globals())


def timings(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    groups = summary.scored(rows).groupby([*summary.SIZE, "method"])
    seconds = groups.seconds.mean().map("{:.2f}".format).replace("nan", "–")
    solved, runs = groups.solved.sum(), groups.size()
    short = (" (" + solved.astype(str) + "/" + runs.astype(str) + ")").where(solved < runs, "")
    table = (seconds + short).unstack()[names].rename_axis(columns=None)
    if set(table.index) == set(table_5_sizes()):
        table = table.loc[table_5_sizes()]
    labels = [f"{size[0]}\xa0×\xa0{size[1]}" for size in table.index]
    return table.set_axis(pd.Index(labels, name="Buses × stops"))


# %% [markdown]
# ## The protocol
#
# The paper's instances are not published, so ours are synthetic. Each has four scenarios from the
# paper's generator. The paper gives no load either, so we try three load factors: the busiest
# scenario's peak demand at even headways, over capacity. At 1, even headways leave nobody behind
# and are optimal, so a method only has to show it. The seeds were fixed before any result was seen.
# Each solve has its own process and one thread, and its time includes building the model.
#
# | Method | What it is | Solved means |
# |---|---|---|
# | `oa` | The paper's OA, on one model with all scenarios | Its own gap rule is met |
# | `oa-split` | The same, one scenario at a time | Its own gap rule is met |
# | `scip` | A general solver on the printed model, one scenario at a time | The gap is proven |
# | `scip-boarding` | The same, with waiting counted by who boards | The gap is proven |
# | `oa-valid` | [Our OA](outer_approximation.ipynb), with valid cuts | The gap is proven |
# | `certified` | Our convex relaxation, with branching | The gap is proven |
#
# The paper's general solver, BARON (its Appendix A), is commercial, so SCIP stands in for it. SCIP
# gets ranges and $M$ derived from the data, and even headways as a first solution. Two of its
# steps, probing and optimisation-based bound tightening, are off, as they took time without raising
# the bound.
#
# ## Table 5

# %%
about, rows = read_run(stored("claims"))
limit, target = about["stop"]["time_limit"], about["stop"]["gap"]

# %% tags=["hide-input"]
page.table(
    tables.published_table_5(),
    "Table 5, published. GAMS on a 2.5 GHz machine, five instances a size, and a limit of 1,800 s.",
)
shown = [*summary.PEERS, *["oa-valid", "certified"] * extensions]
for factor, at_factor in rows.groupby("load_factor"):
    page.table(
        timings(at_factor, shown),
        f"Table 5, ours, stored. Load factor {factor}. Mean seconds to a gap of {target:.0%} on "
        f"{rows.number.max()} instances, with a limit of {limit:g} s. Brackets give the number "
        "solved, where not all were.",
    )

# %% [markdown]
# ## The paper's four claims
#
# As in the paper, the first three sizes count as small. On each instance, OA and the general solver
# both get the time of their faster form. A contest between them holds for OA if it wins at least
# twice as often as it loses, and in part if neither side has such a lead.

# %%
judged = judge_claims(rows)
pairs = [("oa", "scip"), ("oa-split", "scip"), ("oa-split", "scip-boarding")]
by_pair = {(a, b): judge_claims(rows, [a], [b]).finding for a, b in pairs}

# %% tags=["hide-input"]
published_limit = published_table("table5").oa_max_s.max()
page.say(
    f"""The claims are judged at our limit of {limit:g} s, against the paper's
    {published_limit:,.0f} s on an older machine. A time-out here says little about a longer
    limit, so a claim of failure is easier to meet than it was there."""
)
for claim, words in CLAIMS.items():
    found = judged.loc[claim]
    phrases = [
        f"{finding} at {listing(group.index)}"
        for finding, group in found.groupby("finding", sort=False)
    ]
    page.verdict(
        f"claim {claim}",
        "; ".join(phrases).replace(" at ", " at load factor ", 1).capitalize(),
        f"*{words}.* "
        + " ".join(
            f"At {factor}: {text[0].lower()}{text[1:]}." for factor, text in found.evidence.items()
        ),
    )
columns = {"Faster forms": judged.finding} | {f"{a}, {b}": by_pair[a, b] for a, b in pairs}
others = pd.DataFrame(columns).rename(index=str).rename_axis(["Claim", "Load factor"])
page.table(others, "The same claims for each pairing. The paper describes that of oa and scip.")
holding = (judged.finding == Finding.HOLDS).unstack("claim")
pattern = "; ".join(
    f"{listing(f'({claim})' for claim in held.index[held])} at {factor}"
    for factor, held in holding.iterrows()
).replace(" at ", " at load factor ", 1)
page.verdict(
    "Table 5",
    f"Depends on the load. Claims that hold at {limit:g} s: {pattern}",
    """Our instances, solvers and limit all differ from the paper's, so this compares patterns and
    not seconds.""",
)

# %% [markdown] tags=["extension"]
# ## With a valid bound
#
# We quote our speed against the best peer: on each instance, the fastest of the four above, even
# where that is an OA that proves nothing.

# %% tags=["extension"]
ours = ["certified", "oa-valid"]
ratios = {m: summary.speed_ratios(rows, summary.PEERS, m) for m in ours}
scores = summary.scored(rows)

# %% tags=["hide-input", "extension"]
if extensions:
    speed = {}
    for (name, factor), group in scores[scores.method.isin(ours)].groupby(
        ["method", "load_factor"]
    ):
        against = ratios[name].xs(factor, level="load_factor")
        speed[name, str(factor)] = {
            "Proven": f"{group.solved.sum()} of {len(group)}",
            "Slowest (s)": f"{group.seconds.max():.2f}",
            "Median ratio": f"{against.ratio.median():,.1f}",
            "Least ratio": f"{against.ratio.min():,.1f}",
            "No peer solved": against.at_least.sum(),
        }
    page.table(
        pd.DataFrame(speed).T.rename_axis(["Method", "Load factor"]),
        "Stored run: the best peer's seconds over ours. Where no peer solved an instance, its "
        "ratio is a lower limit. At load factor 1, our first bound is a closed form.",
    )
    page.table(tables.quality(rows), "The stored run by method. Only proven gaps are counted.")

    figure, (left, right) = canvas(1, 2, height=3.6)
    plot.performance_profile(left, scores)
    crowded = scores[scores.load_factor == scores.load_factor.max()]
    plot.against_size(right, crowded, crowded.seconds, "Seconds")
    right.set_yscale("log")
    for axes in (left, right):
        entries = axes.get_legend_handles_labels()
        axes.get_legend().remove()
        axes.legend(*entries, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    page.figure(
        figure,
        "Stored run: the performance profile, and time against size at the highest load factor. A "
        "hollow mark missed the gap.",
        "The share solved within a multiple of the best time, and seconds against size, by method.",
    )

# %% [markdown] tags=["extension"]
# ## Easier, harder and larger
#
# These runs are stored too. The control has no full buses. The tiny lines are there to check the
# bound against SCIP's optimum.

# %% tags=["hide-input", "extension"]
if extensions:
    cases = {name: read_run(stored(name)) for name in ("control", "hard", "tiny")}
    page.table(
        pd.concat(tables.cases(*case) for case in cases.values()),
        "Stored runs on other cases. Noise is the spread of buses' own running times.",
    )
    tiny = cases["tiny"][1].pivot(index=["load_factor", "number"], columns="method")
    both = (tiny.status == "proven").all(axis=1)
    apart = (tiny.objective.certified / tiny.objective.scip - 1)[both].abs().max()
    page.say(
        f"""On the {both.sum()} tiny instances that both methods prove, their costs differ by at
        most {apart:.0e} of the cost."""
    )

    growth = {name: read_run(stored(name)) for name in ("first-answer", "scaling", "two-stage")}
    page.table(
        pd.concat(tables.growth(*case) for case in growth.values()),
        "Stored runs of the certified method as the line and the number of scenarios grow. The "
        "loosest target stops it at its first schedule and bound. Memory is the peak above the "
        "idle interpreter.",
    )
    slopes = {}
    for name, (_, grown) in growth.items():
        grown = summary.scored(grown)
        time, memory = (summary.exponent(grown.cells, grown[y]) for y in ("seconds", "solve_mb"))
        slopes[name] = f"{time:.2f} for time and {memory:.2f} for memory"
    fixed_gap, to_fixed_gap = growth["scaling"][0]["stop"]["gap"], growth["scaling"][1]
    short = count(int((to_fixed_gap.status != "proven").sum()), "solve")
    page.say(
        f"""An exponent of 1 is linear growth. With the number of scenarios in the two-stage model,
        the exponents are {slopes["two-stage"]}. With the size of the line, those of a first
        schedule and [proven bound](outer_approximation.ipynb) are {slopes["first-answer"]}.""",
        f"""That first gap widens on larger lines, and narrowing it takes the whole relaxation,
        whose factorisation fills in. To a gap of {fixed_gap:.0%} the exponents are
        {slopes["scaling"]}, with {short} counted at the time limit, short of the target.""",
    )

# %% [markdown]
# ## A live run
#
# The same code runs now, on this machine, with a short limit.

# %%
rule = brt.StoppingRule(gap, time_limit)
recipes = load_instances(sizes, instances, load_factor, capacity, dwell, seed)
trials = [Trial(recipe, name, rule) for recipe in recipes for name in methods]
live = rows_frame(list(run_trials(trials, workers)))

# %% tags=["hide-input"]
page.table(
    timings(live, methods),
    f"Table 5, ours, live. Load factor {load_factor:g}. Mean seconds to a gap of {100 * gap:g}%, "
    f"with a limit of {time_limit:g} s. Brackets give the number solved, where not all were.",
)
if failed := live.status[live.seconds.isna()].tolist():
    page.say(
        f"{len(failed)} solves have no time, as they ended as: {', '.join(sorted(set(failed)))}."
    )

# %% [markdown]
# Last, the same methods on the line of the earlier chapters, or on yours.

# %%
line = brt.Line(buses, headway, capacity, dwell)
problem = brt.Problem(line, load_scenarios(scenarios, read_options))
results = [brt.solve(problem, name, rule) for name in methods]

# %% tags=["hide-input"]
origin = (
    "Appendix C at the defaults"
    if inputs.is_the_papers(problem)
    else "inputs that are not the paper's"
)
page.table(tables.results(results), f"Live, on {origin}. Costs are in passenger-minutes.")

# %% [markdown]
# ## How the stored runs were made
#
# The paper's whole protocol is five instances a size and a limit of 1,800 s. That takes about a day
# on two cores, so run it with [`brt benchmark`](../book/rerun.md), which can resume.

# %% tags=["hide-input"]
further = [*cases.values(), *growth.values()] if extensions else []
page.stored_runs([about, *(each for each, _ in further)])

# %% tags=["remove-cell"]
by_method = summary.scored(rows).groupby("method")
solved, slowest, total = by_method.solved.sum(), by_method.seconds.max(), by_method.size().max()
by_peers = (summary.fastest(rows, summary.PEERS) < float("inf")).sum()
headline = f"""In a stored run on {total} instances of the paper's sizes, a convex relaxation proves
    a {target:.0%} gap on {solved["certified"]}, the slowest in {slowest["certified"]:.1f} s. OA
    with valid cuts proves it on {solved["oa-valid"]}, the slowest in {slowest["oa-valid"]:.0f} s.
    With {limit:g} s each, the four peers together solve {by_peers}."""
page.keep("headline", headline)
page.answer(
    f"""That depends on the load, which the paper does not give. It claims that (a) both solve small
    lines, the general solver a little faster, (b) OA wins as lines grow, (c) the general solver
    fails where OA succeeds, and (d) both fail on the largest size. With {limit:g} s a solve, these
    hold: {pattern}. {headline * extensions}"""
)

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise: A shorter limit.** Which claims would hold if the stored run had stopped every solve
# after 10 s?

# %% [markdown] tags=["solution"]
# **Solution.** Turn each longer solve into a time-out, and judge again.

# %% tags=["solution"]
hurried = rows.assign(status=rows.status.mask(rows.seconds > 10, "time_limit"))
judge_claims(hurried).finding.unstack()

# %% [markdown] tags=["exercise"]
# **Exercise: The cost of giving up.** A solve that runs out of time still returns a schedule. How
# far above the best known cost are those, by method?

# %% [markdown] tags=["solution"]
# **Solution.** In per cent of the best known cost:

# %% tags=["solution"]
late = summary.scored(rows).query("not solved").groupby("method").above_best
(100 * late.agg(["median", "max"])).round(2)

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
