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
# **Question.** The paper fits distributions to a line's history, draws scenarios, and keeps a few
# of the likeliest by its H-index. Do its figures reproduce, and do those scenarios make good plans?
#
# **Answer.** {glue:text}`answer`

# %% tags=["parameters"]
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
repeats = 3  # Training samples for each way and size, each with its own fresh scenarios.
test_scenarios = 200  # Fresh scenarios in each repeat.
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

# %%
from dataclasses import astuple, replace

import numpy as np
import pandas as pd
from scipy import stats

import brt
from brt.book.inputs import load_history, load_scenarios
from brt.book.studies import stored_study
from brt.flow.load import load_factors, peak_flow
from brt.generation.fits import Weibull, anderson_darling, goodness_of_fit
from brt.generation.selection import band_of, select_band
from brt.generation.source import ScenarioSource
from brt.studies.audit import labelled_fits, standard_h_index
from brt.studies.information import dispatch_plan
from brt.studies.repeats import EVEN, clear_winner, repeated, score_plans
from brt.studies.run_on import plan_with_run_on

# %% mystnb={"code_prompt_show": "Set-up"} tags=["hide-input"]
from brt.book import page
from brt.book.chapter import begin
from brt.book.studies import estimates, interval_table, speaks_for
from brt.book.wording import count, interval, listing
from brt.data.estimate import Estimate
from brt.generation.fits import QUANTITIES
from brt.paper import published
from brt.plots import generation as plot
from brt.plots.style import canvas
from brt.plots.uncertainty import selections

run = begin(globals())


def show_by_stop(table: pd.DataFrame, time_unit: str, caption: str) -> None:
    headings = ["Stop", "Alighting fraction", "Arrivals a minute", f"Running time ({time_unit})"]
    table = table.set_axis(headings, axis=1).reset_index(drop=True)
    halves = pd.concat([table[:10], table[10:].reset_index(drop=True)], axis=1)
    page.table(halves.iloc[:, 1:].set_axis(pd.Index(table.Stop[:10])), caption)


# %% [markdown]
# ## Table 2 and its fits
#
# The paper takes its history from {cite:t}`giahi2014`. It fits lognormal distributions to the
# alighting fraction and the arrival rate, and a Weibull to the running time. Their densities are
#
# $$ f(x) = \frac{1}{x \sigma \sqrt{2\pi}} \, e^{-(\ln x - \mu)^2 / 2\sigma^2} \tag{17} $$
#
# $$ f(x) = \frac{k}{\lambda} \Big(\frac{x}{\lambda}\Big)^{k-1} e^{-(x/\lambda)^k} \tag{19} $$
#
# Our plain-text copy of the paper has lost the signs $-$, $\sum$ and $\prod$ from its equations, so
# we restore them, and judge nothing by them. The code checks both formulas against the
# distributions that we draw from.

# %%
observed = load_history(history, read_options)
fits = brt.fit(observed)
tests = goodness_of_fit(observed, seed)

x, (mu, sigma) = observed.arrival_rate, astuple(fits.arrival_rate)
eq17 = np.exp(-((np.log(x) - mu) ** 2) / (2 * sigma**2))
eq17 /= x * sigma * np.sqrt(2 * np.pi)
t, (k, lam) = observed.running_time, astuple(fits.running_time)
eq19 = k / lam * (t / lam) ** (k - 1) * np.exp(-((t / lam) ** k))
densities_agree = np.allclose(
    [*eq17, *eq19],
    [*fits.arrival_rate.law.pdf(x), *fits.running_time.law.pdf(t)],
)

# %% [markdown]
# The paper chose its families by the Anderson-Darling statistic A², which is lower for a closer
# fit. It does not name their rivals, so we try the usual ones on Table 2, each by
# maximum likelihood.

