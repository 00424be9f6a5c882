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
# problem's value as a lower bound. Is it one? If not, what is?
#
# **Answer.** {glue:text}`answer`

# %% mystnb={"code_prompt_show": "Parameters"} tags=["parameters", "hide-input"]
buses = 15  # Buses to schedule.
headway = 7.0  # Nominal headway. The last bus leaves stop 1 at buses times headway.
capacity = 80.0  # What a bus holds.
dwell = 0.5  # Least time at a stop.
scenarios = None  # A scenario file. None is the paper's Appendix C.
read_options = {}  # For an ambiguous file: encoding, decimal, date_order or sheet.
gap = 0.01  # OA's gap rule, as in the paper.
iterations = 50  # OA's limit on iterations, as in the paper.
time_limit = 120.0  # For each solve. The paper allows 1,800.
seed = 2022  # For the search for a schedule under a cut.

# %% mystnb={"code_prompt_show": "Set-up"} tags=["hide-input"]
import numpy as np

import brt
from brt.book import inputs, page
from brt.book.chapter import begin
from brt.book.wording import count, ending, proof
from brt.data.stop import Clock
from brt.flow.load import at_load_factor
from brt.plots import algorithms as plot
from brt.plots.style import canvas
from brt.solvers.sketch import sketch_bound
from brt.studies.cuts import Cut

run = begin(globals())

# %% [markdown]
# ## The paper's algorithm
#
# OA {cite}`duran1986` alternates between two easier problems. The **subproblem** (21) fixes which
# buses are full, $x = x^j$, and minimises the cost $f$ over the continuous variables. Its solution
# $z^j$ is a schedule. The **master** (22) frees $x$ again, and replaces $f$ by its tangent planes:
#
# $$
# \min \alpha \quad \text{subject to (2) to (14) and} \quad
# \alpha \ge f(z^j) + \nabla f(z^j)^T (z - z^j) \text{ for all } j \tag{22}
# $$
#
# The subproblem goes to Ipopt through cyipopt. The master is the Pyomo model of the
# [first chapter](model.ipynb), solved by HiGHS. The paper fixes the passenger counts along with
# $x$. Ours are continuous, so the subproblem chooses them. It names no starting point, so we start
# from even headways.

# %% tags=["remove-input"]
figure, axes = canvas(height=2.6)
plot.flowchart(axes)
page.figure(
    figure,
    "Figure 7, redrawn. The outer approximation, with the paper's four stopping rules.",
    "A flow chart: subproblem, cut, master, then either stop or return to the subproblem.",
)

# %%
line = brt.Line(buses, headway, capacity, dwell)
problem = brt.Problem(line, inputs.load_scenarios(scenarios, read_options))
outer = brt.solve(problem, "oa", brt.Stop(gap, time_limit, iterations))
outer.summary()

# %% tags=["remove-input"]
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
# A tangent plane lies below $f$ everywhere only if $f$ is convex. The term $b_{i,k} h_{i+1,k}$ of
# (1) is a product of two variables, and is not. We take the first cut that OA makes on a crowded
# piece of Appendix C, and search for a feasible schedule at which the cut claims more than the
# schedule costs. This example does not change with the line's parameters.

# %%
piece = brt.appendix_c().take(2).first_stops(6)
crowded = brt.Problem(at_load_factor(brt.Line(buses=8), piece, 1.5), piece)
cut = Cut.first(crowded)
witness = cut.most_overshot(seed)

# %% tags=["remove-input"]
excess = cut.at(witness) - witness.cost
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
page.verdict(
    "Figure 7",
    "Runs, but proves no bound",
    (
        f"The cut is {excess:,.0f} passenger-minutes above a real schedule's cost. "
        if is_invalid
        else "This search found no such schedule, but nothing rules one out. "
    )
    + """A cut that overrates a schedule can hide it from the master. OA may still find good
    schedules, and the [benchmarks](benchmarks.ipynb) count how often its master ends too high.""",
)

# %% [markdown]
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

# %%
b, r = witness.left_behind[0], crowded.rate[0, 0]
q = r * witness.headways[0] - np.diff(b, axis=0, prepend=0)
by_boarding = ((q**2 / 2 + q * b) / r).sum() + (b[-1] ** 2 / (2 * r)).sum()
f"{by_boarding:.4f} and {witness.waiting_cost[0]:.4f}"

# %% [markdown]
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
# 2. Otherwise Clarabel solves the relaxation. The bound is its dual value, less a safety margin.
# 3. The relaxation's departure times are scored by the forward pass. If that misses the gap, Ipopt
#    starts from them on the true cost.
# 4. While the gap is open, the scenario that holds most of it is branched: on an upstream load,
#    which lowers $U$, or on whether a bus is full. A failed solve keeps its parent's bound.

# %%
certified = brt.solve(problem, "certified", brt.Stop(gap / 10, time_limit))
certified.summary()

# %% [markdown]
# ## Many buses
#
# The relaxation's time grows faster than its size, so a line with many buses first gets a bound
# that needs no large solve. Drop the spacing rules, $L \le C$ and holding $y \ge 0$, and add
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
# Ipopt find a schedule whose headways change only there. Steps 2 to 4 follow if the gap is open.
# Here is that bound on the crowded piece, beside the relaxation's.

# %%
relaxed = brt.solve(crowded, stop=brt.Stop(0, iterations=0))
f"{sketch_bound(crowded, Clock(60)):,.0f} and {relaxed.lower_bound:,.0f}"

# %% [markdown]
# ## Both methods converging
#
# With a tight gap, the crowded piece gives both methods work to do.

# %%
tight = brt.Stop(gap=0.0001, time_limit=time_limit, iterations=iterations)
both = [brt.solve(crowded, name, tight) for name in ("oa", "certified")]

# %% tags=["remove-input"]
figure, row = canvas(1, 2)
for axes, each in zip(row, both, strict=True):
    plot.convergence(axes, each)
page.figure(
    figure,
    "Convergence on the crowded piece of Appendix C. The two scales differ.",
    "Two plots of the best cost by step, with OA's master value and with the proven bound.",
)
page.say(
    f"""OA {ending(both[0])}, at {both[0].objective:,.0f} passenger-minutes. The certified method
    {ending(both[1])}, at {both[1].objective:,.0f}. {proof(both[1])}"""
)

# %% tags=["remove-cell"]
evidence = f": we show a cut {excess:,.0f} passenger-minutes above a feasible schedule's cost"
page.answer(
    f"""The master's value is no proven bound, since the cost is not convex{evidence * is_invalid}.
    A convex relaxation gives a bound. On the whole line, OA {ending(outer)} with a schedule of
    {outer.objective:,.0f} passenger-minutes. The certified method {ending(certified)} with one of
    {certified.objective:,.0f}. {proof(certified)}"""
)

# %% [markdown]
# ## Things to try
#
# - Lower `gap` and see how many iterations OA needs.
# - Raise `headway` until most buses are full. The master then takes far longer.
# - Check the bound on three buses and four stops against `brt.solve(problem, "scip")`.

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
