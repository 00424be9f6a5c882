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
# # The model
#
# **Question.** When should each bus leave each stop, so that passengers spend the least time
# waiting and riding? And does the paper's model give the paper's Table 3?
#
# **Answer.** {glue:text}`answer`

# %% mystnb={"code_prompt_show": "Parameters"} tags=["parameters", "hide-input"]
buses = 15  # Buses to schedule.
headway = 7.0  # Nominal headway. The last bus leaves stop 1 at buses times headway.
capacity = 80.0  # What a bus holds.
dwell = 0.5  # Least time at a stop.
scenarios = None  # A scenario file. None is the paper's Appendix C.
read_options = {}  # For an ambiguous file: encoding, decimal, date_order or sheet.
method = "certified"  # certified, oa or scip.
gap = 0.0005  # The solve stops at this gap.
time_limit = 60.0  # For each solve.
seed = 2022  # For the random schedules that the solution is checked against.

# %% mystnb={"code_prompt_show": "Set-up"} tags=["hide-input"]
import numpy as np
import pandas as pd

import brt
from brt.book import inputs, page
from brt.book.chapter import begin
from brt.book.wording import count, ending, listing, proof
from brt.flow.load import load_factors
from brt.formulations import equations
from brt.paper.published import published_table
from brt.plots import schedules as plot
from brt.plots.style import canvas
from brt.studies.audit import random_schedule_costs
from brt.studies.whole_passengers import least_whole_loads, whole_passenger_status

run = begin(globals())

# %% [markdown]
# ## Notation
#
# Buses $i = 1, \dots, I$ serve stops $k = 1, \dots, K$ of a one-way route, in scenarios $s$ of
# probability $p_s$. The equations leave out the index $s$. This is the paper's **Table 1**
# {cite}`filabadi2022`, with units added.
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
# ## Equations and code
#
# Each group of equations is followed by the Pyomo function that the solvers are given. We write
# $h_{i,k} = d_{i,k} - d_{i-1,k}$ for the headway. The cost, in passenger-minutes, is waiting for
# the first bus, waiting again after a full one, and riding:
#
# $$
# \min \sum_s p_s \sum_{i,k} \Big[ \tfrac12 r_k h_{i,k}^2 + b_{i,k} h_{i+1,k}
#   + L_{i,k} R_{i,k} + L_{i,k-1} (1 - F_k)\, dt \Big] \tag{1}
# $$
#
# The code gathers the two riding terms as $c_{i,k} L_{i,k}$.

# %% tags=["remove-input"]
page.source(equations.cost)

# %% [markdown]
# A bus runs, dwells and may hold. It does not reach a stop before the bus ahead has left.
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
# Passengers gather between buses, and a fixed share of the riders gets off.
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
# The load is the lesser of demand and capacity, and the rest stay behind.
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
# ## How we close the model
#
# The paper gives no capacity, dwell or boundary conditions. Without a horizon, the cheapest
# schedule sends all buses out nose to tail and serves almost nobody. These choices are ours.
#
# | Open point | Our choice |
# |---|---|
# | The bus before the first | Bus 0 leaves at time 0, runs at mean speed and leaves nobody |
# | Horizon | The last bus leaves stop 1 at $I H$, where $H$ is the nominal headway |
# | Stop 1 | Buses start empty and leave at least $dt$ apart |
# | The bus after the last | Whoever bus $I$ leaves waits $H$ more and is charged the ride |
# | Inequality (11) | Printed as strict, taken as $\le$ so that an optimum exists |
# | Whole passengers (15) | Dropped, for the reason given below |
# | $M$ | Derived from the data, for each bus and stop |
#
# The departure times then fix everything else. One forward pass, `brt.evaluate`, scores any
# schedule, and every cost in this book comes from it.
#
# ## Solving it

# %%
line = brt.Line(buses, headway, capacity, dwell)
data = inputs.load_scenarios(scenarios, read_options)
problem = brt.Problem(line, data)
result = brt.solve(problem, method, brt.Stop(gap, time_limit))
result.summary()

# %% tags=["remove-input"]
best, even = result.schedule, brt.even_schedule(problem)
is_papers = inputs.is_the_papers(problem)
origin = "Appendix C" if data == brt.appendix_c() else "your file"
shaken = random_schedule_costs(problem, 100, seed)
page.say(
    f"""The line has {count(buses, "bus", "buses")} of {capacity:g} places, a nominal headway of
    {headway:g} minutes and a dwell of {dwell:g}. It meets the {count(len(data), "scenario")} of
    {origin}, at {data.stops} stops. The `{method}` method {ending(result)}. {proof(result)} As a
    plain check, the cheapest of {len(shaken)} randomly shaken even schedules costs
    {shaken.min():,.0f}."""
)
by_scenario = {
    "Load factor": [f"{factor:.2f}" for factor in load_factors(line, data)],
    "Even headways": even.scenario_costs,
    "Best schedule": best.scenario_costs,
    "Of which waiting": best.waiting_cost,
    "Left behind": best.left_behind.sum(axis=(1, 2)),
}
page.table(
    pd.DataFrame(by_scenario, pd.Index(data.labels, name="Scenario")),
    "Costs in passenger-minutes, and times that a passenger is left behind. The load factor is "
    "peak demand at even headways over capacity.",
    digits=0,
)

