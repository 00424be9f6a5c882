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

# %% tags=["parameters"]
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

# %%
from dataclasses import replace

import numpy as np
import pandas as pd

import brt
from brt.book.inputs import load_scenarios
from brt.flow.load import load_factors
from brt.paper.published import published_table
from brt.studies.audit import random_schedule_costs
from brt.studies.whole_passengers import (
    has_whole_counts,
    whole_passenger_status,
)

# %% mystnb={"code_prompt_show": "Set-up"} tags=["hide-input"]
from brt.book import page
from brt.book.chapter import begin
from brt.book.wording import count, ending, proof
from brt.formulations import equations
from brt.plots import schedules as plot
from brt.plots.style import canvas
from brt.studies.whole_passengers import least_whole_loads

run = begin(globals())

# %% [markdown]
# ## Notation
#
# Buses $i = 1, \dots, I$ serve stops $k = 1, \dots, K$ of a one-way route, in scenarios $s$ of
# probability $p_s$. The equations leave out the index $s$. This is the paper's **Table 1**
# {cite}`filabadi2022`, with units added. It lists $D$ with the data, but (9) makes it a variable.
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
# We worked from a plain-text copy of the paper, whose equations have lost the signs $-$, $\le$,
# $\ge$ and $\sum$. We restored them from the paper's description of each equation.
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
# The code gathers the two riding terms as $c_{i,k} L_{i,k}$. The first of them charges the load
# that leaves a stop for the link before that stop, and we keep it so.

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
# The paper's text gives no capacity, dwell or boundary conditions, though its authors' program
# must have had them. Without a horizon, the cheapest schedule sends all buses out nose to tail and
# serves almost nobody. These choices are ours.
#
# | Open point | Our choice |
# |---|---|
# | The bus before the first | Bus 0 leaves at time 0, runs at mean speed and leaves nobody |
# | Horizon | The last bus leaves stop 1 at $I H$, where $H$ is the nominal headway |
# | Stop 1 | Buses start empty and leave at least $dt$ apart |
# | The bus after the last | Whoever bus $I$ leaves waits $H$ more and is charged the ride |
# | Inequality (11) | Strict in the paper, taken as $\le$ so that an optimum exists |
# | Whole passengers (15) | Dropped, for the reason given below |
# | $M$ | Derived from the data, for each bus and stop |
#
# The departure times then fix everything else. One forward pass, `brt.evaluate`, scores any
# schedule, and every cost of this model in the book comes from it.
#
# ## Solving it

# %%
line = brt.Line(buses, headway, capacity, dwell)
data = load_scenarios(scenarios, read_options)
problem = brt.Problem(line, data)
result = brt.solve(problem, method, brt.StoppingRule(gap, time_limit))
result

# %% [markdown]
# We compare it with even headways and, as a plain check, with even schedules shaken at random. A
# scenario's *load factor* is its peak demand at even headways over capacity.

# %%
best, even = result.schedule, brt.even_schedule(problem)
shaken = random_schedule_costs(problem, 100, seed)
factors = load_factors(line, data)
busiest = int(factors.argmax())
is_papers = line == brt.Line() and data == brt.appendix_c()

# %% tags=["hide-input"]
origin = "Appendix C" if data == brt.appendix_c() else "your file"
page.say(
    f"""The line has {count(buses, "bus", "buses")} of {capacity:g} places, a nominal headway of
    {headway:g} minutes and a dwell of {dwell:g}. It meets the {count(len(data), "scenario")} of
    {origin}, at {data.stops} stops. The cheapest of {len(shaken)} shaken schedules costs
    {shaken.min():,.0f}."""
)
by_scenario = {
    "Load factor": [f"{factor:.2f}" for factor in factors],
    "Even headways": even.scenario_costs,
    "Best schedule": best.scenario_costs,
    "Of which waiting": best.waiting_cost,
    "Left behind": best.left_behind.sum(axis=(1, 2)),
}
page.table(
    pd.DataFrame(by_scenario, pd.Index(data.labels, name="Scenario")),
    "Costs in passenger-minutes, and times that a passenger is left behind.",
    digits=0,
)
page.verdict(
    "Equations 1 to 14",
    "Solved, with our boundary conditions"
    if result.status == "proven"
    else "Not solved to a proven gap in this run",
    f"The `{method}` method {ending(result)}. {proof(result)}",
    comparable=is_papers,
)

