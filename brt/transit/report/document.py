"""A report as one HTML file that needs no network and no scripts. All text given stays text."""

import base64
import datetime
from importlib import metadata, resources
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from brt.plots.style import png
from brt.transit.records.ledger import Ledger


class Report:
    """Parts in the order in which they are added.

    Parameters
    ----------
    title, subtitle
        What the report answers, and for which line.
    command
        The command that made it, for the foot of the page.
    """

    def __init__(self, title: str, subtitle: str = "", command: str = "") -> None:
        self._head = {"title": title, "subtitle": subtitle, "command": command}
        self._parts: list[dict[str, Any]] = []

    def heading(self, text: str, *, new_page: bool = False) -> None:
        """Start a section, in print on a `new_page` if asked."""
        self._add("heading", text=text, new_page=new_page)

    def say(self, *paragraphs: str | None) -> None:
        """Add the paragraphs that are not empty."""
        self._add("paragraphs", texts=list(filter(None, paragraphs)))

    def verdict(self, *paragraphs: str | None, warning: bool = False) -> None:
        """Add a box that stands out, or nothing if all its paragraphs are empty."""
        if any(paragraphs):
            self._add("box", texts=list(filter(None, paragraphs)), warning=warning)

    def figure(self, figure: Figure, caption: str, alt: str) -> None:
        """Add a figure. `alt` says what it draws, for those who cannot see it."""
        self._add("figure", data=base64.b64encode(png(figure)).decode(), caption=caption, alt=alt)

    def table(self, frame: pd.DataFrame | pd.Series, caption: str, *, dense: bool = False) -> None:
        """Add a table of formatted cells, whose index heads the rows.

        A `dense` one has small print, and may break across pages.
        """
        frame = pd.DataFrame(frame).astype(object)
        rows = list(frame.where(frame.notna(), "–").itertuples(name=None))
        header = [frame.index.name or "", *frame.columns]
        self._add("table", header=header, rows=rows, caption=caption, dense=dense)

    def ledger(self, ledgers: dict[str, Ledger]) -> None:
        """Add what became of the passengers, with a column for each ledger under its name."""
        total = sum(ledgers.values(), Ledger(0, 0))
        columns = {name: ledger.rows() for name, ledger in ledgers.items()}
        counts = pd.DataFrame(columns).reindex(list(total.rows())).fillna(0)
        self.table(counts.map("{:,.0f}".format), "Boardings over all the days.")
        named = {
            (f"{name}: " if len(ledgers) > 1 else ""): ledger for name, ledger in ledgers.items()
        }
        warned = (name + each.warning for name, each in named.items() if each.warning)
        self.verdict(*warned, warning=True)
        self.say(*(name + " ".join(each.notes) for name, each in named.items() if each.notes))

    def html(self) -> str:
        """Return the whole file."""
        source = resources.files(__package__).joinpath("document.html").read_text(encoding="utf-8")
        template = jinja2.Template(source, autoescape=True, undefined=jinja2.StrictUndefined)
        made = {"version": metadata.version("brt"), "date": datetime.date.today().isoformat()}
        return template.render(parts=self._parts, **self._head, **made)

    def _add(self, kind: str, **content: Any) -> None:
        self._parts.append({"kind": kind, **content})
