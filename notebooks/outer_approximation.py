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
# # Outer approximation, and a bound that holds
#
# A bus line has far too many possible {term}`schedules <schedule>` to try them all. We want the one
# with the lowest cost, which is the total time that passengers spend waiting and riding. The paper
# searches for it with an algorithm called **{term}`outer approximation`**, or OA.
#
# OA keeps two numbers as it works. One is the cost of its best schedule so far. The other is meant
# to be a **{term}`lower bound`**, a cost that no schedule can go below. When the two are close, OA
# stops and declares its schedule nearly the best.
#
# **Question.** Can OA's lower bound be trusted? If not, can the algorithm be repaired?
#
# **Answer.** {glue:text}`answer`

# %% mystnb={"code_prompt_show": "Parameters"} tags=["parameters", "hide-input"]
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

# %% mystnb={"code_prompt_show": "Imports and set-up"} tags=["hide-input"]
import numpy as np

import brt
from brt.benchmark.store import read_run
from brt.benchmark.summary import misled
from brt.book import page, tables
from brt.book.chapter import begin
from brt.book.inputs import is_the_papers, load_scenarios
from brt.book.sources import stored
from brt.book.wording import count
from brt.data.stop import Clock
from brt.flow.load import at_load_factor
from brt.plots import algorithms as plot
from brt.plots.style import canvas
from brt.solvers.sketch import sketch_bound
from brt.studies.cuts import Cut

run = begin(globals())

# %% [markdown]
# ## The idea, with two buses
#
# Two passengers a minute come to a stop. A bus has just left at minute 0, and the last bus will
# leave at minute 20. We have one more bus to send in between, at minute $t$, and it has room for
# everyone. When should it go?
#
# The $2t$ people who come before it wait $t/2$ minutes on average, which makes $t^2$
# **{term}`passenger-minutes <passenger-minute>`**. Those who come after it add $(20 - t)^2$ in the
# same way.
#
# Pretend that this curve is too hard to minimise, and that we can only work out its height and its
# slope at a point. That is enough to draw the tangent there, which OA calls a **{term}`cut`**.


# %%
def waiting(t: float) -> float:
    return t**2 + (20 - t) ** 2


def tangent(t: float, at: float) -> float:
    slope = 4 * at - 40
    return waiting(at) + slope * (t - at)


minutes = np.linspace(0, 20, 201)
estimate = np.maximum(tangent(minutes, at=5), tangent(minutes, at=15))
next_try, floor = minutes[estimate.argmin()], estimate.min()

# %% tags=["hide-input"]
page.say(
    f"""Suppose that we have tried minutes 5 and 15, which both cost {waiting(5)}. The curve never
    dips below either cut, so the higher of the two cuts is a safe estimate of it. Finding the
    lowest point of that estimate is called the **{{term}}`master problem`**, and it is easy because
    it has only straight lines. The cuts cross at minute {next_try:g}, at a height of {floor:g}. No
    departure time can cost less than that.""",
    f"""The master problem also tells us where to try next. Minute {next_try:g} really costs
    {waiting(next_try):g}, and the cut there is level, so it lifts the lower bound to the same
    value. The best cost and the bound have met, which proves that the bus should leave halfway.""",
)
figure, panels = canvas(1, 2, height=2.9, sharey=True)
for axes, tried in zip(panels, ([5, 15], [5, 15, next_try]), strict=True):
    each_cut = np.array([tangent(minutes, at) for at in tried])
    highest = each_cut.max(axis=0)
    axes.plot(minutes, waiting(minutes), label="True cost", linewidth=2)
    axes.plot(minutes, each_cut.T, ":", color="C1")
    axes.plot(minutes, highest, "--", color="C1", label="Highest cut", linewidth=1.8)
    axes.plot(tried, waiting(np.array(tried)), "o", color="C0", label="Times tried")
    axes.plot(next_try, highest.min(), "^", color="C2", ms=8, label="Lower bound")
    axes.set(xlabel="Minute at which the bus leaves", ylim=(100, 400), xticks=range(0, 21, 5))
    axes.set_title(f"After {len(tried)} cuts")
panels[0].set_ylabel("Passenger-minutes")
panels[0].legend(loc="upper center")
page.figure(
    figure,
    "Each cut raises the estimate towards the true cost, until the lower bound meets the best "
    "cost.",
    "A bowl-shaped curve with two tangents that cross below it, and then a third, level one.",
)

