"""How an object shows itself: in a few words in a terminal, and as a small table in a notebook."""

import html
import math
from collections.abc import Mapping, Sequence

_LONGEST_REPR = 399


class Displayed:
    """Give a class a short repr and an HTML form, both from its `_facts`.

    A dataclass needs ``repr=False``, or its own repr replaces this one.
    """

    def _facts(self) -> Mapping[str, object]:
        """Return a few labelled values, as plain text with units."""
        raise NotImplementedError

    def __repr__(self) -> str:
        facts = "; ".join(f"{label}: {value}" for label, value in self._facts().items())
        return f"<{shortened(f'{type(self).__name__} {facts}', _LONGEST_REPR - 2)}>"

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th scope="row">{_escaped(label)}</th><td>{_escaped(value)}</td></tr>'
            for label, value in self._facts().items()
        )
        return (
            '<div class="brt-table brt-facts tex2jax_ignore mathjax_ignore">'
            f"<table><caption>{type(self).__name__}</caption>{rows}</table></div>"
        )


def shortened(text: str, most: int = 24) -> str:
    """Return text on one line, without control characters and of at most `most` characters."""
    text = "".join(each if each.isprintable() else " " for each in text)
    return text if len(text) <= most else text[: most - 1] + "…"


def few(labels: Sequence[str]) -> str:
    """Return the number of labels, with all of them if they are few, or the first and the last."""
    shown = labels if len(labels) <= 4 else [labels[0], "…", labels[-1]]
    return f"{len(labels):,} ({', '.join(shortened(label, 16) for label in shown)})"


def passenger_minutes(cost: float, *, round_down: bool = False) -> str:
    """Return a cost with its unit, to two decimals or three figures. Round a lower bound down."""
    digits = 2 - math.floor(math.log10(cost)) if 0 < cost < 1 else 2
    if round_down:
        cost = math.floor(cost * 10**digits) / 10**digits
    return f"{cost:,.{digits}f} passenger-minutes"


def _escaped(value: object) -> str:
    # JupyterLab finds maths between dollars even in HTML, but not across elements.
    return html.escape(str(value)).replace("$", "<span>$</span>")