# %%
families = {
    "Lognormal": (stats.lognorm, {"floc": 0}),
    "Weibull": (stats.weibull_min, {"floc": 0}),
    "Gamma": (stats.gamma, {"floc": 0}),
    "Exponential": (stats.expon, {"floc": 0}),
    "Normal": (stats.norm, {}),
    "Logistic": (stats.logistic, {}),
}
rivals = pd.DataFrame(index=list(families), columns=tests.index, dtype=float)
for family, (law, fixed) in families.items():
    for name in rivals:
        values = getattr(brt.table_2(), name)
        fitted = law(*law.fit(values, **fixed))
        rivals.loc[family, name] = anderson_darling(values, fitted)

# %% tags=["hide-input"]
show_by_stop(published.published_table("table2"), "min", "Table 2, published. Historical data.")
is_papers_fit = np.allclose(astuple(fits), astuple(brt.fit(brt.table_2())))
ours = dict(zip(QUANTITIES, astuple(fits), strict=True))
pair = "{0[0]:.5f}, {0[1]:.5f}".format
columns = {
    "Family": tests.family,
    "Published": {name: pair(value) for name, value in published.PUBLISHED_FITS.items()},
    "Ours": {name: pair(value) for name, value in ours.items()},
    "A²": tests.statistic,
    "p": tests.p_value,
}
page.table(
    pd.DataFrame(columns).rename(index=plot.LABELS),
    "The fits. Ours are μ and σ, or k and λ. A² is the Anderson-Darling statistic, and p comes "
    "from a parametric bootstrap.",
    digits=3,
)

figure, row = canvas(1, 3, height=2.7)
for axes, name in zip(row, QUANTITIES, strict=True):
    plot.probability_plot(axes, getattr(observed, name), getattr(fits, name).law, name)
page.figure(
    figure,
    "Probability plots. A good fit keeps to the dashed line.",
    "Three plots of observed values against the fitted quantiles.",
)

rejected = [name.replace("_", " ") for name in QUANTITIES if tests.p_value[name] < 0.05]
fraction, rate, running = (published.PUBLISHED_FITS[name] for name in QUANTITIES)
swapped = np.allclose(list(ours.values()), [rate, fraction, running], rtol=0, atol=1e-5)
page.table(rivals.rename(columns=plot.LABELS), "A² of each family on Table 2.", digits=2)
closest = (rivals.idxmin() == tests.family).sum()
page.say(
    f"The paper's family is the closest of these for {closest} of the 3 quantities.",
    f"""At the 5% level the test still rejects these fits: {listing(rejected)}. Rounded
    observations, with many ties, count against any continuous distribution. We keep the paper's
    families."""
    if rejected
    else "At the 5% level the test rejects none of the fits.",
)
page.verdict(
    "Table 2",
    "Fits reproduce, labels swapped" if swapped else "Fits do not reproduce",
    f"""All six parameters agree to five decimals, but the pair published for the arrival rate is
    that of the alighting fraction, and the other way round. We tried the labels as they stand: the
    negative number would be a scale, and the median alighting fraction would be
    {labelled_fits().alighting_fraction.law.median():.2f}. We tried exchanging the table's two
    headings instead: fractions would reach {brt.table_2().arrival_rate.max():g}."""
    * swapped,
    comparable=is_papers_fit,
)

# %% [markdown]
# ## Figure 1: drawing a scenario
#
# As in the paper's Appendix B, a uniform number $u$ becomes a value $G^{-1}(u)$, where $G$ is the
# fitted distribution function. One value of each quantity for each stop makes a scenario. With
# `correlation` at 0, as in the paper, all values are independent.

# %%
draws = brt.draw(fits, audit_count, stops, seed, correlation=correlation)

# %% tags=["hide-input"]
figure, (top, bottom) = canvas(2, 3, height=4.4)
for index, name in enumerate(QUANTITIES):
    plot.inverse_transform(top[index], fits.laws[index], draws.values[0, index, :5], name)
    plot.one_scenario(bottom[index], draws.values[0, index], name)
page.figure(
    figure,
    "Figure 1, redrawn. Above, the first few uniform numbers pass through each distribution "
    "function. Below, the scenario that all the draws make.",
    "Three distribution functions with lines from uniform numbers to values, above three bar "
    "charts of the values by stop.",
)
page.keep("figure_1", "Redrawn from its description")

