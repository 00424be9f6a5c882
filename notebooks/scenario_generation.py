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
# # Scenario generation
#
# To plan for an uncertain day, the paper needs a few examples of how the day could turn out. Each
# such **{term}`scenario`** says, for every stop, how many passengers come, what share of the riders
# gets off and how long the bus takes. The paper draws thousands of scenarios at random, gives each
# a score for how unusual it is, and keeps four of the least unusual.
#
# **Question.** Do we get the paper's scores, and is this a good way to choose scenarios?
#
# **Answer.** {glue:text}`answer`

# %% mystnb={"code_prompt_show": "Parameters"} tags=["parameters", "hide-input"]
history = None  # A historical-data file. None is the paper's Table 2.
stops = 20  # Stops in each drawn scenario.
correlation = 0.0  # Between the stops of a scenario: one number, or one for each quantity.
epsilon = 0.039  # The H-index's width for refitted draws. Calibrated to the published mean.
figure_epsilon = 0.001  # Its width in Figures 2 to 6. Not calibrated.
counts = [10, 100, 1000, 3000]  # One figure for each, as Figures 2 to 5.
summary_count = 1000  # The sample of Figure 6.
audit_count = 100000  # The sample on which the H-index and its band are examined.
selected = 4  # Scenarios to take from the band.
correlations = [0.0, 0.3, 0.6, 0.9]  # At which peak loads are compared.
comparison_counts = [4]  # Sizes at which ways to choose scenarios are compared.
repeats = 3  # Training samples for each way and size, each with its own unseen scenarios.
test_scenarios = 200  # Unseen scenarios in each repeat.
run_ons = [0, 5, 15]  # Headways for which demand goes on past the horizon, in the scores.
run_on = 15  # The same, in the objective of the run-on plan.
buses = 15  # Buses to schedule.
headway = 7.0  # Nominal headway. The last bus leaves stop 1 at buses times headway.
capacity = 80.0  # What a bus holds.
dwell = 0.5  # Least time at a stop.
scenarios = None  # A scenario file. None is the paper's Appendix C.
read_options = {}  # For an ambiguous file: encoding, decimal, date_order or sheet.
gap = 0.001  # A plan is polished by Ipopt unless it is already within this gap.
time_limit = 60.0  # For each solve.
seed = 2022  # Fixes every draw.
workers = 2  # Repeats to run at once. The results do not depend on it.
extensions = True  # False leaves out what is ours and not the paper's.

# %% mystnb={"code_prompt_show": "Imports"} tags=["hide-input"]
from dataclasses import asdict, astuple, replace

import numpy as np
import pandas as pd
from scipy import stats

import brt
from brt.book import page
from brt.book.chapter import begin
from brt.book.inputs import load_history, load_scenarios
from brt.book.studies import estimates, interval_table, speaks_for, stored_study
from brt.book.wording import count, interval, listing
from brt.data.estimate import Estimate
from brt.flow.load import load_factors, peak_flow
from brt.generation.fits import Weibull, anderson_darling, goodness_of_fit
from brt.generation.selection import band_of, select_band
from brt.generation.source import ScenarioSource
from brt.paper import published
from brt.plots import generation as plot
from brt.plots.style import canvas
from brt.plots.uncertainty import selections
from brt.studies.audit import labelled_fits, standard_h_index
from brt.studies.information import dispatch_plan
from brt.studies.repeats import clear_winner, repeated, score_plans
from brt.studies.run_on import plan_with_run_on

run = begin(globals())

# %% [markdown]
# ## Scoring two days by hand
#
# Take a made-up line with two stops, where only the number of passengers is uncertain. About two a
# minute come to each stop, sometimes fewer and now and then many more. On day A the two stops get
# 1.8 and 2.0 passengers a minute. On day B they get 1.5 and 3.5. Which day is the more usual?
#
# No exact value has any probability, so the paper asks how likely a value is to fall in a narrow
# window around the one that we saw. We take windows 0.1 wide.

# %%
usual = stats.lognorm(0.3, scale=2)  # passengers a minute
two_days = np.array([[1.8, 2.0], [1.5, 3.5]])  # a row for each day
chance = usual.cdf(two_days + 0.05) - usual.cdf(two_days - 0.05)
score = -np.log10(chance.prod(axis=1))

# %% tags=["hide-input"]
figure, axes = canvas(height=2.6, width=6)
grid = np.linspace(0.5, 4.5, 200)
axes.plot(grid, usual.pdf(grid), color="black", linewidth=1)
for day, letter in enumerate("AB"):
    for rate, share in zip(two_days[day], chance[day], strict=True):
        window = np.linspace(rate - 0.05, rate + 0.05, 9)
        axes.fill_between(window, usual.pdf(window), color=f"C{day}")
        side = "right" if rate < 1.9 else "left"
        axes.text(rate, usual.pdf(window).max() + 0.03, f"{letter}: {share:.1%}", ha=side)