# %% [markdown]
# The whole argument rests on one fact: the curve is **{term}`convex`**, or shaped like a bowl, so a
# tangent never rises above it. We will see that the paper's cost loses this shape when buses fill.
#
# ## The paper's algorithm
#
# The [full model](model.ipynb) has two kinds of unknown. Departure times vary smoothly, as $t$ did.
# But there is also a yes-or-no variable $x$ for each bus at each stop, which says whether the bus
# leaves full. OA {cite}`duran1986` was made for just such a mixture, of whole numbers $x$ and
# continuous variables $y$, provided that the functions $f$ and $g$ are convex. We keep the paper's
# equation numbers.
#
# $$ \min\; c^T x + f(y) \quad \text{subject to} \quad H^T x + g(y) \le 0 \tag{20} $$
#
# Whole numbers and curves are hard to handle together, so OA takes them in turn. The
# **subproblem** (21) fixes which buses are full, and finds the best departure times for that
# choice. This gives a real schedule, $z^j$ in iteration $j$, and a new cut. The master problem then
# chooses afresh which buses are full. It keeps the model's constraints (2) to (14), but in place of
# the cost it minimises a number $\alpha$ that must lie above every cut so far:
#
# $$
# \min \alpha \quad \text{with} \quad
# \alpha \ge f(z^j) + \nabla f(z^j)^T (z - z^j) \tag{22}
# $$
#
# The **{term}`gap`** is the distance from the master's value up to the best cost, as a share of the
# master's value. The paper stops when the gap is 1% or less, when the master problem has no
# solution, after 50 iterations, or after 1,800 seconds.

# %% tags=["hide-input"]
figure, axes = canvas(height=2.6)
plot.flowchart(axes)
page.figure(
    figure,
    "Figure 7, redrawn. The outer approximation, with the paper's four stopping rules.",
    "A flow chart: subproblem, cut, master, then either stop or return to the subproblem.",
)

# %% [markdown]
# Our version is not quite the paper's. The paper counts passengers in whole numbers, by its
# equation (15), and fixes those counts along with $x$. We drop (15), for the reason given with
# [the model](model.ipynb), so our subproblem chooses the counts too, and our tangents are taken in
# every variable. The paper also names no starting point, so we start from
# **{term}`even headways`**, with the buses equally far apart.
#
# Let us run it on the line of the first chapter. By default that line meets the four
# **{term}`scenarios <scenario>`**, or possible days, of the paper's Appendix C. Behind `"oa"`, the
# solver Ipopt takes the subproblem, and HiGHS takes the master, which is that chapter's Pyomo
# model.

# %%
line = brt.Line(buses, headway, capacity, dwell)
problem = brt.Problem(line, load_scenarios(scenarios, read_options))
outer = brt.solve(problem, "oa", brt.StoppingRule(gap, time_limit, iterations))

# %% tags=["hide-input"]
log = outer.log().set_index("iteration").rename_axis("Iteration")
log["gap"] = (100 * (log.objective / log.master_value - 1)).where(log.master_value > 0)
titles = {"subproblem_cost": "Subproblem's cost", "objective": "Best cost so far"}
titles |= {"master_value": "Master's value", "gap": "Gap (%)", "seconds": "Seconds"}
page.table(
    log[list(titles)].rename(columns=titles),
    "OA's iterations, with costs in passenger-minutes. Iteration 0 is even headways.",
    digits=2,
)
rounds = count(outer.steps[-1].iteration, "iteration")
if outer.status == "converged_unproven":
    page.say(
        f"""After {rounds} the gap is within the {100 * gap:g}% that we asked for, and OA stops. The
        paper would now call the schedule solved. That is justified only if the master's value
        really is a lower bound."""
    )
else:
    page.say(
        f"""In this run OA stopped after {rounds} without meeting its gap, with the status
        `{outer.status}`. Had it met the gap, the paper would call the schedule solved. That is
        justified only if the master's value really is a lower bound."""
    )
if not is_the_papers(problem):
    page.say("The inputs of this run are no longer the paper's.")

# %% [markdown]
# ## Why the bound is not a proof
#
# When a full bus leaves $b$ people behind, they all wait for the next one, which comes a
# **{term}`headway`** of $h$ minutes later. So the paper's cost (1) contains the product $b\,h$, and
# a product of two variables is not convex. To see what that does, take its tangent where 10 people
# wait 6 minutes, and ask it about 20 people who wait 3.

# %%
true_wait = 20 * 3
cut_says = 10 * 6 + 6 * (20 - 10) + 10 * (3 - 6)