# %% [markdown]
# ## Figures 2 to 5: the H-index
#
# The paper scores the values $x_{ij}$ of each quantity $j$ by how unlikely they are, and adds up
# the scores. So a lower H-index means a likelier scenario:
#
# $$
# g_j = -\log \prod_i P\big(|X_j - x_{ij}| < \varepsilon/2\big), \qquad H = \sum_j g_j \tag{16}
# $$
#
# It gives neither $\varepsilon$ nor the base of the logarithm. We draw its figures under a
# **literal reading**: the parameters as its text labels them (without the sign of the negative
# scale), base 10 since it writes "log" here and "ln" in (17), no limit on any value, and the width
# `figure_epsilon`. We had the captions and the text of these figures, and not their pictures.

# %%
size = max(*counts, summary_count, audit_count)
literal = brt.draw(labelled_fits(), size, stops, seed)
h_literal = literal.h_index(figure_epsilon) / np.log(10)

# %% tags=["hide-input"]
page.verdict(
    "Equations 16 to 19",
    "Hold, with the lost signs restored" if densities_agree else "The densities do not agree",
    """The paper says that a lower index is likelier and reports positive ones, which is (16) with
    its minus sign. Formulas (17) and (19) are the standard densities. Our copy has lost the
    equations' numbers too, and the text never cites (18), so we cannot say which formula has it."""
    * densities_agree,
)
is_literal = stops == 20 and figure_epsilon == 0.001 and audit_count >= 10_000
numbers = {10: "Figure 2, ours. ", 100: "Figure 3, ours. ", 1000: "Figure 4, ours. "}
numbers[3000] = "Figure 5, ours. "
for number in counts:
    some = h_literal[:number]
    figure, (left, right) = canvas(1, 2, height=2.3)
    plot.h_sequence(left, some)
    plot.h_histogram(right, some)
    page.figure(
        figure,
        f"{numbers.get(number, '')}H-indexes of {number:,} scenarios: mean {some.mean():.1f}, "
        f"standard deviation {some.std(ddof=1):.2f}.",
        f"The H-indexes of {number:,} scenarios in order, and their histogram with a normal curve.",
    )
skewness = stats.skew(h_literal)
moves = [
    abs(measure(h_literal[:3000]) - measure(h_literal[:1000])) for measure in (np.mean, np.std)
]
settled = max(moves) < 0.1 * h_literal.std() and abs(skewness) < 0.5
page.verdict(
    "Figures 2 to 5",
    "The reported trend reproduces" if settled else "The reported trend reproduces in part",
    f"""The paper reports that the H-index tends to a normal distribution, and that little changes
    from 1,000 scenarios to 3,000. Our mean moves by {moves[0]:.2f} and our deviation by
    {moves[1]:.2f}. The shape is near normal, with a skewness of {skewness:.2f} over {size:,}
    scenarios that more draws do not remove.""",
    comparable=is_literal and counts == list(numbers),
)

# %% [markdown]
# ## Figure 6: the normal fit
#
# The width $\varepsilon$ shifts every H-index by nearly the same amount. So the mean can be made to
# match by choosing it, and the standard deviation cannot. We compare the literal reading with
# natural logarithms, and with the distributions refitted above.

# %%
h_index = draws.h_index(epsilon)
h_refitted = draws.h_index(figure_epsilon)
readings = {
    ("As labelled, base 10", figure_epsilon): h_literal,
    ("As labelled, natural", figure_epsilon): h_literal * np.log(10),
    ("Refitted, base 10", figure_epsilon): h_refitted / np.log(10),
    ("Refitted, natural", figure_epsilon): h_refitted,
    ("Refitted, natural, to schedule with", epsilon): h_index,
}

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
    f"Figure 6, ours, with the published fit. H-indexes of {summary_count:,} scenarios.",
    "A histogram of H-indexes with our normal curve, the published one, and a shaded band.",
)
labels = ["Mean", "Standard deviation", "Band from", "Band to"]
theirs = dict(zip(labels, [their_mean, their_deviation, *published.PUBLISHED_BAND], strict=True))
summary = dict(zip(labels, [mean, deviation, *band_of(sample)], strict=True)) | {
    "Least": sample.min(),
    "Median": np.median(sample),
    "Greatest": sample.max(),
    "Skewness": stats.skew(sample),
    "Excess kurtosis": stats.kurtosis(sample),
    "A² against the normal": float(anderson_darling(sample, stats.norm(mean, deviation))),
}
page.table(
    pd.DataFrame({"Published": theirs, "Ours": summary}, list(summary)),
    "Summary statistics of Figure 6.",
    digits=3,
)