axes.set(xlabel="Passengers a minute", ylabel="Probability density", ylim=(0, 0.85))
page.figure(
    figure,
    "The area of each strip is the chance of a value in that window.",
    "A skewed bell curve with four narrow strips. Day A's are near the peak, and one of day B's is "
    "far out in the tail.",
)
page.say(
    f"""The stops are independent, so we multiply their chances. Day A has {chance[0, 0]:.1%} ×
    {chance[0, 1]:.1%}, or about 1 in {1 / chance[0].prod():,.0f}. Day B has {chance[1, 0]:.1%} ×
    {chance[1, 1]:.1%}, or about 1 in {1 / chance[1].prod():,.0f}. Such small chances are handier as
    logarithms with the minus sign dropped, {score[0]:.1f} and {score[1]:.1f}. The paper calls this
    score the **{{term}}`H-index`**. The lower it is, the likelier the day.""",
    """So the paper would keep day A and drop day B. Notice that day B is the one with a crowd, on
    which a bus might fill up. We come back to that after following the paper's steps: fit
    distributions to past observations, draw scenarios from them, score each, and keep a few.""",
)

# %% [markdown]
# ## Table 2: fitting the distributions
#
# The paper starts from observations of one line, which it takes from {cite:t}`giahi2014`. For each
# stop they give the **{term}`alighting fraction`**, which is the share of the riders who get off,
# the **{term}`arrival rate`** of passengers, and the **{term}`running time`** from the stop before.


# %% tags=["hide-input"]
def show_by_stop(table: pd.DataFrame, time_unit: str, caption: str, fold: str = "") -> None:
    headings = ["Stop", "Alighting fraction", "Arrivals a minute", f"Running time ({time_unit})"]
    page.table(table.set_axis(headings, axis=1).set_index("Stop"), caption, fold=fold)


show_by_stop(published.published_table("table2"), "min", "Table 2, published. Past observations.")

# %% [markdown]
# It fits one distribution to each quantity, for all stops together. The first two get a *lognormal*
# distribution, which has a long tail of high values, as in the picture above. The running time gets
# a *Weibull* distribution. Each has two parameters, and their densities are
#
# $$ f(x) = \frac{1}{x \sigma \sqrt{2\pi}} \, e^{-(\ln x - \mu)^2 / 2\sigma^2} \tag{17} $$
#
# $$ f(x) = \frac{k}{\lambda} \Big(\frac{x}{\lambda}\Big)^{k-1} e^{-(x/\lambda)^k} \tag{19} $$
#
# We fit the same distributions, and test how well they fit.

# %%
observed = load_history(history, read_options)
fits = brt.fit(observed)
tests = goodness_of_fit(observed, seed)

# %% tags=["hide-input"]
is_papers_fit = np.allclose(astuple(fits), astuple(brt.fit(brt.table_2())))
quantities = list(asdict(fits))
plain = {name: name.replace("_", " ").capitalize() for name in quantities}
ours = dict(zip(quantities, astuple(fits), strict=True))
pair = "{0[0]:.5f}, {0[1]:.5f}".format
columns = {
    "Distribution": tests.family,
    "Published": {name: pair(value) for name, value in published.PUBLISHED_FITS.items()},
    "Ours": {name: pair(value) for name, value in ours.items()},
    "A²": tests.statistic,
    "p": tests.p_value,
}
page.table(
    pd.DataFrame(columns).rename(index=plain),
    "The fitted parameters. Ours are μ and σ, or k and λ. A² is the Anderson-Darling statistic, "
    "which is lower for a closer fit. The p-value is the share of samples from the fitted "
    "distribution that fit as badly (a parametric bootstrap).",
    digits=3,
)
fraction, rate, running = (published.PUBLISHED_FITS[name] for name in quantities)
if np.allclose(list(ours.values()), [rate, fraction, running], rtol=0, atol=1e-5):
    finding = """We get all six of the paper's fitted numbers to five decimals, but it has swapped
        the labels of two of its three distributions"""
    reason = f"""The pair that it gives for the arrival rate fits the alighting fraction, and the
        other way round. We tried taking the labels as they stand. Then a negative number would be a
        spread, and the median share of riders who get off would be
        {labelled_fits().alighting_fraction.law.median():.2f}, which is more than all of them. We
        also tried exchanging the two headings of Table 2, but then the shares would reach
        {brt.table_2().arrival_rate.max():g}."""
    grade = "partly"
else:
    finding, reason, grade = "We do not get the paper's fitted numbers", "", "no"
page.verdict("Table 2", finding, reason, comparable=is_papers_fit, grade=grade)

# %% [markdown]
# Are these the right kinds of distribution? The paper chose them by A², but does not say what it
# compared them with, so we try the usual rivals.

# %% mystnb={"code_prompt_show": "Show the code that fits the rivals"} tags=["hide-input"]
families = {
    "Lognormal": (stats.lognorm, {"floc": 0}),
    "Weibull": (stats.weibull_min, {"floc": 0}),
    "Gamma": (stats.gamma, {"floc": 0}),
    "Exponential": (stats.expon, {"floc": 0}),
    "Normal": (stats.norm, {}),
    "Logistic": (stats.logistic, {}),
}
rivals = pd.DataFrame(index=list(families), columns=quantities, dtype=float)
for family, (law, fixed) in families.items():
    for name in quantities:
        values = getattr(brt.table_2(), name)
        rivals.loc[family, name] = anderson_darling(values, law(*law.fit(values, **fixed)))

