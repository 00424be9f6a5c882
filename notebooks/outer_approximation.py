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
# # Outer approximation, and a bound that holds
#
# **Question.** The paper solves its model by outer approximation (OA) and reads the master
# problem's value as a lower bound. Is it one? If not, can OA be repaired?
#
# **Answer.** {glue:text}`answer`

# %% tags=["parameters"]
buses = 15  # Buses to schedule.
headway = 7.0  # Nominal. The last bus leaves stop 1 at buses times headway.
capacity = 80.0  # What a bus holds.
dwell = 0.5  # Least time at a stop.
scenarios = None  # A scenario file. None is the paper's Appendix C.
read_options = {}  # For an ambiguous file: encoding, decimal, sheet and so on.
gap = 0.01  # OA's gap rule, as in the paper.
iterations = 50  # OA's limit on iterations, as in the paper.
time_limit = 120.0  # For each solve. The paper allows 1,800.
seed = 2022  # For the search for a schedule under a cut.
extensions = True  # False leaves out our repairs.

# %%
import numpy as np

import brt
from brt.benchmark.store import read_run
from brt.benchmark.summary import misled
from brt.book.inputs import load_scenarios
from brt.book.sources import stored
from brt.data.stop import Clock
from brt.flow.load import at_load_factor
from brt.solvers.sketch import sketch_bound
from brt.studies.cuts import Cut

# %% mystnb={"code_prompt_show": "Set-up"} tags=["hide-input"]
from brt.book import inputs, page, tables
from brt.book.chapter import begin
from brt.book.wording import count, ending, proof
from brt.plots import algorithms as plot
from brt.plots.style import canvas

run = begin(globals())

# %% [markdown]
# ## The paper's algorithm
#
# OA {cite}`duran1986` is made for problems with integers $x$, continuous $y$, and convex $f$ and
# $g$:
#
# $$ \min\; c^T x + f(y) \quad \text{subject to} \quad H^T x + g(y) \le 0 \tag{20} $$
#
# It alternates between two easier problems. The **subproblem** (21) fixes which buses are full,
# $x = x^j$, and minimises the cost over the other variables. Its solution $z^j$ is a schedule. The
# **master** (22) frees $x$ again, keeps (2) to (14), and replaces the cost by its tangent planes:
#
# $$
# \min \alpha \quad \text{with} \quad
# \alpha \ge f(z^j) + \nabla f(z^j)^T (z - z^j) \tag{22}
# $$
#
# The subproblem goes to Ipopt. The master is the Pyomo model of the
# [first chapter](model.ipynb), solved by HiGHS. The paper fixes the passenger counts along with
# $x$. Ours are continuous, so the subproblem chooses them. It names no starting point, so we start
# from even headways.

# %% tags=["hide-input"]
figure, axes = canvas(height=2.6)
plot.flowchart(axes)
page.figure(
    figure,
    "Figure 7, redrawn. The outer approximation, with the paper's four stopping rules.",
    "A flow chart: subproblem, cut, master, then either stop or return to the subproblem.",
)

# %%
line = brt.Line(buses, headway, capacity, dwell)
problem = brt.Problem(line, load_scenarios(scenarios, read_options))
outer = brt.solve(problem, "oa", brt.StoppingRule(gap, time_limit, iterations))

# %% tags=["hide-input"]
log = outer.log().set_index("iteration").rename_axis("Iteration")
log["gap"] = (100 * (log.objective / log.master_value - 1)).where(log.master_value > 0)
titles = {"subproblem_cost": "Subproblem", "objective": "Best so far", "master_value": "Master"}
titles |= {"gap": "OA's gap (%)", "seconds": "Seconds"}
page.table(
    log[list(titles)].rename(columns=titles),
    "OA's iterations, in passenger-minutes. Iteration 0 is even headways.",
    digits=2,
)
page.say(
    f"""OA {ending(outer)} and {count(outer.steps[-1].iteration, "iteration")}. Its result has no
    lower bound, and the next section shows why.""",
    "The inputs of this run are no longer the paper's." * (not inputs.is_the_papers(problem)),
)