def spread_of(h: np.ndarray) -> Estimate:
    half = 1.96 * h.std() * np.sqrt((stats.kurtosis(h) + 2) / (4 * 1000))
    return Estimate(h.std(), h.std() - half, h.std() + half)


found = {"Published": ["–", f"{their_mean:g}", f"{their_deviation:g}"]} | {
    name: [f"{width:g}", f"{h.mean():.1f}", interval(spread_of(h), ".2f")]
    for (name, width), h in readings.items()
}
page.table(
    pd.DataFrame(found, ["ε", "Mean", "Standard deviation"]).T.rename_axis("Reading"),
    f"Readings of the H-index, each on at least {audit_count:,} scenarios. The brackets hold the "
    "deviation of 95% of samples of 1,000.",
)
page.say(
    f"""**How the literal reading was found.** It came out of a search of 10,800 readings against
    the published figures, which this book does not rerun. Among so many, one may match by chance.
    It is the likeliest account of the figure, and no proof of what the authors ran. Under it,
    {(literal.values[:, 0] > 1).mean():.0%} of alighting fractions exceed 1, so we schedule with the
    refitted distributions. Their default `epsilon` is calibrated to the published mean, and that
    match is no evidence."""
)
spread, offset = spread_of(h_literal), h_literal.mean() - their_mean
matches = spread.low < their_deviation < spread.high
page.verdict(
    "Figure 6",
    "Spread reproduces under a literal reading" if matches else "Spread does not reproduce",
    f"""The standard deviation is {interval(spread, ".2f")}, against {their_deviation} published.
    With ε not calibrated, the mean is {h_literal.mean():.1f}, which is {abs(offset):.1f}
    {"above" if offset > 0 else "below"} the published {their_mean:g}. Sampling explains up to
    {1.96 * spread.value / np.sqrt(1000):.2f} of that.""",
    comparable=is_literal and summary_count == 1000,
)

# %% [markdown]
# ## Selecting from the band
#
# The paper keeps four scenarios whose H-index lies between $\mu - 3\sigma$ and $\mu - 2.5\sigma$,
# as the most common states of the line. From here on the draws are the refitted ones, with
# alighting fractions limited to 1. The peak flow is the demand on a scenario's busiest link.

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
    f"""The band holds {in_band.sum():,} of {audit_count:,} draws ({in_band.mean():.2%}), so drawing
    has to go on until there are enough. Of all the alighting fractions drawn, {over.mean():.1%}
    exceeded 1, which touches {over.any(axis=1).mean():.0%} of the scenarios."""
)
if taken is None:
    page.say(
        f"""Drawing gave up before it had {count(selected, "scenario")}. The band is almost empty
        for few stops, or for correlated ones."""
    )
else:
    kept = taken.scenarios()
    measures = {
        "H-index": taken.h_index(epsilon),
        "Mean alighting fraction": kept.alighting_fraction.mean(axis=1),
        "Peak flow (passengers/min)": peak_flow(kept.arrival_rate, kept.alighting_fraction),
    }
    index = pd.Index(kept.labels, name="Scenario")
    page.table(pd.DataFrame(measures, index), "Scenarios taken from the band.", digits=2)