closest = (rivals.idxmin() == tests.family).sum()
rejected = [f"the {plain[name].lower()}" for name in quantities if tests.p_value[name] < 0.05]
page.say(
    f"""We tried {len(families)} kinds on Table 2, and the paper's choice fits closest for {closest}
    of the 3 quantities. The closest fit need not be a good one, though."""
)
if rejected:
    page.say(
        f"""At the 5% level, the test rejects the fit for {listing(rejected)}. Rounded observations,
        with many equal values, count against any smooth distribution. We keep the paper's
        choice."""
    )
else:
    page.say("Here the test rejects none of the three fits at the 5% level.")
figure, row = canvas(1, 3, height=2.7)
for axes, name in zip(row, quantities, strict=True):
    plot.probability_plot(axes, getattr(observed, name), getattr(fits, name).law, name)
page.figure(
    figure,
    "Each observation against the value that the fit expects at its rank. A good fit keeps to the "
    "dashed line.",
    "Three plots of observed values against the fitted quantiles.",
)
page.table(
    rivals.rename(columns=plain),
    "A² on Table 2, with every rival fitted by maximum likelihood so that they compare fairly. The "
    "lognormal's A² differs a little from the table above. There we follow the paper, whose σ "
    "divides by n − 1, where maximum likelihood divides by n.",
    digits=3,
    fold="Show how well each rival fits",
)

# %% [markdown]
# ## Figure 1: drawing a scenario
#
# To draw a value, pick a random number $u$ between 0 and 1, and find the value below which that
# share of the distribution lies. In symbols it is $G^{-1}(u)$, where $G$ is the fitted distribution
# function. This is the method of the paper's Appendix B. One value of each quantity at each stop
# makes a scenario. With `correlation` at 0, as in the paper, all the values are independent.

# %%
draws = brt.draw(fits, audit_count, stops, seed, correlation=correlation)

# %% tags=["hide-input"]
figure, (top, bottom) = canvas(2, 3, height=4.4)
for index, name in enumerate(quantities):
    plot.inverse_transform(top[index], fits.laws[index], draws.values[0, index, :5], name)
    plot.one_scenario(bottom[index], draws.values[0, index], name)
page.figure(
    figure,
    "Figure 1, redrawn. Above, each of the first few random numbers goes across to the curve and "
    "down to its value. Below, the values at all the stops make one scenario.",
    "Three distribution functions with lines from uniform numbers to values, above three bar "
    "charts of the values by stop.",
)
page.verdict(
    "Figure 1",
    """We redrew the figure from the paper's description. Our copy has no pictures, so we could not
    compare the two""",
    "It illustrates the method, and reports no result.",
    grade="untested",
)

# %% [markdown]
# ## Figures 2 to 5: scoring the scenarios
#
# The H-index of a full scenario is worked out as we did by hand. Write $x_{ij}$ for the value of
# quantity $j$ at stop $i$, and $\varepsilon$ for the width of the window. Then
#
# $$
# g_j = -\log \prod_i P\big(|X_j - x_{ij}| < \varepsilon/2\big), \qquad H = \sum_j g_j \tag{16}
# $$

# %% mystnb={"code_prompt_show": "Show the code that checks the formulas"} tags=["hide-input"]
x, (mu, sigma) = observed.arrival_rate, astuple(fits.arrival_rate)
eq17 = np.exp(-((np.log(x) - mu) ** 2) / (2 * sigma**2)) / (x * sigma * np.sqrt(2 * np.pi))
t, (k, lam) = observed.running_time, astuple(fits.running_time)
eq19 = k / lam * (t / lam) ** (k - 1) * np.exp(-((t / lam) ** k))
if np.allclose([*eq17, *eq19], [*fits.arrival_rate.law.pdf(x), *fits.running_time.law.pdf(t)]):
    finding, grade = "The formulas hold", "yes"
else:
    finding, grade = "The formulas disagree with the distributions that we draw from", "no"
page.verdict(
    "Equations 16 to 19",
    f"""{finding}. Our plain-text copy of the paper had lost some of their signs, which we restored.
    That is a fault of our copy, and not of the paper""",
    r"""The lost signs are $-$, $\sum$ and $\prod$, and we judge nothing by them. Equation (16)
    needs its minus, since the paper reports positive scores and says that lower ones are likelier.
    We checked (17) and (19) against the standard densities that we draw from. Our copy has lost the
    equations' numbers too, and the text never cites (18), so we cannot say which formula that
    is.""",
    grade=grade,
)

# %% [markdown]
# The paper gives neither the width $\varepsilon$ nor the base of the logarithm, so we have to
# choose. We draw its figures under what we call the **literal reading**. We found it by a search
# among 10,800 readings for one that matches the published numbers, so a match below may be luck. It
# goes like this:
#
# - The distributions are as the text labels them, although two are swapped. The negative spread
#   loses its minus.
# - The logarithm has base 10, since the paper writes "log" here and "ln" in (17).
# - No value is capped, not even a share above 1.
# - The width is the parameter `figure_epsilon`.