# %% [markdown]
# ## A cut above the cost
#
# A tangent plane lies below the cost everywhere only if the cost is convex. The term
# $b_{i,k} h_{i+1,k}$ of (1) is a product of two variables, and is not. Nor does it fit (20), as the
# paper counts $b$ among the integers. We tried three readings under which (22) might still give a
# bound. The examples use a crowded piece of Appendix C, whatever the line's parameters.
#
# **The tangent is taken in every variable.** This is the reading that `oa` runs. We take its first
# cut, and search for a feasible schedule at which the cut claims more than the schedule costs.

# %%
piece = brt.appendix_c().take(2).first_stops(6)
crowded = brt.Problem(at_load_factor(brt.Line(buses=8), piece, 1.5), piece)
cut = Cut.first(crowded)
witness = cut.most_overshot(seed)
excess = cut.at(witness) - witness.cost

# %% tags=["hide-input"]
is_invalid = excess > 1e-6 * witness.cost
figure, axes = canvas(height=2.8)
plot.cut_against_cost(axes, cut.towards(witness))
page.figure(
    figure,
    "From the schedule at which the cut was made to the one that the search found. Every schedule "
    "on the way is feasible. A valid cut would keep the curve at or above zero.",
    "A curve of the true cost less the cut, starting at zero, with any negative part shaded.",
)
page.say(
    f"""The forward pass accepts the schedule found, and scores it at {witness.cost:,.1f}
    passenger-minutes. The cut puts it at {cut.at(witness):,.1f}."""
)

# %% [markdown]
# **The tangent is taken in the times alone.** In (22b), $f$ depends on $y$ only. With the queues
# $b$ held at the subproblem's values, it is convex. Here is that cut at a good schedule.

# %%
made, good = cut.schedule, brt.solve(crowded).schedule
queue = np.pad(made.left_behind[0, :-1], [(1, 0), (0, 0)])
slope = crowded.rate[0] * made.headways[0] + queue
tangent = made.waiting_cost + (slope * (good.headways - made.headways)).sum()
excess_in_times = (tangent - good.waiting_cost).item()

# %% tags=["hide-input"]
page.say(
    f"""That schedule costs {good.cost:,.0f} passenger-minutes, and this cut puts it at
    {good.cost + excess_in_times:,.0f}."""
    + " It charges for queues that the schedule does not have." * (excess_in_times > 0)
)

# %% [markdown]
# **No bus fills up.** Then $b = 0$, the cost is convex, and the paper is right. But then the
# binaries do nothing, and the paper's model is about buses that fill.
#
# A cut that is too high somewhere need not be too high at the master's optimum. How often did it
# matter in the stored [benchmark](benchmarks.ipynb)?

# %%
about, rows = read_run(stored("claims"))
wrong = misled(rows, about["stop"]["gap"])

# %% tags=["hide-input"]
titles = {"with_master": "Ended with a master value", "too_high": "Above a known cost"}
titles |= {"met_rule": "Met its gap rule", "beyond_gap": "Yet missed the gap"}
page.table(
    wrong.rename(columns=titles).rename_axis("Method"),
    "Stored run: solves in which the master's value misled OA, judged by the best schedule that "
    "any method found. The method oa-split takes one scenario at a time.",
)
total = wrong.sum()
rarity = f"""In a stored run, the last master value was above a known schedule's cost in
    {total.too_high} of {total.with_master} solves."""
page.verdict(
    "Figure 7",
    f"Runs, but proves no bound. That misled it in {total.too_high} of {total.with_master} solves",
    (
        f"A cut lies {excess:,.0f} passenger-minutes above a real schedule's cost. "
        if is_invalid
        else "This search found no cut above the cost, but nothing rules one out. "
    )
    + """Such a cut can hide a schedule from the master. So OA's gap is an estimate, and its
    schedules are not proven optimal.""",
)

# %% [markdown] tags=["extension"]
# ## A bound that holds
#
# Count the waiting at one stop by who boards. Let $q_i = r h_i + b_{i-1} - b_i$ be the number who
# board bus $i$, with $b_0 = 0$. Complete the square in each bus's waiting, and use
# $r h_i + b_{i-1} = q_i + b_i$:
#
# $$
# \tfrac12 r h_i^2 + b_{i-1} h_i = \frac{(r h_i + b_{i-1})^2 - b_{i-1}^2}{2r}
#   = \frac{(q_i + b_i)^2 - b_{i-1}^2}{2r}
# $$
#
# In the sum over buses, each $b_i^2$ cancels against the next bus's, except the last:
#
# $$ \text{waiting} = \sum_{i<I} \frac{q_i^2 / 2 + q_i b_i}{r} + \frac{(q_I + b_I)^2}{2r} $$
#
# Here is that identity on the schedule from the search, beside the forward pass.

