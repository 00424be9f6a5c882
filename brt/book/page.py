"""What a chapter shows: prose, tables, figures and verdicts. Users' text stays text in each."""

import base64
import html
import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from IPython.display import Markdown, display
from matplotlib.figure import Figure

from brt.plots.style import png

_MOST_ROWS, _MOST_COLUMNS = 60, 24
_GLUE_PREFIX = "application/papermill.record/"
_PANEL = ' width="300"'  # for Jupyter, which lacks the book's style sheet
# Each grade has a sign and words, so that none is told by its colour alone.
_GRADES = {
    "yes": "✓ Reproduces",
    "partly": "◐ Partly",
    "no": "✗ Does not reproduce",
    "untested": "? Cannot be checked",
    "ours": "+ Our extension",
    "other inputs": "– Not comparable",
}
_ON_SLIDE = (
    "const frames = this.closest('.brt-slider').querySelectorAll('.brt-frame');"
    "frames.forEach((frame, index) => { frame.hidden = index !== this.valueAsNumber; });"
    "const value = frames[this.valueAsNumber].dataset.value;"
    "this.nextElementSibling.textContent = value; this.setAttribute('aria-valuetext', value);"
)


@dataclass(frozen=True)
class Frame:
    """One position of a slider: its value, figures by their alt text, and a sentence on them."""

    value: str
    panels: Mapping[str, Figure]
    text: str


def say(*paragraphs: str) -> None:
    """Show Markdown that holds computed values. Pass users' text through `literal` first."""
    if said := "\n\n".join(" ".join(text.split()) for text in paragraphs if text.strip()):
        display(Markdown(said))


def literal(text: str) -> str:
    """Escape all that Markdown, HTML or MathJax could act on."""
    escaped = re.sub(r"[\\`*_{}\[\]<>&~|]", lambda match: f"&#{ord(match[0])};", text)
    return escaped.replace("$", "<span>&#36;</span>")


def keep(key: str, text: str) -> None:
    """Store plain text for a ``glue:text`` role on any page."""
    _glue(key, "text/plain", " ".join(text.split()))


def keep_figure(key: str, drawn: Figure, caption: str, alt: str) -> None:
    """Store a figure with its caption, for a ``glue:any`` directive on any page."""
    _glue(key, "text/html", _without_maths(_image(drawn, alt) + _caption(caption)))


def answer(text: str) -> None:
    """State the chapter's answer, which the book moves to the chapter's top."""
    keep("answer", text)
    say(f"**Answer.** {literal(text)}")


def verdict(
    item: str, finding: str, reason: str, *, comparable: bool = True, grade: str | None = None
) -> None:
    """Judge a published item, and store the finding and the grade for the front page.

    Parameters
    ----------
    item
        Such as ``"Table 3"``, whose finding is kept as ``table_3`` and grade as ``table_3_grade``.
    finding, reason
        Plain text that can stand alone, without its last full stop, and Markdown that backs it.
    comparable
        False if the run's inputs are not the paper's. Then nothing is judged.
    grade
        ``"yes"``, ``"partly"``, ``"no"``, ``"untested"``, or ``"ours"`` for what the paper does
        not claim.
    """
    if not comparable:
        finding, grade = "Not comparable", grade and "other inputs"
        reason = "The inputs of this run are no longer the paper's, so ours need not agree with it."
    key = re.sub(r"\W+", "_", item.lower())
    keep(key, finding)
    if grade is None:
        say(f"> **Verdict on {item}: {finding[0].lower()}{finding[1:]}.** {reason}")
        return
    badge = f'<span class="brt-grade brt-{grade.split()[0]}">{_GRADES[grade]}</span>'
    _glue(f"{key}_grade", "text/html", badge)
    lead = f"{finding}. " if comparable else ""
    say(f"> **Verdict on {item}** {badge}<br>{lead}{reason}")


def table(
    frame: pd.DataFrame | pd.Series, caption: str, digits: int | None = None, *, fold: str = ""
) -> None:
    """Show a table under its caption, with floats to `digits` decimals if that is given.

    With `fold`, the page shows only those words, which open the table.
    """
    frame = pd.DataFrame(frame)
    if len(frame) > _MOST_ROWS or frame.shape[1] > _MOST_COLUMNS:
        caption += f" Cut to at most {_MOST_ROWS} rows and {_MOST_COLUMNS} columns."
        frame = frame.iloc[:_MOST_ROWS, :_MOST_COLUMNS]
    number = "{:g}" if digits is None else f"{{:,.{digits}f}}"
    # The index becomes a column, which saves a row of headers.
    shown = frame.reset_index(allow_duplicates=True, col_level=frame.columns.nlevels - 1)
    if shown.columns[0] == "index":
        shown = shown.rename(columns={"index": ""})
    with pd.option_context("display.max_colwidth", None):
        body = shown.to_html(index=False, border=0, na_rep="–", float_format=number.format)
    block = f'{_caption(caption)}<div class="brt-table" tabindex="0">{body}</div>'
    if fold:
        block = f'<details class="brt-fold"><summary>{html.escape(fold)}</summary>{block}</details>'
    display({"text/html": _without_maths(block), "text/plain": caption}, raw=True)