# %%
size = max(*counts, summary_count, audit_count)
literal = brt.draw(labelled_fits(), size, stops, seed)
h_literal = literal.h_index(figure_epsilon) / np.log(10)

# %% [markdown]
# The paper shows the scores of more and more scenarios. It reports that they tend to a bell curve,
# the normal distribution, and that little changes from 1,000 scenarios to 3,000. In each of our
# figures, the scores are on the left in the order of drawing, and their histogram is on the right.

# %% tags=["hide-input"]
is_literal = stops == 20 and figure_epsilon == 0.001 and audit_count >= 10_000
numbers = {n: f"Figure {place}, ours. " for place, n in enumerate([10, 100, 1000, 3000], start=2)}
for number in counts:
    some = h_literal[:number]
    figure, (left, right) = canvas(1, 2, height=2.1)
    plot.h_sequence(left, some)
    plot.h_histogram(right, some)
    page.figure(
        figure,
        f"{numbers.get(number, '')}The H-indexes of {number:,} scenarios have a mean of "
        f"{some.mean():.1f} and a standard deviation of {some.std(ddof=1):.2f}.",
        f"The H-indexes of {number:,} scenarios in order, and their histogram with a normal curve.",
    )
skewness = stats.skew(h_literal)
moves = [abs(of(h_literal[:3000]) - of(h_literal[:1000])) for of in (np.mean, np.std)]
if max(moves) < 0.1 * h_literal.std() and abs(skewness) < 0.5:
    finding = """The paper scores each random scenario by how unusual it is. As it reports, the
        scores settle into nearly a bell curve"""
    grade = "yes"
else:
    finding, grade = (
        "The scores settle into a bell curve less well than the paper reports",
        "partly",
    )
page.verdict(
    "Figures 2 to 5",
    f"{finding}. We could compare only with its text, because our copy has no pictures",
    f"""From 1,000 scenarios to 3,000, our mean moves by {moves[0]:.2f} and our standard deviation
    by {moves[1]:.2f}. The curve stays a little lopsided however many we draw. Over {size:,}
    scenarios its skewness is {skewness:.2f}, where a true bell curve has 0.""",
    comparable=is_literal and counts == list(numbers),
    grade=grade,
)

# %% [markdown]
# ## Figure 6: the bell curve
#
# The paper fits a bell curve to 1,000 scores, and publishes its mean $\mu$ and its standard
# deviation $\sigma$. It then keeps scenarios whose score lies between $\mu - 3\sigma$ and
# $\mu - 2.5\sigma$, far out on the likely side. We call that range the **{term}`band`**.

# %% tags=["hide-input"]
sample = h_literal[:summary_count]
mean, deviation = sample.mean(), sample.std(ddof=1)
their_mean, their_deviation = published.PUBLISHED_H_MEAN, published.PUBLISHED_H_DEVIATION
figure, axes = canvas()
plot.h_histogram(axes, sample)
plot.normal_curve(axes, their_mean, their_deviation, "Published fit", style="--")
plot.band(axes, *band_of(sample))
page.figure(
    figure,
    f"Figure 6, ours, with the published curve. The H-indexes of {summary_count:,} scenarios.",
    "A histogram of H-indexes with our normal curve, the published one, and a shaded band.",
)
labels = ["Mean", "Standard deviation", "Band from", "Band to"]
summary = {
    "Published": [their_mean, their_deviation, *published.PUBLISHED_BAND],
    "Ours": [mean, deviation, *band_of(sample)],
}
page.table(pd.DataFrame(summary, labels).T, "The numbers of Figure 6.", digits=3)
shape = {
    "Least": sample.min(),
    "Median": np.median(sample),
    "Greatest": sample.max(),
    "Skewness": stats.skew(sample),
    "Excess kurtosis": stats.kurtosis(sample),
    "A² against the normal": float(anderson_darling(sample, stats.norm(mean, deviation))),
}
page.table(
    pd.Series(shape, name="Ours"),
    "The paper's text gives none of these.",
    digits=3,
    fold="Show more statistics of our sample",
)

# %% [markdown]
# The standard deviation is the real test here. A different width $\varepsilon$ shifts every score
# by nearly the same amount, so anyone can match the mean by choosing the width. That does not work
# for the spread. We compare the literal reading with natural logarithms, and with the distributions
# that we fitted ourselves, which we call *refitted*.

# %%
h_index = draws.h_index(epsilon)
h_refitted = draws.h_index(figure_epsilon)
readings = {
    ("Literal: as labelled, base 10", figure_epsilon): h_literal,
    ("As labelled, natural", figure_epsilon): h_literal * np.log(10),
    ("Refitted, base 10", figure_epsilon): h_refitted / np.log(10),
    ("Refitted, natural", figure_epsilon): h_refitted,
    ("Refitted, natural, used below", epsilon): h_index,
}


