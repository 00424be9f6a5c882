"""Plots of fits, draws and H-indexes."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy import stats

from brt.data.checks import Array
from brt.plots.style import BLACK, BLUE, GREEN, GREY, ORANGE, RED, SKY, whole_ticks

LABELS = {
    "alighting_fraction": "Alighting fraction",
    "arrival_rate": "Arrival rate (passengers/min)",
    "running_time": "Running time (min)",
}


def probability_plot(axes: Axes, values: Array, law: Any, quantity: str) -> None:
    """Draw observations against the fitted quantiles."""
    expected, observed = stats.probplot(values, dist=law, fit=False)
    axes.plot(expected, observed, "o", ms=4, color=BLUE)
    axes.axline((observed[0], observed[0]), slope=1, color=GREY, linestyle="--")
    axes.set(xlabel="Fitted quantile", ylabel="Observed", title=LABELS[quantity])


def inverse_transform(axes: Axes, law: Any, drawn: Array, quantity: str) -> None:
    """Draw a distribution function, and the way from uniform numbers to the values `drawn`."""
    grid = np.linspace(0, max(law.ppf(0.995), drawn.max()), 200)
    axes.plot(grid, law.cdf(grid), color=BLUE)
    for value, uniform in zip(drawn, law.cdf(drawn), strict=True):
        axes.plot([0, value, value], [uniform, uniform, 0], color=ORANGE, linewidth=0.8)
    axes.plot(drawn, np.zeros(len(drawn)), "v", color=RED, clip_on=False, zorder=3)
    axes.set(xlabel=LABELS[quantity], ylabel="Uniform number", xlim=(0, None), ylim=(0, 1))


def one_scenario(axes: Axes, values: Array, quantity: str) -> None:
    """Draw one quantity's values along the route."""
    axes.bar(np.arange(1, len(values) + 1), values, color=SKY)
    whole_ticks(axes.xaxis)
    axes.set(
        xlim=(0.4, len(values) + 0.6), xlabel="Stop", ylabel=LABELS[quantity].replace(" (", "\n(")
    )


def h_sequence(axes: Axes, h_index: Array) -> None:
    """Draw the H-index of each scenario in the order of drawing."""
    size = 5 if len(h_index) < 200 else 2
    axes.plot(np.arange(1, len(h_index) + 1), h_index, "o", ms=size, color=BLUE)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set(xlabel="Scenario", ylabel="H-index")


def h_histogram(axes: Axes, h_index: Array) -> None:
    """Draw the H-indexes' histogram and their normal fit."""
    sns.histplot(x=h_index, stat="density", color=SKY, ax=axes)
    normal_curve(axes, h_index.mean(), h_index.std(ddof=1), "Normal fit", BLACK)
    axes.set(xlabel="H-index", ylabel="Density")


def normal_curve(
    axes: Axes, mean: float, deviation: float, label: str, colour: str = RED, style: str = "-"
) -> None:
    """Add a normal density."""
    grid = mean + deviation * np.linspace(-3.5, 3.5, 200)
    axes.plot(grid, stats.norm.pdf(grid, mean, deviation), style, color=colour, label=label)
    axes.legend(loc="upper right")


def band(axes: Axes, low: float, high: float) -> None:
    """Shade the band from which scenarios are selected."""
    axes.axvspan(low, high, color=GREEN, alpha=0.3, label="Our band")
    axes.legend(loc="upper right")


def band_bias(axes: Axes, values: Array, in_band: np.ndarray, label: str) -> None:
    """Draw the distribution of a scenario's measure, in the band and overall."""
    shown = (("All draws", values, BLUE, "-"), ("In the band", values[in_band], RED, "--"))
    for name, sample, colour, style in shown:
        sns.ecdfplot(x=sample, ax=axes, color=colour, linestyle=style, label=name)
    axes.set(xlabel=label, ylabel="Share of scenarios below")
    axes.legend(loc="lower right")


def peak_loads(axes: Axes, factors: Mapping[float, Array]) -> None:
    """Draw the share of scenarios above each load factor, for each correlation."""
    styles = itertools.cycle(["-", "--", "-.", ":"])
    for (correlation, sample), style in zip(factors.items(), styles, strict=False):
        axes.ecdf(sample, complementary=True, linestyle=style, label=f"{correlation:g}")
    right = max(np.quantile(sample, 0.995) for sample in factors.values())
    axes.set(xlabel="Load factor", ylabel="Share of scenarios above", xlim=(0, right))
    axes.legend(title="Correlation")