# %% tags=["extension"]
if extensions:
    b, r = witness.left_behind[0], crowded.rate[0, 0]
    q = r * witness.headways[0] - np.diff(b, axis=0, prepend=0)
    by_boarding = ((q**2 / 2 + q * b) / r).sum() + (b[-1] ** 2 / (2 * r)).sum()

# %% tags=["hide-input", "extension"]
if extensions:
    page.say(
        f"""It gives {by_boarding:,.4f} passenger-minutes of waiting, and the forward pass
        {witness.waiting_cost[0]:,.4f}."""
    )

# %% [markdown] tags=["extension"]
# Only $q_i b_i$ is not convex. If $b_i = 0$ it vanishes. If $b_i > 0$ the bus leaves full, so $q_i$
# is the room that it had. With any upper limit $U$ on the load from the stop before, at first $C$,
#
# $$ q_i b_i = \big(C - (1 - F_k) L_{i,k-1}\big)\, b_i \ \ge\ \big(C - (1 - F_k) U\big)\, b_i $$
#
# and the right side is linear. Drop the binaries, and keep $L + b = D$, $0 \le L \le C$ and
# $b \ge 0$. What remains is a convex quadratic program that admits every schedule and overcharges
# none. Its optimum is a lower bound. The `certified` method builds on it:
#
# 1. The first bound is the cost of even headways with unlimited room and the quickest rides. Where
#    no bus fills and all run alike, that proves even headways optimal.
# 2. Otherwise Clarabel solves the relaxation. The bound is its dual value, less the most that the
#    dual's residual could be worth, so it does not rest on Clarabel's tolerance.
# 3. The relaxation's departure times are scored by the forward pass. If that misses the gap, Ipopt
#    starts from them on the true cost.
# 4. While the gap is open, the scenario that holds most of it is branched: on an upstream load,
#    which lowers $U$, or on whether a bus is full. A failed solve keeps its parent's bound.
#
# ## OA with valid cuts
#
# The paper closes by suggesting other cuts for OA. The relaxation supplies them. Its only curved
# terms are one parabola $q^2 / 2r$ for each bus and stop, with $q + b$ in place of $q$ for the last
# bus. Give each its own variable $\theta_{i,k}$, and cut at any $\bar q$:
#
# $$ \theta_{i,k} \ \ge\ \frac{\bar q\, q_{i,k}}{r} - \frac{\bar q^2}{2r} $$
#
# The right side falls short of the parabola by $(q - \bar q)^2 / 2r$, which is never negative. So
# the master lies below the relaxation, and the relaxation below every schedule's cost: each master
# value is a bound. The method `oa-valid` is OA with these cuts:
#
# 1. Start with tangents where a bus serves 0, 0.8, 1 and 1.25 nominal headways of arrivals.
# 2. **Master.** HiGHS solves it with the binaries relaxed, as a linear program. Its dual value is
#    corrected as in step 2 above.
# 3. **Subproblem.** Ipopt starts from the master's times on the true cost, unless they already meet
#    the gap. It runs after a scenario's first master, and ever more rarely after that.
# 4. Add tangents at both solutions, and return to the master. Once tangents can close little of the
#    gap, branch as `certified` does.
#
# Here are both repairs on the whole line, at a tenth of OA's gap.

# %% tags=["extension"]
if extensions:
    finer = brt.StoppingRule(gap / 10, time_limit)
    valid = brt.solve(problem, "oa-valid", finer)
    certified = brt.solve(problem, "certified", finer)

# %% tags=["hide-input", "extension"]
if extensions:
    page.table(
        tables.results([outer, valid, certified]),
        "The paper's OA and the two repairs. Costs are in passenger-minutes.",
    )

