"""Stochastic bus rapid transit scheduling: models, solvers with proven bounds, and timetables.

The names in ``__all__`` are the public API. Time is in minutes and cost in passenger-minutes.
"""

from brt.data.line import Line
from brt.data.problem import Problem
from brt.data.result import Result, Status
from brt.data.scenarios import Scenarios
from brt.data.schedule import Schedule
from brt.data.stop import Stop
from brt.errors import InfeasibleError, InputError, InputWarning
from brt.files.history import read_history
from brt.files.options import ReadOptions
from brt.files.scenarios import read_scenarios
from brt.files.visits import Filters
from brt.flow.forward import evaluate
from brt.flow.timing import even_schedule
from brt.generation.fits import fit
from brt.generation.sampling import draw
from brt.paper.published import appendix_c, table_2
from brt.solvers.methods import solve
from brt.studies.information import value_of_information
from brt.timetable.planning import Plan, plan
from brt.timetable.records import read_records
from brt.timetable.request import Request

__all__ = [
    "Filters",
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "Line",
    "Plan",
    "Problem",
    "ReadOptions",
    "Request",
    "Result",
    "Scenarios",
    "Schedule",
    "Status",
    "Stop",
    "appendix_c",
    "draw",
    "evaluate",
    "even_schedule",
    "fit",
    "plan",
    "read_history",
    "read_records",
    "read_scenarios",
    "solve",
    "table_2",
    "value_of_information",
]