# %% tags=["hide-input"]
page.say(
    f"""They wait {true_wait} passenger-minutes, but the cut insists on at least {cut_says}. A
    master problem that believed such a cut could overlook a good schedule, and report a bound that
    is too high."""
)

# %% [markdown]
# This does not yet settle the matter. The cost has other terms that curve upwards and might make up
# the difference, and not every pair of $b$ and $h$ can occur. The paper can also be read in more
# than one way, as it counts $b$ among the whole numbers, where the product does not fit the form
# (20) at all. So we try three readings, to see whether any of them gives a true bound.
#
# ### First reading: a tangent in every variable
#
# This is the reading that our `oa` runs. To test it we use a small, crowded line, whatever the
# parameters above: eight buses on the first six stops of the paper's third scenario. Its
# **{term}`load factor`** is 1.5, which means that at even headways half as many people again want
# to ride as fit on a bus. We take OA's first cut, and search for a schedule that costs less than
# the cut allows.

# %%
piece = brt.appendix_c().take(2).first_stops(6)
crowded = brt.Problem(at_load_factor(brt.Line(buses=8), piece, 1.5), piece)
cut = Cut.first(crowded)
witness = cut.most_overshot(seed)
excess = cut.at(witness) - witness.cost

# %% tags=["hide-input"]
is_invalid = excess > 1e-6 * witness.cost
if is_invalid:
    page.say(
        f"""The search succeeds. The **{{term}}`forward pass`**, which follows the buses stop by
        stop, confirms that the schedule can be run and costs {witness.cost:,.0f} passenger-minutes.
        The cut says that it must cost at least {cut.at(witness):,.0f}. One such schedule is enough
        to show that the cut is not valid."""
    )
else:
    page.say("With this seed the search finds no such schedule, which does not rule one out.")
figure, axes = canvas(height=2.8)
plot.cut_against_cost(axes, cut.towards(witness))
page.figure(
    figure,
    "We move step by step from the schedule at which the cut was made (left) to the one that the "
    "search found (right). Every schedule on the way can be run. With a valid cut, the curve would "
    "stay at or above zero.",
    "A curve of the true cost less the cut, starting at zero, with any negative part shaded.",
)

# %% [markdown]
# ### Second reading: a tangent in the times alone
#
# In the paper's cut (22b), $f$ depends only on the continuous variables, which are the times. If we
# hold the queues $b$ at the subproblem's values, the cost is indeed convex in the times. But the
# cut then goes on charging for those queues in every other schedule, even in one that avoids them.

# %% mystnb={"code_prompt_show": "Show the calculation"} tags=["hide-input"]
made, good = cut.schedule, brt.solve(crowded).schedule
queue = np.pad(made.left_behind[0, :-1], [(1, 0), (0, 0)])
slope = crowded.rate[0] * made.headways[0] + queue
in_times = made.waiting_cost + (slope * (good.headways - made.headways)).sum()
excess_in_times = (in_times - good.waiting_cost).item()
page.say(
    f"""A good schedule for the crowded line costs {good.cost:,.0f} passenger-minutes, and this cut
    puts it at {good.cost + excess_in_times:,.0f}. So this reading gives no bound either."""
)

# %% [markdown]
# ### Third reading: no bus ever fills
#
# If nobody is ever left behind, then $b = 0$, the cost is convex, and the paper is right. But then
# the yes-or-no variables have nothing to decide, and the paper's model is about buses that fill.
#
# ### Does it matter in practice?
#
# A cut that is too high somewhere need not be too high at the master's lowest point. To see how
# often harm is done, we look through the **{term}`stored run`** of the
# [benchmarks](benchmarks.ipynb), in which several methods solved the same test problems. OA was
# certainly misled if its last master value lies above the cost of a schedule that any method found.

# %%
about, rows = read_run(stored("claims"))
wrong = misled(rows, about["stop"]["gap"])