# %% tags=["hide-input"]
def spread_of(h: np.ndarray) -> Estimate:
    half = 1.96 * h.std() * np.sqrt((stats.kurtosis(h) + 2) / (4 * 1000))
    return Estimate(h.std(), h.std() - half, h.std() + half)


found = {"Published": ["–", f"{their_mean:g}", f"{their_deviation:g}"]} | {
    name: [f"{width:g}", f"{h.mean():.1f}", interval(spread_of(h), ".2f")]
    for (name, width), h in readings.items()
}
page.table(
    pd.DataFrame(found, ["ε", "Mean", "Standard deviation"]).T.rename_axis("Reading"),
    f"Readings of the H-index, each on at least {audit_count:,} scenarios. Of samples of 1,000, "
    "like the paper's, 95% have a standard deviation within the brackets.",
)
spread, offset = spread_of(h_literal), h_literal.mean() - their_mean
if spread.low < their_deviation < spread.high:
    finding = """We match the published spread of the scores, though not quite their mean. But we
        tried 10,800 ways of settling what the paper leaves unclear to find that match, so it could
        be chance"""
    grade = "partly"
else:
    finding, grade = "We do not match the published spread of the scores", "no"
on_figure_6 = finding
page.verdict(
    "Figure 6",
    finding,
    f"""Our standard deviation is {interval(spread, ".2f")}, against {their_deviation} published.
    Our mean is {h_literal.mean():.1f}, which is {abs(offset):.1f}
    {"above" if offset > 0 else "below"} the published {their_mean:g}, and sampling explains up to
    {1.96 * spread.value / np.sqrt(1000):.2f} of that. We did not tune the width to close the
    difference. This book does not rerun the search. The literal reading is our likeliest account of
    the figure, and no proof of what the authors ran.""",
    comparable=is_literal and summary_count == 1000,
    grade=grade,
)
page.say(
    f"""The literal reading cannot be used to schedule buses, because
    {(literal.values[:, 0] > 1).mean():.0%} of its alighting fractions exceed 1: more people would
    get off than are aboard. From here on we use the refitted distributions. We chose their default
    width, `epsilon`, to give the published mean, so that match is no evidence of anything."""
)

# %% [markdown]
# ## Are the likeliest scenarios typical?
#
# The paper keeps four scenarios from the band as the "most common" states of the line. We do the
# same, with alighting fractions capped at 1, and compare the band with all the draws. One measure
# that we compare is the *peak flow*, the passengers a minute who want to ride the busiest stretch
# of the line. It decides whether buses fill.

# %%
low, high = band_of(h_index)
in_band = (low <= h_index) & (h_index <= high)
fractions = np.minimum(draws.values[:, 0], 1)
flow = peak_flow(draws.values[:, 1], fractions)
joint = {"correlation": correlation}
try:
    taken = select_band(fits, selected, stops, seed, epsilon, **joint)
except brt.InputError:  # the band can be empty
    taken = None

# %% tags=["hide-input"]
over = draws.values[:, 0] > 1
page.say(
    f"""Only {in_band.mean():.2%} of random scenarios fall in the band, {in_band.sum():,} of our
    {audit_count:,}, so we have to keep drawing until there are enough. The cap changes
    {over.mean():.1%} of the alighting fractions, and so touches {over.any(axis=1).mean():.0%} of
    the scenarios."""
)
if taken is None:
    page.say(
        f"""Drawing gave up before it had {count(selected, "scenario")}. The band is almost empty
        when there are few stops, or when they are correlated."""
    )
else:
    kept = taken.scenarios()
    measures = {
        "H-index": taken.h_index(epsilon),
        "Mean alighting fraction": kept.alighting_fraction.mean(axis=1),
        "Peak flow (passengers/min)": peak_flow(kept.arrival_rate, kept.alighting_fraction),
    }
    page.table(
        pd.DataFrame(measures, pd.Index(kept.labels, name="Scenario")),
        "The scenarios that we took from the band.",
        digits=2,
        fold="Show the scenarios that we took",
    )

on_band = "This run drew too few scenarios in the paper's range to say whether they are typical"
reason, grade = "Raise `audit_count` to draw more.", "untested"
if in_band.sum() >= 10:
    figure, (left, right) = canvas(1, 2, height=2.8, sharey=True)
    plot.band_bias(left, fractions.mean(axis=1), in_band, "Mean alighting fraction")
    plot.band_bias(right, flow, in_band, "Peak flow (passengers/min)")
    page.figure(
        figure,
        "If the scenarios in the band were typical, the two curves in each panel would coincide.",
        "Distribution functions of the mean alighting fraction and of the peak flow.",
    )
    page.say(
        f"""In the band, {fractions[in_band].mean():.0%} of the riders get off at the average stop,
        against {fractions.mean():.0%} in all draws. The standard deviation of that share is
        {fractions[in_band].std():.2f}, against {fractions.std():.2f}. The median peak flow is
        {np.median(flow[in_band]):.1f} passengers a minute, against {np.median(flow):.1f}."""
    )
    reason = f"""If "most common" means likeliest, the paper is right. Each scenario in the band is
        likelier than {(h_index > high).mean():.1%} of all draws."""
    if stats.ks_2samp(fractions[in_band].mean(1), fractions[~in_band].mean(1)).pvalue < 0.01:
        on_band = (
            "The paper's method does pick the likeliest scenarios, but they are a biased sample of "
            "days, because most days have a few unusual stops"
        )
        reason += """ If it means representative, it is not. A low score puts every value near the
            peak of its distribution, and the peak of a lopsided distribution is not its mean. A
            typical day has a few unusual stops, as day B had."""
        grade = "partly"
    else:
        on_band, grade = "The paper's method picks the likeliest scenarios, as it says", "yes"
