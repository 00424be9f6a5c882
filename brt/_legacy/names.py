"""Where each name of an earlier release lives now, and the import hook that follows it there."""

import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A package takes its modules with it, but for those that have a row of their own.
MOVED_MODULES = {
    "brt.book.directions": "brt.transit.book.inputs",
    "brt.book.running_line": "brt.transit.book.running_line",
    "brt.cli.plan": "brt.transit.cli.plan",
    "brt.cli.records": "brt.transit.cli.records",
    "brt.cli.simulate": "brt.transit.cli.simulate",
    "brt.files.choosing": "brt.transit.inputs.choosing",
    "brt.files.clocks": "brt.transit.inputs.clocks",
    "brt.files.columns": "brt.transit.inputs.columns",
    "brt.files.filters": "brt.transit.inputs.filters",
    "brt.files.performed": "brt.transit.inputs.performed",
    "brt.files.service_days": "brt.transit.inputs.service_days",
    "brt.files.stops": "brt.transit.gtfs.stops",
    "brt.files.times": "brt.transit.inputs.times",
    "brt.files.visits": "brt.transit.inputs.visits",
    "brt.fleet": "brt.transit.fleet",
    "brt.plots.fleet": "brt.transit.plots.fleet",
    "brt.plots.operations": "brt.transit.plots.operations",
    "brt.plots.timetables": "brt.transit.plots.timetables",
    "brt.records": "brt.transit.records",
    "brt.report": "brt.transit.report",
    "brt.simulation": "brt.transit.simulation",
    "brt.studies.selection": "brt._legacy.selection_scores",
    "brt.studies.simulation": "brt._legacy.horizon_scores",
    "brt.timetable": "brt.transit.timetable",
    "brt.timetable.records": "brt._legacy.timetable_records",
}

# Single names that left a module. That module ends in ``__getattr__ = moved_names(__name__)``.
MOVED_NAMES = {
    "brt.benchmark.claims.judge_claims": "brt._legacy.benchmarks.judge_claims",
    "brt.book.inputs.load_records": "brt.transit.book.inputs.load_records",
    "brt.book.studies.against_even": "brt._legacy.phrases.against_even",
    "brt.book.tables.held_out": "brt._legacy.held_out.held_out",
    "brt.book.wording.ending": "brt._legacy.phrases.ending",
    "brt.book.wording.proof": "brt._legacy.phrases.proof",
    "brt.data.stop.Stop": "brt.data.stop.StoppingRule",
    "brt.generation.copula.stop_correlation": (
        "brt.transit.timetable.stop_correlation.stop_correlation"
    ),
    "brt.studies.audit.costs_with_unit_slip": "brt._legacy.audit.costs_with_unit_slip",
    "brt.studies.audit.h_index_of": "brt._legacy.audit.h_index_of",
    "brt.transit.report.scores.fleet_choices": "brt._legacy.fleet_scores.fleet_choices",
    "brt.transit.report.scores.score_table": "brt._legacy.fleet_scores.score_table",
}


def moved_names(module: str) -> Callable[[str], Any]:
    """Return the ``__getattr__`` that finds the names and modules that were once in `module`."""

    def find(name: str) -> Any:
        old = f"{module}.{name}"
        if old in MOVED_NAMES:
            home, _, new = MOVED_NAMES[old].rpartition(".")
            return getattr(importlib.import_module(home), new)
        if _new_spec(old) is not None:
            return importlib.import_module(old)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def _new_spec(old: str) -> ModuleSpec | None:
    from importlib.util import find_spec

    package, _, module = old.rpartition(".")
    if old in MOVED_MODULES:
        return find_spec(MOVED_MODULES[old])
    if package in MOVED_MODULES and not module.startswith("_"):
        return find_spec(f"{MOVED_MODULES[package]}.{module}")
    return None


class MovedModules:
    """The finder and the loader of old module names, for ``sys.meta_path``."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        """Claim a name if it has moved."""
        new = _new_spec(name)
        if new is None:
            return None
        is_package = new.submodule_search_locations is not None
        return ModuleSpec(name, self, loader_state=new.name, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python to make the empty module."""

    def exec_module(self, module: Any) -> None:
        """Make an old module the very same object as the new one."""
        new: ModuleType = importlib.import_module(module.__spec__.loader_state)
        if hasattr(new, "__path__"):
            # An old package stays apart, so that its modules too are looked up in the table.
            module.__doc__, module.__getattr__ = new.__doc__, moved_names(module.__name__)
        else:
            sys.modules[module.__name__] = new