# %% tags=["hide-input"]
total = wrong.sum()
proven = rows.groupby(["buses", "stops", "load_factor", "number"]).lower_bound.transform("max")
cleared = ((rows.load_factor > 1) & (rows.master_value <= proven)).sum()
page.say(
    f"""Only lines with overfull buses are a fair test. On the others OA starts from the best
    schedule and cannot go wrong, so we leave out those
    {rows.master_value.count() - total.with_master} solves. That leaves {total.with_master} solves
    that got as far as a master value, of which {total.met_rule} finished within the time limit. The
    value was above a known cost in {total.too_high or "none"} of them.""",
    f"""That check alone could miss a small error, since the best known schedule may not be the very
    best. But in {cleared} of the {total.with_master} solves, the master's value also lies below a
    bound that another method proved, which rules an error out. So we have seen OA make a false cut,
    but we have not seen it report a false bound.""",
)
titles = {"with_master": "Ended with a master value", "too_high": "Above a known cost"}
titles |= {"met_rule": "Met its gap rule", "beyond_gap": "Yet missed the gap"}
page.table(
    wrong.rename(columns=titles).rename_axis("Method"),
    "Stored run, with overfull buses: solves by the paper's oa, and by our oa-split, which takes "
    "one scenario at a time. Each is judged by the best schedule that any method found.",
    fold="Show the counts",
)
if is_invalid:
    evidence = f"""We found a cut that lies {excess:,.0f} passenger-minutes above the cost of a real
        schedule, so OA's gap is an estimate and not a proof."""
else:
    evidence = "The cost is not convex, so OA's gap is an estimate and not a proof."
page.verdict(
    "Figure 7",
    "The algorithm finds good schedules when it finishes, but cannot guarantee that they are near "
    "the best",
    f"""{evidence} The estimate was good in practice. Of the {total.met_rule} stored solves with
    overfull buses that met the gap rule, {total.beyond_gap or "none"} missed the best known
    schedule by more than that gap.""",
    grade="partly",
)

# %% [markdown] tags=["extension"]
# ## A bound that holds
#
# The rest of this chapter goes beyond the paper. To get a true bound, we need a convex cost that
# never charges a schedule too much. Such a stand-in is called a **{term}`relaxation`**. We reach
# one in two steps.
#
# **Step 1: count the waiting by who boards.** The paper adds up the waiting headway by headway. We
# can just as well add it up bus by bus. At a stop where $r$ people arrive each minute, let bus $i$
# pick up $q_i$ people and leave $b_i$ behind. Those who board took $q_i / r$ minutes to gather, so
# they waited $q_i^2 / 2r$ in all while they did. Then each of them waited a further $b_i / r$
# minutes, while the people who will not fit gathered behind them. With $I$ buses,
#
# $$ \text{waiting} = \sum_{i<I} \frac{q_i^2 / 2 + q_i b_i}{r} + \frac{(q_I + b_I)^2}{2r} $$
#
# The last term also counts the people whom the last bus leaves. We can check the formula on the
# schedule that our search found.

# %% tags=["extension"]
if extensions:
    b, r = witness.left_behind[0], crowded.rate[0, 0]
    q = r * witness.headways[0] - np.diff(b, axis=0, prepend=0)
    by_boarding = ((q**2 / 2 + q * b) / r).sum() + (b[-1] ** 2 / (2 * r)).sum()

# %% tags=["hide-input", "extension"]
if extensions:
    page.say(
        f"""The formula gives {by_boarding:,.4f} passenger-minutes of waiting, and the forward pass
        gives {witness.waiting_cost[0]:,.4f}."""
    )