is_papers = is_papers_fit and stops == 20 and not np.any(correlation)
page.verdict("Section 3", on_band, reason, comparable=is_papers, grade=grade)

# %% [markdown]
# ## Appendix C: the paper's four scenarios
#
# The paper lists the four scenarios that it kept, and says that they come from the band. If so,
# their scores should lie 2.5 to 3 standard deviations *below* the mean. We can check that without
# knowing the base of the logarithm or the width, since neither changes such a position while the
# width is small. We try each reading that might put them there.
#
# The paper's tables give no unit for the running times. We take them as seconds, which makes them
# about as long as the minutes of Table 2.

# %%
given = load_scenarios(scenarios, read_options)
shape, scale = astuple(fits.running_time)
turned = replace(fits, running_time=Weibull(scale, shape))
places = {}
for label, laws, timed in [
    ("As labelled", labelled_fits(), True),
    ("Refitted", fits, True),
    ("Refitted, k and λ exchanged", turned, True),
    ("Refitted, without running times", fits, False),
]:
    z = standard_h_index(given, laws, figure_epsilon, seed, timed=timed)
    places[label] = z

# %% tags=["hide-input"]
is_appendix = given == brt.appendix_c()
placed = pd.DataFrame(places, pd.Index(given.labels, name="Scenario"))
page.table(
    placed.map(lambda place: f"{place:+,.1f}" if abs(place) < 1e6 else "far above"),
    f"Standard deviations by which the H-indexes of {'Appendix C' if is_appendix else 'your file'} "
    "lie above the mean. The band is from −3 to −2.5.",
)
if slow := (given.running_time > 5).sum():
    page.say(
        f"""Long running times raise these scores. Of those in the scenarios, {slow:,} exceed 300
        seconds, and the fitted distribution gives each such value a probability of
        {fits.running_time.law.sf(5):.0e}."""
    )
for number, table in published.published_table("appendix_c").groupby("scenario"):
    caption = f"Table A{number}, published. Scenario {number}."
    show_by_stop(
        table.drop(columns="scenario"), "s", caption, f"Show the paper's scenario {number}"
    )
nearest = placed.min(axis=None)
if nearest > -2:
    finding = """The paper says that its four scenarios are among the likeliest, but they are not
        under any reading that we tried"""
    grade = "no"
else:
    finding = "Under one of our readings, some of the paper's scenarios are among the likeliest"
    grade = "partly"
page.verdict(
    "Appendix C",
    finding,
    f"""The lowest score lies at {nearest:+.1f} standard deviations, where the band ends at −2.5.
    The other chapters use the four scenarios as published.""",
    comparable=is_papers_fit and is_appendix and figure_epsilon <= 0.01,
    grade=grade,
)

# %% [markdown] tags=["extension"]
# ## Which scenarios make the best plans?
#
# The rest of this chapter is our own. Scenarios are a means to a good plan, and the paper does not
# test whether its way of choosing them gives one. We compare it with three standard ways, giving
# each the same number of scenarios.
#
# - **Monte Carlo** simply draws them at random.
# - A **Latin hypercube** draws at random too, but makes sure that each value has low, middle and
#   high draws among the scenarios.
# - **Forward selection** draws a large pool, keeps the few that stand best for the rest, and
#   weights each by how many it stands for.
#
# From each set we make two plans for when the buses leave, which [a later chapter](evpi.ipynb)
# explains. The **{term}`stochastic plan`** does best on average over the set, in a model that stops
# counting soon after the last bus. The **{term}`run-on plan`** also counts a **{term}`run-on`**,
# some further headways during which passengers and buses keep coming.
#
# We score every plan on the same passengers of new scenarios, the **{term}`unseen days`**, until
# the last of them has been carried. We repeat all this with new draws on both sides, so the
# **{term}`95% interval`** over the repeats covers both kinds of luck. Here we only rank the ways of
# choosing. Whether the plans beat {term}`even headways` is a question for that later chapter.

# %% tags=["extension"]
if extensions:
    line = brt.Line(buses, headway, capacity, dwell)
    source = ScenarioSource(fits, stops, seed, correlation)
    rule = brt.StoppingRule(gap, time_limit, iterations=0)

    def trial(repeat: int) -> pd.DataFrame:
        unseen, rows = source.fresh(test_scenarios, repeat), []
        for size in comparison_counts:
            for method, chosen in source.chosen(size, repeat).items():
                problem = brt.Problem(line, chosen)
                plans = {
                    "Stochastic plan": dispatch_plan(problem, rule),
                    "Run-on plan": plan_with_run_on(line, chosen, run_on),
                }
                scores = score_plans(line, unseen, plans, run_ons)
                scores = scores[scores.plan != "Even headways"]
                rows.append(scores.assign(method=method, size=size))
        return pd.concat(rows)

    live = repeated(trial, repeats, workers)