# %% [markdown]
# ## What the schedule does

# %% tags=["hide-input"]
name = data.labels[busiest]
caption = f"Time-space diagram of the best schedule found in the busiest scenario, {name}."
alt = "One line for each bus, rising from the first stop to the last as time passes."
figure, axes = canvas(height=3.8)
plot.time_space(axes, best, busiest)
page.figure(figure, caption, alt)
figure.set_figheight(2.2)
page.keep_figure(
    "picture", figure, f"The best schedule found for scenario {name} of {origin}.", alt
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

# %% [markdown] tags=["extension"]
# ## As the line fills
#
# We solve the busiest scenario again with larger and smaller buses, so that only the load factor
# moves.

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
            This schedule costs {1 - one.cost / plain.cost:z.1%} less than even headways. It leaves
            a passenger behind {one.left_behind.sum():,.0f} times, against
            {plain.left_behind.sum():,.0f}. {proof(found)}"""
        frames.append(page.Frame(f"{factor:.2f}", plot.panels(one, 0, schedules), text))
    page.slider(
        "Load factor",
        frames,
        start=len(frames) // 2 + 1,
        caption=f"The best schedule found in scenario {name}, by load factor.",
    )

# %% [markdown]
# ## Table 3: departures from stop 1

# %%
published = published_table("table3").set_index("bus")
ours = best.departures[:, :, 0].T

# %% tags=["hide-input"]
both = {
    "Published": published.rename(columns=lambda column: column.removeprefix("scenario_")),
    "Ours (min)": pd.DataFrame(ours, range(1, buses + 1), data.labels).map("{:.2f}".format),
}
page.table(
    pd.concat(both, axis=1).rename_axis("Bus"),
    "Table 3, published and ours. Departure times from stop 1 in each scenario. The paper gives "
    "no unit.",
)

# %% [markdown]
# The published times fall from bus to bus, while (10) and (11) make them rise. So we try other
# readings of the table. Each gives the minutes between buses, which must be at least the dwell.
# Where they are, we fix those dispatch times in Appendix C's scenario, choose the holding, and
# compare with the best schedule for the same buses and horizon.

# %%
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

# %% tags=["hide-input"]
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
)
near = [reading for reading, shares in excess.items() if max(shares) <= 0.01]
falls = np.diff(times) < 0
page.verdict(
    "Table 3",
    "Does not reproduce as labelled" + "; near the optimum under other readings" * bool(near),
    f"""As labelled, the times fall in {falls.sum()} of {falls.size} cases, which the model forbids
    in any unit. Of the other {len(readings) - 1} readings, {len(near)} come within 1% of the best
    cost in every scenario, which is the gap that the paper allows its own algorithm. So the table
    may be a sound solution under a wrong label. That is weak evidence: the horizon is taken from
    the table itself, the capacity is our guess, and on a line with room any nearly even headways
    cost nearly the least.""",
    comparable=is_papers,
)

# %% [markdown]
# ## Whole passengers
#
# Equation (15) asks for whole $A_{i,k}$ and $L_{i,k-1}$, and (4) ties them by the fraction $F_k$.
# Whether both can hold depends on the headway and the capacity, which the paper does not give, so
# on its data we try several. We first check even headways in exact arithmetic. If they fail, we
# ask SCIP for any schedule at all. There (6) becomes an indicator constraint, so that the answer
# does not rest on our $M$.

# %%
settings = [(headway, capacity)]
if is_papers:
    settings += [(7, 100), (10, 100), (7, 150), (100, 80), (100, 100)]


def whole(case: brt.Problem) -> str:
    """Say whether some schedule has whole counts."""
    if has_whole_counts(brt.even_schedule(case)):
        return "even headways"
    return whole_passenger_status(case, time_limit)


checked = range(min(len(data), 4))
status = {}
for setting in settings:
    trial = brt.Problem(brt.Line(buses, *setting, dwell), data)
    status[setting] = [whole(trial.only(index)) for index in checked]

# %% tags=["hide-input"]
words = {"infeasible": "none", "feasible": "found", "even headways": "even"}
named = {setting: f"{setting[0]:g} min, {setting[1]:g} places" for setting in settings}
answers = pd.DataFrame(status.values(), named.values(), data.labels[: len(checked)])
page.table(
    pd.concat({"Scenario": answers.replace(words)}, axis=1).rename_axis("Headway, capacity"),
    'Schedules with whole passengers. "None" is proven by SCIP. "Even" means that even headways '
    "have whole counts.",
)
needed = np.array([least_whole_loads(data.alighting_fraction[index, 1:]) for index in checked])
index, stop = np.unravel_index(needed.argmax(), needed.shape)
if needed.max() > capacity:
    page.say(
        f"""In scenario {page.literal(data.labels[index])}, for example, the share
        {data.alighting_fraction[index, stop + 1]:g} alights at stop
        {page.literal(data.stop_labels[stop + 1])}. That is a whole number of people only if the
        load is a multiple of {needed.max():,}, so a bus of {capacity:g} places would have to
        arrive empty."""
    )
impossible = [setting for setting in settings if "infeasible" in status[setting]]
possible = [setting for setting in settings if set(status[setting]) == {"even headways"}]
reasons = [
    f"SCIP proves that no schedule exists at {len(impossible)} of the {len(settings)} settings."
]
for setting in possible:
    loads = brt.even_schedule(brt.Problem(brt.Line(buses, *setting, dwell), data)).load
    full = ", with every bus full at every stop" * np.allclose(loads, setting[1])
    reasons.append(f"At {named[setting]}, even headways are whole in every scenario{full}.")
page.verdict(
    "Equation 15",
    "Depends on values that the paper does not give"
    if impossible and possible
    else "Not settled in this run",
    f"""{" ".join(reasons)} We cannot tell which case the authors had, or whether they rounded the
    counts. We treat counts as continuous, as expected values are.""",
    comparable=is_papers,
)

# %% tags=["remove-cell"]
page.answer(
    f"""With our boundary conditions, the best schedule found for {origin} costs
    {result.objective:,.0f} passenger-minutes, {1 - result.objective / even.cost:z.1%} less than
    even headways. {proof(result)} As labelled, the published Table 3 cannot be departure times of
    this model, since they fall from bus to bus. We tried {len(readings) - 1} other readings, such
    as headways in seconds. Under {len(near) or "none"} of them, with {capacity:g} places a bus, the
    table is within 1% of the best cost found."""
)

# %% [markdown]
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
# it pays to shift their dispatch and to hold them.

# %% tags=["solution"]
third = brt.appendix_c().take(2)
pace = 1 + 0.1 * (np.arange(15) % 2)
uneven = brt.Scenarios(
    third.alighting_fraction,
    third.arrival_rate,
    third.running_time * pace[:, None],
)
saving = {}
for label, case in {"Buses alike": third, "Buses differ": uneven}.items():
    roomy = brt.Problem(brt.Line(capacity=1000), case)
    least = brt.solve(roomy, stop=brt.StoppingRule(gap=1e-5)).objective
    saving[label] = 100 * (1 - least / brt.even_schedule(roomy).cost)
pd.DataFrame(saving, ["Saving (%)"]).round(2)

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