def figure(drawn: Figure, caption: str, alt: str) -> None:
    """Show a figure above its caption. `alt` says what it draws, for those who cannot see it."""
    picture = {"image/png": _encoded(drawn), "text/plain": alt}
    display(picture, raw=True, metadata={"image/png": {"alt": alt}})
    # The book's extension moves this alt text to the image, as MyST-NB ignores the one above.
    block = _without_maths(_caption(caption), f' data-alt="{html.escape(alt)}"')
    display({"text/html": block, "text/plain": caption}, raw=True)


def slider(name: str, frames: Sequence[Frame], start: int, caption: str) -> None:
    """Show frames one at a time, under a slider called `name`. Without scripts, `start` stays."""
    values = [html.escape(frame.value) for frame in frames]
    shown = "".join(
        f'<div class="brt-frame" data-value="{values[index]}"{"" if index == start else " hidden"}>'
        + "".join(_image(panel, alt, _PANEL) for alt, panel in frame.panels.items())
        + f"<p>{html.escape(frame.text)}</p></div>"
        for index, frame in enumerate(frames)
    )
    # The browser's own slider brings keys, touch and screen readers, and needs no library.
    control = (
        f'<label class="brt-control">{html.escape(name)} <input type="range" min="0" '
        f'max="{len(frames) - 1}" value="{start}" aria-valuetext="{values[start]}" '
        f'autocomplete="off" oninput="{_ON_SLIDE}"> <b aria-hidden="true">{values[start]}</b>'
        "</label><noscript><style>.brt-slider .brt-control { display: none; }</style></noscript>"
    )
    block = f'<div class="brt-slider">{control}{shown}</div>{_caption(caption)}'
    display({"text/html": _without_maths(block), "text/plain": caption}, raw=True)


def source(*functions: Callable) -> None:
    """Show the code that actually runs."""
    code = "\n\n".join(inspect.getsource(function) for function in functions)
    display(Markdown(f"```python\n{code}```"))


def _glue(key: str, kind: str, content: str) -> None:
    metadata = {"scrapbook": {"name": key, "mime_prefix": _GLUE_PREFIX}}
    display({_GLUE_PREFIX + kind: content}, raw=True, metadata=metadata)


def _encoded(drawn: Figure) -> str:
    return base64.b64encode(png(drawn)).decode()


def _image(drawn: Figure, alt: str, attributes: str = "") -> str:
    # `_without_maths` would put a tag around a plain dollar.
    alt = html.escape(alt).replace("$", "&#36;")
    return f'<img src="data:image/png;base64,{_encoded(drawn)}" alt="{alt}"{attributes}>'


def _caption(text: str) -> str:
    marked = re.sub(r"^((Figure|Table) \d+[^.]*\.)", r"<b>\1</b>", html.escape(text))
    return f'<p class="brt-caption">{marked}</p>'


def _without_maths(block: str, attributes: str = "") -> str:
    block = block.replace("$", "<span>$</span>")
    return f'<div class="tex2jax_ignore mathjax_ignore"{attributes}>{block}</div>'


def stored_runs(runs: Sequence[Mapping[str, Any]]) -> None:
    """Show the commands, dates, hardware and versions behind stored results."""
    by_machine: dict[str, list[str]] = {}
    for run in runs:
        packages = ", ".join(f"{name} {version}" for name, version in run["versions"].items())
        where = f"Run on {run['date']}, on {run['hardware']}, with {packages}:"
        by_machine.setdefault(where, []).extend(run["commands"])
    for where, commands in by_machine.items():
        lines = [" \\\n    ".join(_wrapped(command)) for command in commands]
        display(Markdown(f"{literal(where)}\n\n```text\n" + "\n".join(lines) + "\n```"))


def _wrapped(command: str) -> list[str]:
    """Break a command into lines, keeping each option with its first value and quotes whole."""
    lines: list[str] = []
    word = r"""(?:'[^']*'|"[^"]*"|\S)+"""
    for part in re.findall(rf"--{word} (?!--){word}|{word}", command):
        if lines and len(lines[-1] + part) < 73:
            lines[-1] += f" {part}"
        else:
            lines.append(part)
    return lines
