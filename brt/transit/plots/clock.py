"""An axis of times of day."""

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from brt.transit.inputs.times import clock_text

_STEPS = (1, 5, 15, 30, 60, 120, 240, 720)


def clock_axis(axes: Axes, label: str, most: int = 12) -> None:
    """Mark minutes after midnight along the x axis as at most `most` times on the clock."""
    low, high = axes.get_xlim()
    step = next((minutes for minutes in _STEPS if high - low < most * minutes), _STEPS[-1])
    axes.xaxis.set_major_locator(MultipleLocator(step))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda minute, _: clock_text(minute)))
    axes.set(xlabel=label)
