"""The first and the last step of every chapter, however it is run."""

import re
import time
import warnings
from collections.abc import MutableMapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from brt.book import page
from brt.book.inputs import check_together
from brt.book.rules import FILES, RULES, checked
from brt.data.checks import check_choice
from brt.errors import InputWarning
from brt.files.provenance import hardware, versions

_ASSIGNED = re.compile(r"^(\w+) *=", re.MULTILINE)
_show_warning = warnings.showwarning


@dataclass(frozen=True)
class Run:
    """A chapter's checked parameters, and when it began."""

    values: dict[str, Any]
    began: float

    def finish(self) -> None:
        """Record the parameters, the versions and the run time in the notebook."""
        seconds = time.monotonic() - self.began
        page.keep("seconds", f"{seconds:.0f}")
        shown = {
            name: Path(value).name if name in FILES and value else repr(value)
            for name, value in self.values.items()
        }
        page.table(
            pd.Series(shown, name="Value").rename_axis("Parameter"), "This run's parameters."
        )
        packages = ", ".join(f"{name} {version}" for name, version in versions().items())
        page.say(page.literal(f"It took {seconds:.0f} s on {hardware()}, with {packages}."))


def begin(namespace: MutableMapping[str, Any]) -> Run:
    """Check the parameters in a notebook's globals, and give them their proper types."""
    declared = _declared(namespace.get("In", [])) or [name for name in RULES if name in namespace]
    values = checked({name: namespace[name] for name in declared})
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # shown on loading
        check_together(values)
    namespace.update(values)
    warnings.showwarning = _show_in_page
    return Run(values, time.monotonic())


def _declared(history: list[str]) -> list[str]:
    """Return the names in the cells so far, and refuse an injected one that is not among them."""
    declared: list[str] = []
    for source in history:
        if "begin(globals())" in source:
            break
        if source.startswith("# Parameters\n") and declared:
            # papermill itself only warns about these.
            for name in _ASSIGNED.findall(source):
                check_choice("parameter", name, declared)
        else:
            declared += _ASSIGNED.findall(source)
    return declared


def _show_in_page(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
    if issubclass(category, InputWarning):
        page.say(f"**Warning.** {page.literal(str(message))}")
    else:
        _show_warning(message, category, *rest, **more)