finding, reason = "Too few draws in the band to judge", "Raise `audit_count`."
if in_band.sum() >= 10:
    figure, (left, right) = canvas(1, 2, height=2.8, sharey=True)
    plot.band_bias(left, fractions.mean(axis=1), in_band, "Mean alighting fraction")
    plot.band_bias(right, flow, in_band, "Peak flow (passengers/min)")
    page.figure(
        figure,
        "Scenarios in the band beside all draws.",
        "Distribution functions of the mean alighting fraction and of the peak flow.",
    )
    page.say(
        f"""In the band the mean alighting fraction is {fractions[in_band].mean():.2f} with a
        standard deviation of {fractions[in_band].std():.2f}, against {fractions.mean():.2f} and
        {fractions.std():.2f} overall. The median peak flow is {np.median(flow[in_band]):.1f}
        against {np.median(flow):.1f} passengers a minute."""
    )
    differs = stats.ks_2samp(fractions[in_band].mean(1), fractions[~in_band].mean(1)).pvalue < 0.01
    finding = "Picks the likeliest scenarios" + ", but not typical ones" * bool(differs)
    reason = f"""If "most common" means of highest density, the paper is right: each scenario in
        the band is likelier than {(h_index > high).mean():.1%} of all draws. """
    reason += """If it means representative, it is not. A low H-index puts every value near its
        mode, and the mode of a skewed distribution is not its mean.""" * bool(differs)
is_papers = is_papers_fit and stops == 20 and not np.any(correlation)
page.verdict("Section 3", finding, reason, comparable=is_papers)

# %% [markdown]
# ## Was Appendix C drawn this way?
#
# The paper says that its four scenarios come from the band, which is 2.5 to 3 standard deviations
# below the mean. We place them under each reading that might make that so. Neither the base of the
# logarithm nor a small $\varepsilon$ moves such a place. The tables give no unit for the running
# times. We take them as seconds, which makes them about as long as Table 2's minutes.

# %%
given = load_scenarios(scenarios, read_options)
shape, scale = astuple(fits.running_time)
turned = replace(fits, running_time=Weibull(scale, shape))
places = {}
for label, laws, timed in [
    ("As labelled", labelled_fits(), True),
    ("Refitted", fits, True),
    ("Refitted, shape and scale exchanged", turned, True),
    ("Refitted, without running times", fits, False),
]:
    z = standard_h_index(given, laws, figure_epsilon, seed, timed=timed)
    places[label] = z

# %% tags=["hide-input"]
for number, table in published.published_table("appendix_c").groupby("scenario"):
    caption = f"Table A{number}, published. Scenario {number}."
    show_by_stop(table.drop(columns="scenario"), "s", caption)
is_appendix = given == brt.appendix_c()
placed = pd.DataFrame(places, pd.Index(given.labels, name="Scenario"))
page.table(
    placed.map(lambda place: f"{place:+,.1f}" if abs(place) < 1e6 else "far above"),
    f"Standard deviations by which the H-indexes of {'Appendix C' if is_appendix else 'your file'} "
    "lie above the mean.",
)
page.say(
    f"""Of their running times, {(given.running_time > 5).sum():,} exceed 300 seconds. The fitted
    Weibull gives each such value a probability of {fits.running_time.law.sf(5):.0e}."""
)
nearest = placed.min(axis=None)
page.verdict(
    "Appendix C",
    "Outside the stated band in each reading tried" if nearest > -2 else "Consistent in part",
    f"""The lowest of the four under any reading that we tried is at {nearest:+.1f} standard
    deviations, where the band ends at −2.5. The other chapters use them as published.""",
    comparable=is_papers_fit and is_appendix and figure_epsilon <= 0.01,
)

# %% [markdown] tags=["extension"]
# ## Stops that move together
#
# With independent stops, a day that is busy all along the line almost never occurs. The paper
# leaves a joint distribution to later work. We use a Gaussian copula: each uniform number is
# $u_k = \Phi(z_k)$, where the $z_k$ of one quantity in one scenario are standard normal, with the
# correlation $\rho$ between every two stops. Each value keeps its fitted distribution, and the
# three quantities stay independent of one another.

# %% tags=["extension"]
if extensions:
    line = brt.Line(buses, headway, capacity, dwell)
    peaks, days = {}, min(audit_count, 20_000)
    for rho in correlations:
        tied = brt.draw(fits, days, stops, seed, correlation=rho)
        peaks[rho] = load_factors(line, tied.scenarios())
    salvador = {n: stored_study(f"stops-{n}") for n in (137, 1145, 1637)}