# %% [markdown] tags=["extension"]
# ## Many buses
#
# The relaxation's time grows faster than its size, so `certified` gives a line with many buses a
# first bound that needs no large solve. Drop the spacing rules, $L \le C$ and holding $y \ge 0$,
# and add
# $\lambda_{i,k} (L_{i,k} - C) - \mu_{i,k}\, y_{i,k}$ to the cost. With prices $\lambda, \mu \ge 0$,
# that raises the cost of no feasible schedule. Besides constants, one parabola in each
# $q_{i,k}$ is left:
#
# $$
# \min_{q \ge 0} \; \frac{q^2}{2r} + p\,q - \frac{a}{r}\,q = -\frac{\max(a - r p, 0)^2}{2r}
# $$
#
# Here $p$ is the riding cost and the $\lambda$ that a passenger pays until alighting. The reward
# $a = \sum_{j \ge i} (\mu_{j,k} - \mu_{j,k+1})$ is for serving the stop a minute longer, which
# delays this bus and all that follow. As long as no $\mu_{i,k} - \mu_{i,k+1}$ exceeds the sure room
# $F_k C$, leaving people behind gains nothing. The last bus may pay the charge for leaving them in
# place of $p$, and the horizon has a price of its own.
#
# Any such prices give a bound. We choose the best that are linear between a few key buses, and let
# Ipopt find a schedule whose headways change only there. The relaxation follows if the gap is
# open. Here is that bound on the crowded piece, beside the relaxation's.

# %% tags=["extension"]
if extensions:
    priced = sketch_bound(crowded, Clock(60))
    relaxed = brt.solve(crowded, stop=brt.StoppingRule(0, iterations=0))

# %% tags=["hide-input", "extension"]
if extensions:
    page.say(
        f"""Prices prove {np.floor(priced):,.0f} passenger-minutes, and the relaxation
        {np.floor(relaxed.lower_bound):,.0f}."""
    )

# %% [markdown]
# ## Converging
#
# With a tight gap, the crowded piece takes several steps.

# %%
tight = brt.StoppingRule(0.0001, time_limit, iterations)
names = ["oa", "oa-valid", "certified"] if extensions else ["oa"]
runs = [brt.solve(crowded, name, tight) for name in names]

# %% tags=["hide-input"]
figure, grid = canvas(1, len(runs), squeeze=False)
for axes, each in zip(grid[0], runs, strict=True):
    plot.convergence(axes, each)
page.figure(
    figure,
    "Convergence on the crowded piece of Appendix C. Each plot has its own scale.",
    "The best cost by step, with OA's master value or the proven bound below it.",
)
page.table(tables.results(runs), "Where each method ended. Costs are in passenger-minutes.")

# %% tags=["remove-cell"]
evidence = f": we show a cut {excess:,.0f} passenger-minutes above a feasible schedule's cost"
answer = f"""The master's value is no proven bound, since the cost is not
    convex{evidence * is_invalid}. {rarity} On the whole line, OA {ending(outer)} with a schedule of
    {outer.objective:,.0f} passenger-minutes."""
if extensions:
    answer += f""" Tangents to a convex relaxation repair it. With them, OA {ending(valid)} with a
    schedule of {valid.objective:,.0f}. {proof(valid)}"""
page.answer(answer)
page.keep("section_7", "Done, as the method oa-valid" if extensions else "Left to our extensions")

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise: A second opinion.** Take three buses for 30 passengers and the first four stops of the
# crowded piece. Does OA's last master value lie below the optimum that SCIP proves?

# %% [markdown] tags=["solution"]
# **Solution.** Ask both for a gap of one in a hundred thousand, and compare.

# %% tags=["solution"]
small = brt.Problem(brt.Line(buses=3, capacity=30), piece.first_stops(4))
exact = brt.StoppingRule(gap=1e-5)
master = brt.solve(small, "oa", exact).master_value
by_scip = brt.solve(small, "scip", exact)
{"master": round(master, 2), "optimum": round(by_scip.objective, 2)}

# %% [markdown] tags=["exercise"]
# **Exercise: Where the cut holds.** Give the crowded piece a load factor of 0.5, so that no bus
# fills near even headways. Move the dispatch times at random by up to a minute. Does the first cut
# ever exceed the cost?

# %% [markdown] tags=["solution"]
# **Solution.** Without queues the cost is convex, so the largest excess should not be positive.

# %% tags=["solution"]
roomy = brt.Problem(at_load_factor(brt.Line(buses=8), piece, 0.5), piece)
first, even = Cut.first(roomy), brt.even_schedule(roomy).departures
shifts = np.random.default_rng(seed).uniform(-1, 1, (100, 8, 1))
shifts[:, -1] = 0  # the last bus leaves at the horizon
moved = [brt.evaluate(roomy, even + shift) for shift in shifts]
round(max(first.at(each) - each.cost for each in moved), 1)

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
