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
# # The model
#
# Bus rapid transit, or **{term}`BRT`**, runs frequent buses in lanes of their own. Someone has to
# decide when each bus leaves. If two buses are far apart, a queue builds up between them, and the
# second may be too full to take everyone. The paper that this book reproduces {cite}`filabadi2022`
# makes this an optimisation problem: choose the departure times so that passengers spend the least
# time waiting and riding.
#
# **Question.** How much does the best schedule gain over evenly spaced buses, and do we get the
# departure times that the paper published?
#
# **Answer.** {glue:text}`answer`

# %% mystnb={"code_prompt_show": "Parameters"} tags=["parameters", "hide-input"]
buses = 15  # Buses to schedule.
headway = 7.0  # Nominal headway. The last bus leaves at buses times headway.
capacity = 80.0  # What a bus holds.
dwell = 0.5  # Least time at a stop.
scenarios = None  # A scenario file. None is the paper's Appendix C.
read_options = {}  # For an ambiguous file: encoding, decimal, date_order or sheet.
method = "certified"  # certified, oa, oa-split, oa-valid, scip or scip-boarding.
gap = 0.0005  # The solve stops at this gap.
time_limit = 60.0  # For each solve.
seed = 2022  # For the random schedules that the solution is checked against.
extensions = True  # False leaves out what is ours and not the paper's.

# %% mystnb={"code_prompt_show": "Imports"} tags=["hide-input"]
import math
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyBboxPatch

import brt
from brt.book import page
from brt.book.chapter import begin
from brt.book.inputs import is_the_papers, load_scenarios
from brt.book.wording import count
from brt.flow.load import load_factors
from brt.formulations import equations
from brt.paper.published import published_table
from brt.plots import schedules as plot
from brt.plots.style import canvas
from brt.studies.audit import random_schedule_costs
from brt.studies.whole_passengers import has_whole_counts, least_whole_loads, whole_passenger_status

run = begin(globals())

# %% [markdown]
# ## Three buses and three stops
#
# We start with a made-up line that is small enough to follow by hand. Three buses with 12 places
# each leave stop 1 at minutes 4, 8 and 12. The time between two buses is the **{term}`headway`**,
# so these are **{term}`even headways`** of 4 minutes. Half of the riders get off at stop 2, and the
# rest at stop 3.
#
# Nobody knows in advance how many passengers will come. On a quiet day, one a minute comes to each
# of the first two stops. On a busy day, two a minute come to stop 1 and three to stop 2. Each way
# that the day could turn out is a **{term}`scenario`**.

# %%
two_days = brt.Scenarios(  # a row for each day, a column for each stop
    arrival_rate=[[1, 1, 0], [2, 3, 0]],
    alighting_fraction=[[0, 0.5, 1]] * 2,
    running_time=[[0, 4, 4]] * 2,
)
three_buses = brt.Line(buses=3, headway=4, capacity=12, dwell=0)
small = brt.Problem(three_buses, two_days)
spaced = brt.even_schedule(small)

# %% tags=["hide-input"]
BLUE, RED, GREY = "#0072B2", "#D55E00", "#555555"


def box(axes: Axes, x: float, y: float, width: float, height: float, **style: object) -> None:
    axes.add_patch(FancyBboxPatch((x, y), width, height, "round,pad=0.25", **style))


