"""What a chapter shows: prose, tables, figures and verdicts. Users' text stays text in each."""

import base64
import html
import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
from IPython.display import Markdown, display
from matplotlib.figure import Figure

from brt.plots.style import png

_MOST_ROWS, _MOST_COLUMNS = 60, 24
_GLUE_PREFIX = "application/papermill.record/"


def say(*paragraphs: str) -> None:
    """Show Markdown that holds computed values. Pass users' text through `literal` first."""
    display(Markdown("\n\n".join(" ".join(text.split()) for text in paragraphs if text.strip())))


def literal(text: str) -> str:
    """Escape all that Markdown, HTML or MathJax could act on."""
    escaped = re.sub(r"[\\`*_{}\[\]<>&~|]", lambda match: f"&#{ord(match[0])};", text)
    return escaped.replace("$", "<span>&#36;</span>")


def keep(key: str, text: str) -> None:
    """Store plain text for a ``glue:text`` role on any page."""
    metadata = {"scrapbook": {"name": key, "mime_prefix": _GLUE_PREFIX}}
    display({f"{_GLUE_PREFIX}text/plain": " ".join(text.split())}, raw=True, metadata=metadata)


def answer(text: str) -> None:
    """State the chapter's answer, which the book moves to the chapter's top."""
    keep("answer", text)
    say(f"**Answer.** {literal(text)}")


def verdict(item: str, finding: str, reason: str, *, comparable: bool = True) -> None:
    """Judge a published item, such as ``"Table 3"``, and store the finding for the overview."""
    if not comparable:
        finding = "Not comparable"
        reason = "The inputs of this run are no longer the paper's, so ours need not agree with it."
    keep(re.sub(r"\W+", "_", item.lower()), finding)
    say(f"> **Verdict on {item}: {finding[0].lower()}{finding[1:]}.** {reason}")


def table(frame: pd.DataFrame | pd.Series, caption: str, digits: int | None = None) -> None:
    """Show a table under its caption, with floats to `digits` decimals if that is given."""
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
    display({"text/html": _without_maths(block), "text/plain": caption}, raw=True)


def figure(drawn: Figure, caption: str, alt: str) -> None:
    """Show a figure above its caption. `alt` says what it draws, for those who cannot see it."""
    picture = {"image/png": base64.b64encode(png(drawn)).decode(), "text/plain": alt}
    display(picture, raw=True, metadata={"image/png": {"alt": alt}})
    # The book's extension moves this alt text to the image, as MyST-NB ignores the one above.
    block = _without_maths(_caption(caption), f' data-alt="{html.escape(alt)}"')
    display({"text/html": block, "text/plain": caption}, raw=True)


def source(*functions: Callable) -> None:
    """Show the code that actually runs."""
    code = "\n\n".join(inspect.getsource(function) for function in functions)
    display(Markdown(f"```python\n{code}```"))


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
    lines = [""]
    for option in re.split(r" (?=--)", command):
        if len(lines[-1] + option) > 76:
            lines.append("")
        lines[-1] = f"{lines[-1]} {option}".strip()
    return lines