# %% [markdown] tags=["extension"]
# That code makes a short run. With the default parameters we show a longer **{term}`stored run`**
# of the same code, and fold the short one away. If you change the parameters, we show your run and
# fold the stored one.

# %% tags=["hide-input", "extension"]
if extensions:
    BAND, ORIGINS = "H-index band", {True: "Stored run", False: "This run"}
    long = stored_study("selection")
    unchanged = (comparison_counts, repeats, test_scenarios, seed) == ([4], 3, 200, 2022)
    long_first = unchanged and speaks_for(long, run.values, ["comparison_counts"])
    runs = {True: long.rows, False: live}
    winners = {
        key: {
            case: clear_winner(part, "change", "method")
            for case, part in rows.groupby(["plan", "run_on"], sort=False)
        }
        for key, rows in runs.items()
    }
    shown = runs[long_first]
    longest = shown[shown.run_on == shown.run_on.max()]
    figure, row = canvas(1, 2, height=3.5)
    for axes, (name, part) in zip(row, longest.groupby("plan", sort=False), strict=True):
        methods = part.groupby("method", sort=False)
        means = {m: estimates(g, "change", "size") for m, g in methods if g.repeat.nunique() > 1}
        selections(axes, means)
        axes.set(title=name)
        axes.get_legend().remove()
    row[1].set(ylabel="")
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    page.figure(
        figure,
        f"{ORIGINS[long_first]}. Waiting and riding on unseen days, at a run-on of "
        f"{count(shown.run_on.max(), 'headway')}. Lower is better, and the two scales differ. Bars "
        f"are 95% intervals over {shown.repeat.nunique()} repeats. The paper's way is the "
        "H-index band.",
        "For each method and both plans, cost above even headways against the number of scenarios.",
    )

    wins = list(winners[long_first].values())
    papers, open_cases = wins.count(BAND), wins.count(None)
    if BAND not in estimates(shown, "change", "method"):
        outcome = "The paper's way could not always supply its scenarios, so we could not rank it."
    elif open_cases == len(wins):
        outcome = "No way was clearly best, which does not show that they are equally good."
    else:
        outcome = f"""The paper's way was clearly best in {papers} of {len(wins)} comparisons, and
            another in {len(wins) - papers - open_cases}. The test could not separate them in
            {open_cases}."""
    ranking = f"""We compared the paper's way of choosing scenarios with three standard ways, by the
        plans that they give. {outcome}"""
    page.say(
        """There is one comparison for each kind of plan and each length of run-on. A way is
        *clearly best* if it beats each of the others, repeat for repeat, by more than chance
        explains. The intervals for those differences hold all together at 95%.""",
        outcome,
    )
    for key in (long_first, not long_first):
        rows, tables = runs[key], {}
        for plan, part in rows.groupby("plan", sort=False):
            table = interval_table(part, "change", "method", "run_on")
            table.loc["Clearly best"] = [winners[key][plan, length] or "none" for length in table]
            tables[plan] = table.add_prefix("Run-on ")
        page.table(
            pd.concat(tables, names=["Plan", "Scenarios chosen by"]),
            f"Seconds a passenger above even headways, with 95% intervals over "
            f"{rows.repeat.nunique()} repeats. Each is the mean for plans made from "
            f"{listing(rows['size'].unique())} scenarios.",
            fold=f"{ORIGINS[key]}: every comparison",
        )

# %% [markdown] tags=["extension"]
# ## Days that are busy all along the line
#
# The paper draws each stop independently, and leaves anything else to later work. A busy stop is
# then usually offset by a quiet one, and a day that is busy everywhere almost never occurs. On a
# real line, one cause such as rain can fill all the stops at once.
#
# So we add a **{term}`correlation`** $\rho$ between the stops, from 0 for independent stops to 1
# for stops that move as one. We use a *Gaussian copula*. It draws standard normal numbers $z_k$
# with the correlation $\rho$ between every two stops, and turns each into a random number
# $u_k = \Phi(z_k)$ between 0 and 1. Each value keeps its fitted distribution, and the three
# quantities stay independent of one another.
#
# We measure how crowded a day is by its **{term}`load factor`**. Above 1, evenly spaced buses leave
# someone behind.

# %% tags=["extension"]
if extensions:
    peaks, days = {}, min(audit_count, 20_000)
    for rho in correlations:
        tied = brt.draw(fits, days, stops, seed, correlation=rho)
        peaks[rho] = load_factors(line, tied.scenarios())