def draw_bus(axes: Axes, middle: float, riders: int, label: str) -> None:
    box(axes, middle - 3, 0.9, 6, 2.1, facecolor="#F3F3F3", edgecolor=GREY, linewidth=1.2)
    for wheel in (-2, 2):
        axes.add_patch(Circle((middle + wheel, 0.5), 0.48, color=GREY))
    for place in range(three_buses.capacity):
        centre = middle - 2.45 + 0.98 * (place // 2), 2.5 - 0.98 * (place % 2)
        fill = BLUE if place < riders else "white"
        axes.add_patch(Circle(centre, 0.37, facecolor=fill, edgecolor=BLUE, linewidth=0.6))
    axes.text(middle, -0.5, label, ha="center", va="top", size=11)


def draw_stop(axes: Axes, x: float, name: str, queue: list[str]) -> None:
    axes.plot([x, x], [4.3, 7], color=GREY, linewidth=1.5)
    axes.text(x, 7.2, name, ha="center", va="bottom", size=11)
    for place, colour in enumerate(queue, start=1):
        axes.add_patch(Circle((x - 0.92 * place, 6.15), 0.3, color=colour))
        box(axes, x - 0.92 * place - 0.07, 4.6, 0.14, 0.85, facecolor=colour, linewidth=0)


now = 10  # the minute that is drawn
figure, panels = canvas(2, 1, width=5, height=4.1)
for day, (axes, title) in enumerate(zip(panels, ["A quiet day", "A busy day"], strict=True)):
    leaves, left = spaced.departures[day], spaced.left_behind[day]
    for stop in range(3):
        gone = np.flatnonzero(leaves[:, stop] <= now)
        queue = []
        if len(gone):
            fresh = two_days.arrival_rate[day, stop] * (now - leaves[gone[-1], stop])
            queue = [RED] * round(left[gone[-1], stop]) + [BLUE] * round(fresh)
        draw_stop(axes, 10.5 * stop, f"Stop {stop + 1}", queue)
        if RED in queue:
            axes.text(10.5 * stop + 0.6, 5.5, "← Left behind\nby the full bus", color=RED, size=11,
                      va="center", weight="bold")  # fmt: skip
    for bus in (0, 1):
        position = np.interp(now, leaves[bus], range(3))
        riders = round(spaced.load[day, bus, int(position)])
        label = "Full →" if riders == three_buses.capacity else f"{riders} aboard →"
        draw_bus(axes, 10.5 * position, riders, label)
    draw_bus(axes, -5, 0, "When to leave?")
    axes.plot([-9, 23], [0, 0], color=GREY, linewidth=1.5)
    axes.plot([-9, 23], [4.3, 4.3], color="#CCCCCC", linewidth=1, zorder=0)
    axes.text(-9, 9, title, size=13, weight="bold")
    axes.set(xlim=(-9.2, 23.2), ylim=(-2.2, 10.6), aspect="equal")
    axes.axis("off")
caption = """The same departure times on two days, on a made-up line. On the quiet day everyone gets
on. On the busy day a bus fills up, and the people in red must wait for the next one. The operator
has to choose when the buses leave without knowing which day it will be."""
alt = """Three buses on a road with three stops, drawn twice. On a quiet day the queues are short
and the buses have room. On a busy day the first bus is full, and has left people behind at stop
2."""
page.figure(figure, caption, " ".join(alt.split()))
page.keep_figure("picture", figure, caption, " ".join(alt.split()))

# %% tags=["hide-input"]
load, left = spaced.load[1], spaced.left_behind[1]
stay, come = load[:, 0] / 2, two_days.arrival_rate[1, 1] * spaced.headways[1, :, 1]
page.say(
    f"""Follow the first bus on the busy day. In the 4 minutes before it leaves, {load[0, 0]:g}
    people gather at stop 1, and all get on. At stop 2 half of them get off, which leaves
    {12 - stay[0]:g} places for the {come[0]:g} who are waiting there. So {left[0, 1]:g} are left
    behind. They join the queue for the second bus, which has no more room than the first, and so
    the queue grows."""
)
at_stop_2 = {
    "Stay aboard": stay,
    "Want to board": load[:, 1] + left[:, 1] - stay,
    "Get on": load[:, 1] - stay,
    "Left behind": left[:, 1],
}
page.table(
    pd.DataFrame(at_stop_2, pd.Index([1, 2, 3], name="Bus")),
    "Passengers at stop 2 on the busy day.",
)
again = (left[:-1] * spaced.headways[1, 1:]).sum()
first = spaced.waiting_cost[1] - again
page.say(
    f"""We measure the time that they lose in **{{term}}`passenger-minutes <passenger-minute>`**:
    ten people who wait three minutes cost 30. Passengers come steadily, so they wait half a headway
    on average for their first bus. The day's {small.only(1).passengers:g} passengers wait 2 minutes
    each, which costs {first:g}. Those whom the first two buses leave behind wait 4 minutes more,
    which adds {again:g}. The total is {spaced.waiting_cost[1]:g}, if we stop counting at the last
    bus.""",
    """Can the same buses do better? Let us send the first two sooner, at minutes 3 and 6, before
    the queue has outgrown them. The last still leaves at minute 12.""",
)

# %%
early = brt.even_schedule(replace(small, dispatch=[3, 6, 12]))

# %% tags=["hide-input"]
page.say(
    f"""On the busy day the first two buses then take everyone, and the waiting falls from
    {spaced.waiting_cost[1]:g} to {early.waiting_cost[1]:g} passenger-minutes. The last bus leaves
    {early.left_behind[1, -1].sum():g} people behind, just as it did before. On the quiet day the
    waiting rises from {spaced.waiting_cost[0]:g} to {early.waiting_cost[0]:g}, because more people
    arrive during the long headway than during the short ones. So the best departure times depend on
    the day. The paper's model makes this trade for every bus at every stop."""
)

# %% [markdown]
# ## The paper's model
#
# Buses $i = 1, \dots, I$ serve stops $k = 1, \dots, K$ of a one-way route. A scenario $s$ has the
# probability $p_s$, and gives three numbers for each stop:
#
# - the **{term}`arrival rate`**, which is how many passengers come each minute;
# - the **{term}`alighting fraction`**, which is the share of the riders who get off;
# - the **{term}`running time`**, which is how long a bus takes from the stop before.
#
# The decision is the **{term}`schedule`**: the time at which each bus leaves each stop. A bus
# stands at a stop for at least the **{term}`dwell`**. Its **{term}`load`**, the number of people
# aboard, cannot exceed its **{term}`capacity`**. The symbols below are the paper's **Table 1**,
# with units added. Every variable has a copy for each scenario, and we leave out the index $s$.
#
# | Data | Meaning | Variable | Meaning |
# |---|---|---|---|
# | $r_k$ | arrivals, passengers/min | $a_{i,k}$, $d_{i,k}$ | arrival and departure, min |
# | $F_k$ | share of riders who alight | $A_{i,k}$ | passengers who alight |
# | $R_{i,k}$ | running time from stop $k-1$, min | $B_{i,k}$ | passengers who want to board |
# | $dt$ | least dwell, min | $D_{i,k}$ | demand for places |
# | $C$ | capacity (the paper's $L^{max}$) | $L_{i,k}$ | load on leaving |
# | $M$ | a large number | $b_{i,k}$ | passengers left behind |
# | | | $x_{i,k}$ | 1 if the bus leaves full |
#
# The paper lists $D$ with the data, but its equation (9) makes it a variable. We keep the paper's
# equation numbers throughout. Our plain-text copy of it has lost the signs $-$, $\le$, $\ge$ and
# $\sum$, so we restored them from the paper's description of each equation. Under each group of
# equations is the function that hands it to the solvers, written with the modelling library Pyomo.
#
# ### What a schedule costs
#
# Write $h_{i,k} = d_{i,k} - d_{i-1,k}$ for the headway before bus $i$. In that time $r_k h_{i,k}$
# people come, and they wait $h_{i,k}/2$ on average. That is the first term of the cost. It grows
# with the square of the headway, which is why uneven headways are expensive. The second term
# charges one more headway to those who are left behind. The last two are the time spent aboard,
# moving and standing.
#
# $$
# \min \sum_s p_s \sum_{i,k} \Big[ \tfrac12 r_k h_{i,k}^2 + b_{i,k} h_{i+1,k}
#   + L_{i,k} R_{i,k} + L_{i,k-1} (1 - F_k)\, dt \Big] \tag{1}
# $$
#
# The code gathers the last two terms as $c_{i,k} L_{i,k}$. The paper charges the load that leaves a
# stop for the running time *before* that stop, and we keep it so.

# %% tags=["remove-input"]
page.source(equations.cost)

# %% [markdown]
# ### How buses move
#
# A bus reaches a stop one running time after it left the stop before (2). It stays for at least the
# dwell (10). It may stay longer to even out the headways, which is called **{term}`holding`**.
# Buses do not overtake, so none may reach a stop before the bus ahead has left it (11).
#
# $$
# \begin{align}
# a_{i,k} &= d_{i,k-1} + R_{i,k} \tag{2} \\
# d_{i,k} &\ge a_{i,k} + dt \tag{10} \\
# d_{i,k} &\le d_{i+1,k-1} + R_{i+1,k} \tag{11}
# \end{align}
# $$

# %% tags=["remove-input"]
page.source(equations.timing, equations.no_overtaking)

# %% [markdown]
# ### How passengers get on and off
#
# Those who want to board are the people who came since the last bus, and those whom it left behind
# (3). A fixed share of the riders gets off (4). The demand for places is the riders who stay aboard
# plus those who want to board (9).
#
# $$
# \begin{align}
# B_{i,k} &= r_k h_{i,k} + b_{i-1,k} \tag{3} \\
# A_{i,k} &= F_k L_{i,k-1} \tag{4} \\
# D_{i,k} &= (1 - F_k) L_{i,k-1} + B_{i,k} \tag{9}
# \end{align}
# $$

# %% tags=["remove-input"]
page.source(equations.passengers)

# %% [markdown]
# ### What happens when a bus is full
#
# The load is the lesser of demand and capacity, and the rest stay behind. Linear constraints cannot
# say "the lesser of" directly, so the model uses a switch, $x$. With $x = 0$, (5) and (6) make the
# load equal the demand. With $x = 1$, (7) and (8) make it equal the capacity, and the large number
# $M$ turns (6) off. These switches, together with the product $b\,h$ in the cost, make the model
# hard to solve.
#
# $$
# \begin{align}
# D_{i,k} - M x_{i,k} \le L_{i,k} &\le D_{i,k} \tag{5, 6} \\
# C x_{i,k} \le L_{i,k} &\le C \tag{7, 8} \\
# b_{i,k} &= \max(0, D_{i,k} - C) \tag{12} \\
# x_{i,k} \in \{0, 1\}, \quad a_{i,k}, d_{i,k} &\ge 0 \tag{13, 14} \\
# b_{i,k}, L_{i,k}, A_{i,k}, B_{i,k} &\in \{0, 1, 2, \dots\} \tag{15}
# \end{align}
# $$

# %% tags=["remove-input"]
page.source(equations.capacity)

# %% [markdown]
# ### What we had to add
#
# The equations do not say how the service starts or ends. Left like that, the cheapest schedule
# would send all buses out nose to tail, since nobody who comes after the last bus is counted. So we
# fix the time at which the last bus leaves stop 1, and call it the **{term}`horizon`**. We set it
# by the **{term}`nominal headway`** $H$, the headway that evenly spaced buses would have.
#
# The authors' program must have had such rules, and a capacity and a dwell as well, but the paper
# gives none of them. These choices are therefore ours, and other choices give other numbers.
#
# | Open point | Our choice |
# |---|---|
# | The bus before the first | Bus 0 leaves at time 0, runs at mean speed and leaves nobody behind |
# | The horizon | The last bus leaves stop 1 at minute $I H$ |
# | Stop 1 | Buses start empty and leave at least one dwell apart |
# | The bus after the last | Whoever bus $I$ leaves behind waits $H$ more, and is charged the ride |
# | Inequality (11) | It is strict in the paper. We allow equality, so that an optimum exists |
# | Whole passengers (15) | We allow fractions, for a [reason given below](#whole-passengers) |
# | The large number $M$ | It is derived from the data, for each bus and stop |
#
# With these rules, the departure times fix everything else. We can follow the buses stop by stop
# and add up the cost, as we did by hand. That calculation is the **{term}`forward pass`**,
# `brt.evaluate`, and every cost of this model in the book comes from it.
#
# ## Solving the paper's example
#
# The paper's example has 15 buses, 20 stops and four equally likely scenarios, which it lists in
# its Appendix C. A solver returns the best schedule that it found. Ours also returns a
# **{term}`lower bound`**, a cost that no schedule can go below. The **{term}`gap`** between the two
# is the most that we could still be missing. A [later chapter](outer_approximation.ipynb) explains
# how the bound is found.

# %%
line = brt.Line(buses, headway, capacity, dwell)
data = load_scenarios(scenarios, read_options)
problem = brt.Problem(line, data)
result = brt.solve(problem, method, brt.StoppingRule(gap, time_limit))
result

# %% [markdown]
# A cost means little by itself, so we compare it with even headways. We also ask how crowded each
# scenario is. Its **{term}`load factor`** is the greatest demand for places at even headways,
# divided by the capacity. Above 1, evenly spaced buses leave someone behind.

# %%
best, even = result.schedule, brt.even_schedule(problem)
factors = load_factors(line, data)
busiest = int(factors.argmax())

# %% tags=["hide-input"]
is_papers = is_the_papers(problem)
days = "the paper's example" if data == brt.appendix_c() else "your scenarios"
saving = 1 - best.cost / even.cost
savings = (even.scenario_costs - best.scenario_costs) / even.scenario_costs.clip(1e-9)
has_room = factors <= 1
only_when_full = 0 < has_room.sum() < len(data) and savings[has_room].max() < 1e-4 < saving
page.say(
    f"""This run has {count(buses, "bus", "buses")} of {capacity:g} places, a nominal headway of
    {headway:g} minutes and a dwell of {dwell:g}. Averaged over {count(len(data), "scenario")} of
    {data.stops} stops, the best schedule found costs {saving:z.1%} less than even headways. In the
    busiest scenario, whose load factor is {factors[busiest]:.2f}, it saves
    {savings[busiest]:z.1%}."""
)
if only_when_full:
    page.say(
        """Where the load factor is below 1, it saves nothing. As on the quiet day above, buses
        that have room and run alike are best spaced evenly."""
    )
by_scenario = {
    "Load factor": [f"{factor:.2f}" for factor in factors],
    "Even headways": even.scenario_costs,
    "Best schedule": best.scenario_costs,
    "Of which waiting": best.waiting_cost,
    "Left behind": best.left_behind.sum(axis=(1, 2)),
}
shaken = random_schedule_costs(problem, 100, seed)
page.table(
    pd.DataFrame(by_scenario, pd.Index(data.labels, name="Scenario")),
    "Costs in passenger-minutes, and how often the best schedule leaves a passenger behind. As "
    f"a plain check, we also moved the even departures at random {len(shaken)} times. Averaged "
    f"over the scenarios, the cheapest of those schedules costs {shaken.min():,.0f}, and the "
    f"solver's {best.cost:,.0f}.",
    digits=0,
    fold="Show the costs in each scenario",
)


def what_is_proven(found: brt.Result) -> str:
    if found.gap is None:
        return "No lower bound was proven."
    return f"""No schedule can cost less than {math.floor(found.lower_bound):,} passenger-minutes,
        so this one is within {found.gap:.3%} of the best."""


if result.status == "proven":
    finding, grade = "The model can be solved once we add how the service starts and ends", "partly"
else:
    finding, grade = "This run did not prove that its schedule is near the best", "untested"
page.verdict(
    "Equations 1 to 14",
    finding,
    f"""The `{method}` method found a schedule that costs {best.cost:,.0f} in {result.seconds:.1f}
    seconds. {what_is_proven(result)}""",
    comparable=is_papers,
    grade=grade,
)

# %% [markdown]
# ### What the best schedule does
#
# The next picture follows the buses through the busiest scenario. Each line is one bus, which moves
# up the route as time passes. The horizontal distance between two lines is their headway.

# %% tags=["hide-input"]
name = data.labels[busiest]
figure, axes = canvas(height=3.8)
plot.time_space(axes, best, busiest)
page.figure(
    figure,
    f"The best schedule found for scenario {name}, the busiest.",
    "One line for each bus, rising from the first stop to the last as time passes.",
)

gaps, stranded = best.headways[busiest, :, 0], best.left_behind[busiest, -1].sum()
leaves_a_queue = buses > 1 and stranded > 0.5 and gaps[-1] > 1.05 * headway
if leaves_a_queue:
    page.say(
        f"""The solver has found the trick that we tried by hand. It sends the earlier buses every
        {gaps[:-1].mean():.1f} minutes on average, in place of {headway:g}, so that they meet
        shorter queues. The last bus must still leave at the horizon, so it follows {gaps[-1]:.1f}
        minutes after the one before.""",
        f"""That last bus leaves {stranded:,.0f} people behind, where at even headways it would
        leave {even.left_behind[busiest, -1].sum():,.0f}. The model charges them only one more
        headway, however long their queue would really take to clear. So part of the saving comes
        from pushing the queue past the horizon, which a real line cannot do. We call this the
        **{{term}}`end effect`**, and it returns whenever we ask what a plan is really worth.""",
    )
elif not best.left_behind[busiest].any():
    page.say("Nobody is left behind in this scenario, so capacity costs nothing here.")

figure, (left, right) = canvas(1, 2, sharey=True)
plot.loads(left, even, busiest)
plot.loads(right, best, busiest)
left.set_title("Even headways")
right.set_title("Best schedule")
page.figure(
    figure,
    f"How full each bus is along the route in scenario {name}. A bus can leave people behind only "
    "where its line touches the capacity.",
    "Each bus's load along the route under a dashed capacity line, for two schedules.",
)

# %% mystnb={"code_prompt_show": "Show who is left behind, by bus and stop"} tags=["hide-cell"]
figure, (left, right) = canvas(1, 2)
most = max(even.left_behind[busiest].max(), best.left_behind[busiest].max())
plot.left_behind(left, even, busiest, most)
plot.left_behind(right, best, busiest, most)
left.set_title("Even headways")
right.set_title("Best schedule")
page.figure(
    figure,
    f"Who is left behind in scenario {name}.",
    "Two heat maps of passengers left behind, by bus and stop, on one colour scale.",
)

# %% [markdown] tags=["extension"]
# ### As the line fills
#
# The paper gives no capacity, so it is worth seeing how much hangs on ours. We solve the busiest
# scenario again with larger and smaller buses, which changes nothing but the load factor. Move the
# slider to see where the best schedule parts from even headways.

# %% tags=["extension"]
if extensions:
    peak = factors[busiest] * capacity
    rule = brt.StoppingRule(0.01, time_limit, iterations=20)
    sweep = {}
    for factor in np.arange(90, 131, 5) / 100:
        resized = replace(line, capacity=peak / factor)
        crowded = brt.Problem(resized, data.take(busiest))
        sweep[factor] = brt.solve(crowded, stop=rule)

# %% tags=["hide-input", "extension"]
if extensions:
    schedules = [found.schedule for found in sweep.values()]
    frames = []
    for factor, found in sweep.items():
        one, plain = found.schedule, brt.even_schedule(found.schedule.problem)
        text = f"""At load factor {factor:g}, a bus has {one.problem.line.capacity:,.4g} places.
            The best schedule found costs {1 - one.cost / plain.cost:z.1%} less than even headways.
            It leaves a passenger behind {one.left_behind.sum():,.0f} times, against
            {plain.left_behind.sum():,.0f}. {what_is_proven(found)}"""
        frames.append(page.Frame(f"{factor:.2f}", plot.panels(one, 0, schedules), text))
    page.slider(
        "Load factor",
        frames,
        start=len(frames) // 2 + 1,
        caption=f"The best schedule found in scenario {name}, by load factor.",
    )

# %% [markdown]
# ## Table 3: the paper's departure times
#
# The paper publishes one piece of its solution: the time at which each bus leaves stop 1 in each
# scenario. Without its capacity and horizon we cannot expect the same numbers, but we can expect
# the same shape. Bus 2 leaves after bus 1, so the times must rise. The published ones fall.

# %%
published = published_table("table3").set_index("bus")
ours = best.departures[:, :, 0].T  # a row for each bus

# %% tags=["hide-input"]
both = {
    "Published": published.rename(columns=lambda column: column.removeprefix("scenario_")),
    "Ours (min)": pd.DataFrame(ours, range(1, buses + 1), data.labels),
}
figure, row = canvas(1, 2, height=2.9)
for axes, (title, table) in zip(row, both.items(), strict=True):
    for number, marker in zip(range(table.shape[1]), "os^D", strict=False):
        axes.plot(table.iloc[:, number], marker=marker, ms=4, label=f"Scenario {number + 1}")
    axes.set(title=title, xlabel="Bus", ylabel="Departure from stop 1", ylim=(0, None))
    axes.locator_params("x", integer=True)
row[0].set_title("Published (no unit)")
row[0].legend(loc="lower left", ncols=2)
page.figure(
    figure,
    "Table 3, drawn for up to four scenarios. In the published table, each bus leaves before the "
    "one ahead of it.",
    "Departure times by bus. The published ones fall in all four scenarios, and ours rise.",
)
both["Ours (min)"] = both["Ours (min)"].map("{:.2f}".format)
page.table(
    pd.concat(both, axis=1).rename_axis("Bus"),
    "Table 3, published and ours. Departure times from stop 1 in each scenario. The paper gives "
    "no unit.",
)

# %% [markdown]
# Falling times break equations (10) and (11) in any unit. But a table can be right and its label
# wrong, so we try other readings before we judge. The buses might be listed in reverse. Or the
# numbers might be headways in seconds, so that 354 means about six minutes after the bus before.
#
# Each reading gives the minutes between buses. It is feasible if those are at least the dwell. We
# then fix its departures from stop 1, let the solver choose the holding in Appendix C's scenario,
# and compare the cost with the best schedule for the same buses and horizon.

# %% mystnb={"code_prompt_show": "Show the code that tests the readings"} tags=["hide-input"]
times = published.to_numpy().T  # a row for each scenario
readings = {
    "Times, as labelled": np.diff(times),
    "Times in minutes, buses in reverse": np.diff(times[:, ::-1]),
    "Times in seconds, buses in reverse": np.diff(times[:, ::-1]) / 60,
    "Headways in seconds": times / 60,
    "Headways in seconds, buses in reverse": times[:, ::-1] / 60,
}


def above_best(gaps: np.ndarray, scenario: int) -> float:
    """Return the share by which these headways cost more than the best."""
    same = brt.Line(len(gaps), gaps.mean(), capacity, dwell)
    free = brt.Problem(same, brt.appendix_c().take(scenario))
    fixed = replace(free, dispatch=gaps.cumsum())
    rule = brt.StoppingRule(gap=0.0005, iterations=0)
    theirs, least = (brt.solve(each, stop=rule) for each in (fixed, free))
    return theirs.objective / least.objective - 1


excess = {
    reading: [above_best(row, index) for index, row in enumerate(minutes)]
    for reading, minutes in readings.items()
    if minutes.min() >= dwell
}
rows = {
    reading: {
        "Minutes between buses": f"{minutes.min():.2f} to {minutes.max():.2f}".replace("-", "−"),
        "Feasible": "yes" if reading in excess else "no",
        "Cost above the best found": f"{max(excess[reading]):z.3%}" if reading in excess else "–",
    }
    for reading, minutes in readings.items()
}
page.table(
    pd.DataFrame(rows).T.rename_axis("Reading"),
    f"Readings of Table 3, with a capacity of {capacity:g} and a dwell of {dwell:g} minutes. The "
    "last column is the worst of the four scenarios.",
    fold="Show each reading",
)
near = [reading for reading, shares in excess.items() if max(shares) <= 0.01]
falls = np.diff(times) < 0
if near:
    on_table_3 = """As labelled, the published departure times run backwards: later buses leave
        before earlier ones. Read in some other ways, say as the seconds between buses, they come
        close to the best schedule. That is weak evidence, since almost any evenly spaced buses
        would"""
else:
    on_table_3 = """As labelled, the published departure times run backwards, and no other reading
        that we tried comes close to the best schedule"""
page.say(
    f"""As labelled, the times fall in {falls.sum()} of the {falls.size} steps from one bus to the
    next. Of the other {len(readings) - 1} readings, {len(near)} come within 1% of the best cost in
    every scenario. That is the gap which the paper allows its own algorithm."""
)
page.verdict(
    "Table 3",
    on_table_3,
    """The table may be a sound solution under a wrong label, but this test is easy to pass. It
    takes the horizon from the table itself and uses our guess at the capacity, and on a line with
    room, nearly even headways always cost nearly the least.""",
    comparable=is_papers,
    grade="no",
)

# %% [markdown]
# ## Whole passengers
#
# Equation (15) says that people come in whole numbers, and we dropped it. Here is why. By (4), the
# number who get off is a fixed share of the load. Both must be whole, and for most shares only a
# few loads allow that.

# %% tags=["hide-input"]
checked = range(min(len(data), 4))
shares = data.alighting_fraction[: len(checked), 1:]
needed = np.array([least_whole_loads(row) for row in shares])
index, stop = np.unravel_index(needed.argmax(), needed.shape)
if needed.max() > capacity:
    page.say(
        f"""In scenario {page.literal(data.labels[index])}, for example, a share of
        {shares[index, stop]:g} gets off at stop {page.literal(data.stop_labels[stop + 1])}. That is
        a whole number of people only if the load is a multiple of {needed.max():,}, so a bus of
        {capacity:g} places would have to arrive empty."""
    )

# %% [markdown]
# Whether any schedule meets (15) therefore depends on the headway and the capacity. The paper gives
# neither, so on its data we try several. We first check even headways in exact arithmetic. If they
# fail, we ask SCIP, a **{term}`general solver`**, for any schedule at all.

# %% mystnb={"code_prompt_show": "Show the code that looks for whole numbers"} tags=["hide-input"]
settings = [(headway, capacity)]
if is_papers:
    settings += [(7, 100), (10, 100), (7, 150), (100, 80), (100, 100)]


def whole(case: brt.Problem) -> str:
    """Say whether some schedule has whole counts."""
    if has_whole_counts(brt.even_schedule(case)):
        return "even headways"
    return whole_passenger_status(case, time_limit)


status = {}
for setting in settings:
    trial = brt.Problem(brt.Line(buses, *setting, dwell), data)
    status[setting] = [whole(trial.only(index)) for index in checked]
words = {"infeasible": "none", "feasible": "found", "even headways": "even"}
named = {setting: f"{setting[0]:g} min, {setting[1]:g} places" for setting in settings}
answers = pd.DataFrame(status.values(), named.values(), data.labels[: len(checked)])
page.table(
    pd.concat({"Scenario": answers.replace(words)}, axis=1).rename_axis("Headway, capacity"),
    'Schedules with whole passengers. "Even" means that even headways have whole counts, and '
    '"none" is proven by SCIP. There (6) is an indicator constraint, so the proof does not rest on '
    "our M.",
    fold="Show each setting",
)
impossible = [setting for setting in settings if "infeasible" in status[setting]]
possible = [setting for setting in settings if set(status[setting]) == {"even headways"}]
reasons = [
    f"""At {len(impossible)} of the {count(len(settings), "setting")} that we tried, SCIP proves
    that no schedule has whole counts in every scenario."""
]
for minutes, places in possible:
    reasons.append(
        f"""With a bus of {places:g} places every {minutes:g} minutes, even headways have whole
        counts in every scenario."""
    )
    loads = brt.even_schedule(brt.Problem(brt.Line(buses, minutes, places, dwell), data)).load
    if np.allclose(loads, places):
        reasons.append("Every bus is then full at every stop.")
if impossible and possible:
    finding = "Whether passengers can be whole numbers depends on values that the paper leaves out"
else:
    finding = "This run does not settle whether passengers can be whole numbers"
page.verdict(
    "Equation 15",
    finding,
    f"""{" ".join(reasons)} We cannot tell which case the authors had, or whether they rounded. We
    allow fractions of a passenger, which is natural for counts that are averages.""",
    comparable=is_papers,
    grade="untested",
)

# %% tags=["remove-cell"]
answer = [
    f"""On {days}, the best schedule that we find saves {saving:z.1%} of the passengers' time,
    compared with evenly spaced buses. That assumes {capacity:g} places a bus and a bus every
    {headway:g} minutes."""
]
if only_when_full:
    answer.append("It gains only on the days when buses fill up.")
if leaves_a_queue:
    answer.append(
        "Part of the gain is not real: the model hardly counts those left by the last bus."
    )
answer.append(f"We do not get the paper's own schedule, its Table 3. {on_table_3}.")
page.answer(" ".join(answer))

# %% [markdown]
# So far each scenario has had a schedule of its own, as if the operator knew the day in advance.
# The chapter on [what uncertainty costs](evpi.ipynb) returns to that. The
# [next chapter](scenario_generation.ipynb) asks where the scenarios come from.
#
# ## Exercises
#
# These use Appendix C and the default line, whatever the parameters above. To work on your own
# line, give it as `scenarios`, in the [scenario format](../book/formats.md).

# %% [markdown] tags=["exercise"]
# **Exercise: The price of a late bus.** Scenario 4 has room for everyone. Start from even headways
# and let the fifth bus run one minute late all along the route. Predict the rise in cost from
# equation (1), then check it with `brt.evaluate`.

# %% [markdown] tags=["solution"]
# **Solution.** At each stop one headway grows by $\delta$ and the next shrinks by $\delta$, so
# waiting rises by $\tfrac12 r_k [(H + \delta)^2 + (H - \delta)^2 - 2 H^2] = r_k \delta^2$. The same
# people ride as before.

# %% tags=["solution"]
quiet = brt.Problem(brt.Line(), brt.appendix_c().take(3))
on_time = brt.even_schedule(quiet)
late = on_time.departures.copy()
late[0, 4] += 1  # scenario, bus: all its stops
rise = {
    "Predicted": quiet.scenarios.arrival_rate.sum(),
    "Evaluated": brt.evaluate(quiet, late).cost - on_time.cost,
}
pd.DataFrame(rise, ["Passenger-minutes"])

# %% [markdown] tags=["exercise"]
# **Exercise: When are even headways best?** Give scenario 3 buses so large that nobody is left
# behind, and compare the best schedule with even headways. Then let every second bus take a tenth
# longer on each link. Does the answer hold?

# %% [markdown] tags=["solution"]
# **Solution.** When all buses run alike and none fills, waiting is a sum of squares of headways
# with a fixed total, which is least when they are equal. Buses that differ drift out of step, so
# it pays to shift their departures and to hold them.

# %% tags=["solution"]
third = brt.appendix_c().take(2)
pace = 1 + 0.1 * (np.arange(15) % 2)
uneven = brt.Scenarios(
    third.alighting_fraction,
    third.arrival_rate,
    third.running_time * pace[:, None],
)
saved = {}
for label, case in {"Buses alike": third, "Buses differ": uneven}.items():
    roomy = brt.Problem(brt.Line(capacity=1000), case)
    least = brt.solve(roomy, stop=brt.StoppingRule(gap=1e-5)).objective
    saved[label] = 100 * (1 - least / brt.even_schedule(roomy).cost)
pd.DataFrame(saved, ["Saving (%)"]).round(2)

# %% [markdown] tags=["exercise"]
# **Exercise: The last headway.** Scenario 3 has more demand than even headways can carry. Solve it
# with 5, 15 and 30 buses. What happens to the last headway, and would you run that schedule?

# %% [markdown] tags=["solution"]
# **Solution.** The early buses leave just often enough to carry everyone, and the time that this
# takes from the horizon piles up before the last ones. The model charges those whom the last bus
# leaves only one more headway. A real line would still have to carry them.

# %% tags=["solution"]
ends = {}
for number in (5, 15, 30):
    crowded = brt.Problem(brt.Line(number), brt.appendix_c().take(2))
    schedule = brt.solve(crowded).schedule
    ends[f"{number} buses"] = {
        "First headway (min)": schedule.headways[0, 0, 0],
        "Last headway (min)": schedule.headways[0, -1, 0],
        "Left by the last bus": schedule.left_behind[0, -1].sum(),
    }
pd.DataFrame(ends).round(1)

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
