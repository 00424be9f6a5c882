# The top-level names. Type checkers read this file, and so does __init__.py.
from ._legacy.aliases import Stop as Stop
from .data.line import Line as Line
from .data.problem import Problem as Problem
from .data.result import Result as Result
from .data.result import Status as Status
from .data.scenarios import Scenarios as Scenarios
from .data.schedule import Schedule as Schedule
from .data.stop import StoppingRule as StoppingRule
from .errors import InfeasibleError as InfeasibleError
from .errors import InputError as InputError
from .errors import InputWarning as InputWarning
from .files.history import read_history as read_history
from .files.options import ReadOptions as ReadOptions
from .files.scenarios import read_scenarios as read_scenarios
from .flow.forward import evaluate as evaluate
from .flow.timing import even_schedule as even_schedule
from .generation.fits import fit as fit
from .generation.sampling import draw as draw
from .paper.published import appendix_c as appendix_c
from .paper.published import table_2 as table_2
from .solvers.methods import solve as solve
from .studies.information import value_of_information as value_of_information
from .transit.inputs.filters import Filters as Filters
from .transit.records.reading import read_records as read_records
from .transit.simulation.calibration import calibrate as calibrate
from .transit.simulation.holding import Holding as Holding
from .transit.simulation.running import simulate as simulate
from .transit.timetable.planning import Plan as Plan
from .transit.timetable.planning import plan as plan
from .transit.timetable.request import Request as Request

__version__: str
