"""Where to split a box so that the relaxation misses less."""

import numpy as np

from brt.data.checks import Array
from brt.formulations.relaxation import Box, Relaxation, Restriction

_CROWDING, _HOLDING, _SKIPPING = range(3)

# Both were chosen by trial on Appendix C and on small lines. They affect speed, not validity.
_HOLDING_PRIORITY = 3.0
_HOLDING_SPLIT = 0.8


def choose_branches(relaxation: Relaxation, box: Box, point: Array) -> list[Restriction]:
    """Return restrictions that together cover `box`, or none if nothing is missed at `point`."""
    crowding, holding, skipping = relaxation.shortfalls(box, point)
    capacity = relaxation.form.problem.line.capacity
    decided = box.clears | (box.least >= capacity)
    scores = np.stack([crowding * ~box.clears, holding * _HOLDING_PRIORITY, skipping * ~decided])
    if scores.max() <= 1e-9:
        return []
    kind, scenario, bus, stop = map(int, np.unravel_index(scores.argmax(), scores.shape))
    here, before = (scenario, bus, stop), (scenario, bus, stop - 1)
    if kind == _SKIPPING:
        return [Restriction(here, clears=True), Restriction(here, least=capacity)]
    load = float(relaxation.form.load.at(point)[before])
    if kind == _CROWDING:
        split = (load + box.most[before]) / 2
    else:
        split = box.least[before] + _HOLDING_SPLIT * (load - box.least[before])
    return [Restriction(before, most=split), Restriction(before, least=split)]