# %% tags=["hide-input", "extension"]
if extensions:
    figure, axes = canvas(height=2.8)
    plot.peak_loads(axes, peaks)
    page.figure(
        figure,
        f"Peak demand at even headways, over capacity, in {days:,} scenarios at each correlation.",
        "The share of scenarios above each load factor, with one curve for each correlation.",
    )
    tails = {
        f"{rho:g}": [*np.quantile(each, [0.05, 0.5, 0.95, 0.99]), 100 * (each > 1).mean()]
        for rho, each in peaks.items()
    }
    labels = ["5th percentile", "Median", "95th", "99th", "Overloaded (%)"]
    page.table(pd.DataFrame(tails, labels).T.rename_axis("Correlation"), "Load factors.", digits=2)
    page.say(
        """The [EVPI chapter](evpi.ipynb) shows what this does to the worth of information.""",
        """**Table 2 cannot estimate ρ.** It has one value for each stop, and ρ is about how stops
        vary together from one day to the next. So the default is 0. These stored estimates are from
        the Sundays of three ordinary bus lines in Salvador, Brazil, outward, with each day as one
        scenario.""",
    )
    real = pd.concat({f"Line {n}": study.rows for n, study in salvador.items()}, names=["line"])
    cells = {}
    for (name, _), row in real.iterrows():
        label = f"{row.quantity.replace('_', ' ').capitalize()}, {row.ranking}"
        column = cells.setdefault(f"{name}, {row.days} days", {})
        column[label] = interval(Estimate.from_columns(row, "correlation"), ".2f")
    page.table(pd.DataFrame(cells), "Stored. The correlation between stops, with 95% intervals.")
    rates = real[real.quantity == "arrival_rate"].groupby("ranking").correlation.agg(["min", "max"])
    by_stop, pooled = ("{:.2f} to {:.2f}".format(*rates.loc[how]) for how in ("by stop", "pooled"))
    page.keep("salvador_correlation", by_stop)
    page.say(
        f"""With each stop ranked against itself, arrival rates have a correlation of {by_stop}.
        The paper fits one distribution to all stops, so that lasting differences between them count
        as chance. Pooled in that way, the correlation is {pooled}. Counting noise lowers these
        figures, and trips missing from a day's records raise them."""
    )
    page.stored_runs([study.run for study in salvador.values()])

# %% [markdown] tags=["extension"]
# The records are those of {cite:t}`ferreira2025`, under CC BY 4.0.
#
# ## Which scenarios make the best plans?
#
# The paper does not test its method. We give four methods the same number of scenarios. The rivals
# are plain Monte Carlo, a Latin hypercube, and fast forward selection, a standard scenario
# reduction that picks from a large pool and reweights. Each set makes the two plans of the
# [EVPI chapter](evpi.ipynb): the stochastic plan, whose model ends at the horizon, and the run-on
# plan, whose objective goes on past it.
#
# Every plan is scored on the same passengers, until the last of them has been carried. Each repeat
# draws its own training and fresh scenarios, so an interval over repeats covers the noise of both.
# These tables rank the methods. Whether a plan beats even headways when demand lasts longer is
# tested in the EVPI chapter.

# %% tags=["extension"]
if extensions:
    source = ScenarioSource(fits, stops, seed, correlation)
    rule = brt.StoppingRule(gap, time_limit, iterations=0)

    def trial(repeat: int) -> pd.DataFrame:
        fresh, rows = source.fresh(test_scenarios, repeat), []
        for size in comparison_counts:
            for method, chosen in source.chosen(size, repeat).items():
                problem = brt.Problem(line, chosen)
                plans = {
                    "Stochastic plan": dispatch_plan(problem, rule),
                    "Run-on plan": plan_with_run_on(line, chosen, run_on),
                }
                scores = score_plans(line, fresh, plans, run_ons)
                scores = scores[scores.plan != EVEN]
                rows.append(scores.assign(method=method, size=size))
        return pd.concat(rows)

    def winners(rows: pd.DataFrame) -> dict:
        cases = rows.groupby(["plan", "run_on"], sort=False)
        return {key: clear_winner(g, "change", "method") for key, g in cases}

    live = repeated(trial, repeats, workers)
    long = stored_study("selection")
    best = {"live": winners(live), "stored": winners(long.rows)}