# %% [markdown]
# ## Table 3: departures from stop 1

# %% tags=["remove-input"]
published = published_table("table3").set_index("bus").rename_axis("Bus")
published.columns = [name.replace("_", " ").capitalize() for name in published]
columns = [f"Scenario {label}" for label in data.labels]
ours = pd.DataFrame(best.departures[:, :, 0].T, pd.RangeIndex(1, buses + 1, name="Bus"), columns)
page.table(
    pd.concat({"Published": published, "Ours (min)": ours.map("{:.2f}".format)}, axis=1).rename(
        columns=lambda name: name.removeprefix("Scenario "), level=1
    ),
    "Table 3, published and ours. Departure times from stop 1 in each scenario. The paper gives "
    "no unit.",
)
falls = int((published.diff() < 0).sum(axis=None))
page.verdict(
    "Table 3",
    "Does not reproduce",
    f"""The published times fall from one bus to the next in {falls} of
    {published.diff().count().sum()} cases, while (11) makes them rise. They may be headways in
    seconds, or list the buses in reverse.""",
    comparable=is_papers,
)

# %% [markdown]
# ## What the schedule does

# %% tags=["remove-input"]
busiest = int(load_factors(line, data).argmax())
name = data.labels[busiest]
figure, axes = canvas(height=3.8)
plot.time_space(axes, best, busiest)
page.figure(
    figure,
    f"Time-space diagram of the best schedule in the busiest scenario, {name}.",
    "One line for each bus, rising from the first stop to the last as time passes.",
)

figure, (left, right) = canvas(1, 2, sharey=True)
plot.loads(left, even, busiest)
plot.loads(right, best, busiest)
left.set_title("Even headways")
right.set_title("Best schedule")
page.figure(
    figure,
    f"Loads against capacity in scenario {name}.",
    "Each bus's load along the route under a dashed capacity line, for two schedules.",
)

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

gaps, stranded = best.headways[busiest, :, 0], best.left_behind[busiest, -1].sum()
if buses > 1 and stranded > 0.5 and gaps[-1] > 1.05 * headway:
    page.say(
        f"""**Mind the end effect.** The earlier buses leave every {gaps[:-1].mean():.1f} minutes on
        average, and the last one {gaps[-1]:.1f} minutes after its leader. It leaves
        {stranded:,.0f} people, whom the model charges only one more headway. Part of the saving
        therefore comes from pushing the queue past the horizon, which a real line cannot do."""
    )
elif not best.left_behind[busiest].any():
    page.say("Nobody is left behind in this scenario, so capacity costs nothing here.")

# %% [markdown]
# ## Why passengers cannot be whole
#
# Equation (15) asks for whole $A_{i,k}$ and $L_{i,k-1}$, and (4) ties them by the fraction $F_k$.
# We give SCIP the constraints with (15) and ask for any schedule at all. For this test (6) becomes
# an indicator constraint, so that the answer does not rest on our $M$.

# %%
checked = range(min(len(data), 4))
status = [whole_passenger_status(problem.only(index), time_limit) for index in checked]

# %% tags=["remove-input"]
needed = np.array([least_whole_loads(data.alighting_fraction[index, 1:]) for index in checked])
page.table(
    pd.DataFrame(
        {
            "SCIP's answer": status,
            "Stops that need a load above capacity": (needed > capacity).sum(1),
        },
        pd.Index(data.labels[: len(checked)], name="Scenario"),
    ),
    "The model with whole passengers.",
)
index, stop = np.unravel_index(needed.argmax(), needed.shape)
if needed.max() > capacity:
    page.say(
        f"""In scenario {page.literal(data.labels[index])}, for example, the share
        {data.alighting_fraction[index, stop + 1]:g} alights at stop
        {page.literal(data.stop_labels[stop + 1])}. That is a whole number of people only if the
        load is a multiple of {needed.max():,}, so a bus of {capacity:g} places would have to
        arrive empty."""
    )
impossible = [
    label for label, word in zip(data.labels, status, strict=False) if word == "infeasible"
]
page.verdict(
    "Equation 15",
    "Infeasible as printed" if len(impossible) == len(status) else "Not settled in this run",
    f"""SCIP proves that no schedule exists in these scenarios: {page.literal(listing(impossible))}.
    We treat counts as continuous, as expected values are.""",
    comparable=is_papers,
)

# %% tags=["remove-cell"]
page.answer(
    f"""With our boundary conditions, the best schedule found for {origin} costs
    {result.objective:,.0f} passenger-minutes, {1 - result.objective / even.cost:.1%} less than even
    headways. {proof(result)} The published Table 3 cannot be departure times of this model, since
    its times fall from bus to bus."""
)

# %% [markdown]
# ## Things to try
#
# - Raise `capacity` until no load factor is above 1. Even headways are then provably optimal.
# - Raise `headway` and watch the last headway grow.
# - Give your own line as `scenarios`, in the [scenario format](../book/formats.md).

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
