"""The paper's published figures.

Filabadi, Asadi, Giahi, Ardakani and Azadeh (2022), "A New Stochastic Model for Bus Rapid Transit
Scheduling with Uncertainty", Future Transportation 2(1), 165-183, doi:10.3390/futuretransp2010009.
"""

from brt.lazy import submodules

__getattr__, __dir__ = submodules(__name__)
