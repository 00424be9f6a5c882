"""Old names that ``from brt import *`` and type checkers must still see."""

from brt.data.stop import StoppingRule

Stop = StoppingRule