# %% tags=["hide-input", "extension"]
if extensions:
    longest = long.rows[long.rows.run_on == long.rows.run_on.max()]
    figure, row = canvas(1, 2, height=3.4)
    for axes, (name, part) in zip(row, longest.groupby("plan", sort=False), strict=True):
        means = {
            method: estimates(each, "change", "size")
            for method, each in part.groupby("method", sort=False)
        }
        selections(axes, means)
        axes.set(title=name)
    row[0].get_legend().remove()
    row[1].set(ylabel="")
    page.figure(
        figure,
        f"Stored. Cost on fresh scenarios at a run-on of {longest.run_on.max()} headways. Lower is "
        f"better, and the scales differ. Bars are 95% intervals over {long.settings['repeats']} "
        "repeats.",
        "For each method and both plans, cost above even headways against the number of scenarios.",
    )

    def show_ranking(rows: pd.DataFrame, named: dict, origin: str) -> str:
        for plan, part in rows.groupby("plan", sort=False):
            table = interval_table(part, "change", "method", "run_on")
            table.loc["Clear winner"] = [named[plan, length] or "none" for length in table]
            page.table(
                table.add_prefix("Run-on "),
                f"{origin}. {plan}s from {listing(rows['size'].unique())} scenarios: mean seconds "
                f"a passenger above even headways, over {rows.repeat.nunique()} repeats.",
            )
        if "H-index band" not in table.index:
            page.say("The H-index band could not always supply its scenarios, and is not ranked.")
        wins = pd.Series(list(named.values())).value_counts()
        if wins.empty:
            return "no way of choosing scenarios is clearly best"
        return listing(
            f"“{method}” is clearly best in {number} of {count(len(named), 'comparison')}"
            for method, number in wins.items()
        )

    in_stored = show_ranking(long.rows, best["stored"], "Stored")
    page.say(
        f"""In the stored study, {in_stored}. A clear winner leads each other method in paired
        intervals that hold all together at 95%. Comparisons with no winner are not evidence that
        the methods are equally good."""
    )
    page.stored_runs([long.run])
    in_live = show_ranking(live, best["live"], "This run")
    page.say(f"In this run, {in_live}.")
    ranking = f"On fresh scenarios, in {count(repeats, 'repeat')}, {in_live}."
    if repeats < long.settings["repeats"] and speaks_for(long, run.values, ["comparison_counts"]):
        ranking = f"On fresh scenarios, in {long.settings['repeats']} stored repeats, {in_stored}."

# %% tags=["remove-cell"]
headline = "The inputs of this run are not the paper's, so its figures are not comparable."
if is_papers_fit and is_literal:
    headline = f"""The fits {"reproduce, with two labels swapped" if swapped else "differ"}. Under a
    literal reading, found by a search, the H-index has a standard deviation of {spread.value:.2f},
    where the paper reports {their_deviation}."""
page.keep("headline", ranking if extensions else headline)
page.answer(
    f"""{headline} The band holds {in_band.mean():.2%} of all draws.
    {ranking if extensions else ""}"""
)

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
# **Solution.** The H-index has a least value, where every quantity is at its mode. A sum of few
# terms is skewed, and that least value can lie above the band.

# %% tags=["solution"]
shares = {}
for length in (2, 5, 20, 40):
    h = brt.draw(refitted, 10_000, length, seed=1).h_index(0.039)
    start, end = band_of(h)
    shares[f"{length} stops"] = 100 * ((start <= h) & (h <= end)).mean()
pd.DataFrame(shares, ["In the band (%)"])

# %% mystnb={"code_prompt_show": "Parameters and versions of this run"} tags=["hide-cell"]
run.finish()