# %% [markdown] tags=["extension"]
# :::{dropdown} The algebra behind the formula
# The number who board bus $i$ is $q_i = r h_i + b_{i-1} - b_i$, with $b_0 = 0$. Complete the square
# in the waiting during its headway, and use $r h_i + b_{i-1} = q_i + b_i$:
#
# $$
# \tfrac12 r h_i^2 + b_{i-1} h_i = \frac{(r h_i + b_{i-1})^2 - b_{i-1}^2}{2r}
#   = \frac{(q_i + b_i)^2 - b_{i-1}^2}{2r}
# $$
#
# In the sum over buses, each $b_i^2$ cancels against the next bus's, except the last.
# :::
#
# **Step 2: replace the product by something smaller.** One product is left, $q_i b_i$, but it is a
# friendlier one. It matters only when someone is left behind. The bus then leaves full, so $q_i$ is
# exactly the room that it had, and we know something about that room. If a bus holds 80 people and
# a quarter of its riders get off here, at least 20 places come free. So $q_i b_i \ge 20\, b_i$, and
# the right side is a straight line.
#
# In general, let $C$ be the capacity, $F_k$ the share who get off at stop $k$, and $U$ any upper
# limit on the load $L_{i,k-1}$ with which the bus arrives. At first we only know that $U = C$. Then
#
# $$ q_i b_i = \big(C - (1 - F_k) L_{i,k-1}\big)\, b_i \ \ge\ \big(C - (1 - F_k) U\big)\, b_i $$
#
# We charge the right side in place of the left, and drop the yes-or-no variables. What remains is
# convex, allows every real schedule and overcharges none, so its optimum is a proven lower bound.
#
# The bound is a little low wherever a bus had more room than we assumed. To raise it, we split the
# problem in two, say into schedules in which that bus arrives with at most 60 riders and those in
# which it has more. The first half has a smaller $U$, and so a better bound. Such splitting is
# called **{term}`branching`**. The relaxation and branching together make our method `certified`,
# which is the one that `brt.solve` uses unless told otherwise.
#
# :::{dropdown} The certified method, step by step
# The relaxation keeps $L + b = D$, $0 \le L \le C$ and $b \ge 0$, where $D$ is the demand for
# places. It is a convex quadratic program.
#
# 1. The first bound is the cost of even headways with unlimited room and the quickest rides. Where
#    no bus fills and all run alike, that already proves even headways optimal.
# 2. Otherwise the solver Clarabel solves the relaxation. The bound is its dual value, less the most
#    that the dual's residual could be worth, so it does not rest on Clarabel's tolerance.
# 3. The forward pass scores the relaxation's departure times. If they miss the gap, Ipopt starts
#    from them and improves them on the true cost.
# 4. While the gap is open, we branch in the scenario that holds most of it: either on the load with
#    which a bus arrives, which lowers $U$, or on whether a bus is full. A branch whose solve fails
#    keeps its parent's bound.
# :::
#
# :::{dropdown} A quicker first bound for lines with many buses
# The time to solve the relaxation grows faster than its size, so `certified` gives a line with many
# buses a first bound that needs no large solve. The idea is to charge a price for breaking a rule
# instead of enforcing it. Drop the rules that space the buses, the capacity $L \le C$, and the rule
# that {term}`holding` $y$ is never negative. In their place add
# $\lambda_{i,k} (L_{i,k} - C) - \mu_{i,k}\, y_{i,k}$ to the cost. With prices $\lambda, \mu \ge 0$,
# that raises the cost of no real schedule. Apart from constants, one parabola in each $q_{i,k}$ is
# left, and we can minimise it by hand:
#
# $$
# \min_{q \ge 0} \; \frac{q^2}{2r} + p\,q - \frac{a}{r}\,q = -\frac{\max(a - r p, 0)^2}{2r}
# $$
#
# Here $p$ is the riding cost and the $\lambda$ that a passenger pays until alighting. The reward
# $a = \sum_{j \ge i} (\mu_{j,k} - \mu_{j,k+1})$ is for serving the stop a minute longer, which
# delays this bus and all that follow. As long as no $\mu_{i,k} - \mu_{i,k+1}$ exceeds the sure room
# $F_k C$, leaving people behind gains nothing. The last bus may pay the charge for leaving them in
# place of $p$, and the {term}`horizon` has a price of its own.
#
# Any such prices give a bound. We choose the best that are linear between a few key buses, and let
# Ipopt find a schedule whose headways change only there. The relaxation follows if the gap is still
# open.
# :::

# %% mystnb={"code_prompt_show": "Try the quicker bound"} tags=["hide-cell", "extension"]
if extensions:
    priced = sketch_bound(crowded, Clock(60))
    relaxed = brt.solve(crowded, stop=brt.StoppingRule(0, iterations=0))
    page.say(
        f"""On the small crowded line, prices prove a bound of {np.floor(priced):,.0f}
        passenger-minutes, and the relaxation proves {np.floor(relaxed.lower_bound):,.0f}."""
    )

# %% [markdown] tags=["extension"]
# ## Repairing outer approximation
#
# The paper closes, in its Section 7, by suggesting that OA be combined with other cuts, so that it
# can solve larger lines. The relaxation supplies such cuts. Its only curved terms are parabolas,
# $q^2 / 2r$ for each bus and stop, and a parabola is a bowl like the one in our two-bus example. So
# we give each parabola a variable $\theta_{i,k}$ of its own, and cut it with the tangent at any
# point $\bar q$:
#
# $$ \theta_{i,k} \ \ge\ \frac{\bar q\, q_{i,k}}{r} - \frac{\bar q^2}{2r} $$
#
# The right side falls short of the parabola by $(q - \bar q)^2 / 2r$, which is never negative. The
# master therefore lies below the relaxation, which lies below the cost of every schedule. Each
# master value is now a true bound. We call OA with these cuts `oa-valid`.
#
# :::{dropdown} The repaired algorithm, step by step
# For the last bus, read $q + b$ in place of $q$.
#
# 1. Start with tangents where a bus serves 0, 0.8, 1 and 1.25 nominal headways of arrivals.
# 2. HiGHS solves the master as a linear program, with the yes-or-no variables relaxed. Its dual
#    value is corrected as in `certified`.
# 3. For the subproblem, Ipopt starts from the master's times on the true cost, unless they already
#    meet the gap. It runs after a scenario's first master, and ever more rarely after that.
# 4. Add tangents at both solutions, and return to the master. Once tangents can close little of the
#    gap, branch as `certified` does.
# :::
#
# We run both of our methods on the whole line, and ask for a gap ten times as small as OA's.