# %% tags=["hide-input", "extension"]
if extensions:
    figure, axes = canvas(height=2.8)
    plot.peak_loads(axes, peaks)
    page.figure(
        figure,
        f"How often a day is more crowded than each load factor, in {days:,} scenarios at each "
        "correlation.",
        "The share of scenarios above each load factor, with one curve for each correlation.",
    )
    worst = {rho: np.quantile(each, 0.99) for rho, each in sorted(peaks.items())}
    if len(worst) > 1:
        least, *_, most = worst
        page.say(
            f"""At a correlation of {least:g}, one day in a hundred has a load factor above
            {worst[least]:.2f}. At {most:g}, that figure is {worst[most]:.2f}. The chapter on
            [what uncertainty costs](evpi.ipynb) shows what this does to the worth of a forecast."""
        )
    tails = {
        f"{rho:g}": [*np.quantile(each, [0.05, 0.5, 0.95, 0.99]), 100 * (each > 1).mean()]
        for rho, each in peaks.items()
    }
    labels = ["5th percentile", "Median", "95th", "99th", "Overloaded (%)"]
    page.table(
        pd.DataFrame(tails, labels).T.rename_axis("Correlation"),
        "Load factors of the drawn scenarios.",
        digits=2,
        fold="Show the load factors",
    )

# %% [markdown] tags=["extension"]
# How large is the correlation on a real line? Table 2 cannot tell us. It has one value for each
# stop, and we would need to see how the stops vary together from day to day. So our default is 0.
# For a rough idea, we estimated it from the Sundays of three ordinary bus lines in Salvador,
# Brazil, in the outward direction, with each day as one scenario. The records are those of
# {cite:t}`ferreira2025`, under CC BY 4.0.

# %% tags=["hide-input", "extension"]
if extensions:
    salvador = {f"Line {n}": stored_study(f"stops-{n}") for n in (137, 1145, 1637)}
    real = pd.concat({name: study.rows for name, study in salvador.items()})
    rates = real[real.quantity == "arrival_rate"].groupby("ranking").correlation.agg(["min", "max"])
    by_stop, pooled = ("{:.2f} to {:.2f}".format(*rates.loc[how]) for how in ("by stop", "pooled"))
    page.keep("salvador_correlation", by_stop)
    page.say(
        f"""In these stored estimates, arrival rates have a correlation of {by_stop} when each stop
        is compared with its own other days. The paper instead fits one distribution to all stops,
        so that lasting differences between them count as chance. With the stops pooled in that way,
        the correlation is {pooled}. Noise in the counts lowers these figures, and trips that are
        missing from a day's records raise them."""
    )
    cells = {}
    for (name, _), row in real.iterrows():
        column = cells.setdefault(f"{name}, {row.days} days", {})
        estimate = Estimate.from_columns(row, "correlation")
        column[f"{plain[row.quantity]}, {row.ranking}"] = interval(estimate, ".2f")
    page.table(
        pd.DataFrame(cells),
        "The correlation between stops, with 95% intervals.",
        fold="Stored run: each line and quantity",
    )

# %% mystnb={"code_prompt_show": "Commands of the stored runs"} tags=["hide-cell", "extension"]
if extensions:
    page.stored_runs([study.run for study in (long, *salvador.values())])

# %% tags=["remove-cell"]
answer = (
    "The inputs of this run are not the paper's, so its scores need not agree with the paper's."
)
if is_papers_fit and is_literal:
    answer = f"{on_figure_6}."
answer += f" {on_band}."
page.keep("headline", ranking if extensions else answer)
page.answer(f"{answer} {ranking}" if extensions else answer)

# %% [markdown]
# ## Exercises
#
# These use Table 2, whatever the parameters above. To work on your own line, give it as `history`,
# in the [format of Table 2](../book/formats.md).

# %% [markdown] tags=["exercise"]
# **Exercise: What the width does.** Predict how the mean and the deviation of the H-index of 20
# stops change when $\varepsilon$ is divided by ten. Check it with natural logarithms.

# %% [markdown] tags=["solution"]
# **Solution.** A narrow interval has a probability near $\varepsilon f(x)$. So each of the 60
# values adds $\ln 10$ to every H-index, and the deviation stays.

# %% tags=["solution"]
refitted = brt.fit(brt.table_2())
many = brt.draw(refitted, 2000, 20, seed=1)
by_width = pd.DataFrame({e: many.h_index(e) for e in (0.01, 0.001)})
by_width["Predicted for 0.001"] = by_width[0.01] + 60 * np.log(10)
by_width.agg(["mean", "std"]).round(2)

# %% [markdown] tags=["exercise"]
# **Exercise: The band of a short line.** What share of the draws lies in the paper's band on lines
# of 2, 5, 20 and 40 stops? A normal H-index would give the same share for all.

# %% [markdown] tags=["solution"]
# **Solution.** The H-index has a floor, where every quantity is at its likeliest value. A sum of
# few terms is skewed, and that floor can lie above the band.

# %% tags=["solution"]
shares = {}
for length in (2, 5, 20, 40):
    h = brt.draw(refitted, 10_000, length, seed=1).h_index(0.039)
    start, end = band_of(h)
    shares[f"{length} stops"] = 100 * ((start <= h) & (h <= end)).mean()
pd.DataFrame(shares, ["In the band (%)"])

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
