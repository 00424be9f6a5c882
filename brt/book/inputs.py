"""The data that chapter parameters stand for, and whether they fit together."""

from collections.abc import Mapping
from typing import Any

from brt._legacy.names import moved_names
from brt.data.history import History
from brt.data.limits import check_size
from brt.data.line import Line
from brt.data.problem import Problem
from brt.data.scenarios import Scenarios
from brt.errors import InputError
from brt.files.history import read_history
from brt.files.options import ReadOptions
from brt.files.scenarios import read_scenarios
from brt.flow.timing import even_schedule
from brt.generation.instances import Instance, parse_size
from brt.generation.sampling import check_draw_size
from brt.paper.published import appendix_c, table_2, table_5_sizes

_LINE = ("buses", "headway", "capacity", "dwell")
_RECIPE = ("sizes", "instances", "load_factor", "capacity", "dwell", "seed")


def load_scenarios(path: str | None, options: Mapping[str, str]) -> Scenarios:
    """Return the file's scenarios, or Appendix C."""
    if path is None:
        return appendix_c()
    scenarios = read_scenarios(path, ReadOptions(**options))
    if not scenarios.probability @ scenarios.arrival_rate.sum(axis=1):
        raise InputError(f"{path} has no passengers, so there is nothing for a chapter to show.")
    return scenarios


def load_history(path: str | None, options: Mapping[str, str]) -> History:
    """Return the file's observations, or Table 2."""
    return table_2() if path is None else read_history(path, ReadOptions(**options))


def load_instances(
    sizes: list[str] | None,
    count: int,
    load_factor: float,
    capacity: float,
    dwell: float,
    seed: int,
) -> list[Instance]:
    """Return `count` instances of each size, or of each of Table 5's."""
    shared: dict[str, Any] = {"capacity": capacity, "dwell": dwell, "seed": seed}
    return [
        Instance(*size, load_factor=load_factor, number=number, **shared)
        for size in (dict.fromkeys(map(parse_size, sizes)) if sizes else table_5_sizes())
        for number in range(1, count + 1)
    ]


def is_the_papers(problem: Problem) -> bool:
    """Whether the line and the scenarios are those with which the book stands in for the paper."""
    return problem.line == Line() and problem.scenarios == appendix_c()


def check_together(values: Mapping[str, Any]) -> None:
    """Refuse values that pass one by one but cannot run, before any long work."""
    options = values.get("read_options", {})
    load_history(values.get("history"), options)
    if "filters" in values:  # which only the chapters on real lines have
        from brt.transit.book.inputs import check_real_line

        check_real_line(values)
    if "gate_counts" in values:
        from brt.transit.book.peak import check_peak

        check_peak(values)
    if values.keys() >= set(_RECIPE):
        load_instances(*(values[name] for name in _RECIPE))
    if values.keys() >= {*_LINE, "scenarios"}:
        _check_line(values, load_scenarios(values["scenarios"], options))


def _check_line(values: Mapping[str, Any], scenarios: Scenarios) -> None:
    line = Line(*(values[name] for name in _LINE))
    even_schedule(Problem(line, scenarios))
    stops = values.get("stops", scenarios.stops)
    planned_with = [values.get("training_scenarios", 1), *values.get("comparison_counts", [])]
    check_size(line.buses, stops, max(planned_with))
    drawn = [values.get(name, 1) for name in ("audit_count", "summary_count")]
    check_draw_size(max(*drawn, *values.get("counts", [])), stops)
    check_draw_size(values.get("test_scenarios", 1) * line.buses // 3, stops)


__getattr__ = moved_names(__name__)