# %% tags=["extension"]
if extensions:
    finer = brt.StoppingRule(gap / 10, time_limit)
    valid = brt.solve(problem, "oa-valid", finer)
    certified = brt.solve(problem, "certified", finer)

# %% tags=["hide-input"]
if extensions:
    page.table(
        tables.results([outer, valid, certified]),
        "The paper's OA and our two methods on the whole line, with costs in passenger-minutes. "
        "Only ours return a proven bound.",
    )
    if valid.gap is None:
        repair = "In this run, our repaired version stopped before it had proven a bound."
    else:
        repair = f"""On one test line, our repaired version proves that its schedule costs at
            most {np.ceil(1e5 * valid.gap) / 1e3:g}% more than the best possible."""
    page.verdict(
        "Section 7",
        "The paper suggests trying other cuts, the tangents from which the algorithm builds its "
        "estimates. We found ones that give it the guarantee that it lacked",
        repair,
        grade="ours",
    )
else:
    page.verdict(
        "Section 7",
        "The paper suggests improving the algorithm as future work, so there is nothing to rerun",
        "Our own attempt is among the extensions, which this run leaves out.",
        grade="untested",
    )

# %% [markdown]
# ## Watching the gap close
#
# A loose gap is met too soon to show much. So we return to the small crowded line and ask for a gap
# of 0.01%. In each picture, the upper curve is the best schedule so far, and the lower one is what
# the method offers as a bound. A method stops when the two meet, or when it reaches a limit.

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
    "The best cost and the bound, step by step, on the small crowded line. Each picture has its "
    "own scale.",
    "The best cost by step, with OA's master value or the proven bound below it.",
)
page.table(
    tables.results(runs),
    "Where each method ended, with costs in passenger-minutes.",
    fold="Show where each method ended",
)

# %% [markdown]
# The chapter on [benchmarks](benchmarks.ipynb) times the methods on larger lines.

# %% tags=["remove-cell"]
answer = f"""The bound is guaranteed only as long as no bus fills up. Once buses leave people
    behind, the argument for it breaks down, so OA cannot prove that its schedule is near the best.
    The flaw seems to do little harm in practice: in {total.with_master} test runs with overfull
    buses, we never saw OA report a bound above a real schedule's cost."""
if extensions:
    answer += f" The algorithm can be repaired, by changing how it builds the bound. {repair}"
page.answer(answer)

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise: Two other cuts.** In the two-bus example, suppose that we had first tried minutes 4
# and 12. Work out by hand where the two cuts cross. What lower bound do they give, and which time
# would OA try next?

# %% [markdown] tags=["solution"]
# **Solution.** Two tangents to a parabola always cross halfway between the points that they touch.
# The code confirms it, and gives the bound.

# %% tags=["solution"]
estimate = np.maximum(tangent(minutes, at=4), tangent(minutes, at=12))
{"next": minutes[estimate.argmin()].item(), "bound": estimate.min().item()}

# %% [markdown] tags=["exercise"]
# **Exercise: A second opinion.** Take three buses that hold 30 passengers each, and the first four
# stops of the small crowded line. That is small enough for SCIP, a {term}`general solver`, to prove
# the optimum. Does OA's last master value lie below it?

# %% [markdown] tags=["solution"]
# **Solution.** Ask both for a gap of one in a hundred thousand, and compare.

# %% tags=["solution"]
small = brt.Problem(brt.Line(buses=3, capacity=30), piece.first_stops(4))
exact = brt.StoppingRule(gap=1e-5)
master = brt.solve(small, "oa", exact).master_value
by_scip = brt.solve(small, "scip", exact)
{"master": round(master, 2), "optimum": round(by_scip.objective, 2)}

# %% [markdown] tags=["exercise"]
# **Exercise: Where the cut holds.** Give the small line a load factor of 0.5, so that no bus fills
# near even headways. Move each bus's departure at random by up to a minute. Does the first cut ever
# exceed the cost?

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
