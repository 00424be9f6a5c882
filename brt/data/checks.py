"""Checks that the data types share."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from brt.errors import InputError

Array = NDArray[np.float64]


def check_number(
    name: str,
    value: object,
    least: float = 0.0,
    most: float = math.inf,
    *,
    whole: bool = False,
    above: bool = False,
) -> None:
    """Refuse anything but a finite number from `least` (or `above` it) to `most`."""
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if is_number and isinstance(value, Real):
        finite = isinstance(value, Integral) or math.isfinite(value)
        if finite and not value < least and value <= most and not (above and value == least):
            return
    limits = f"above {least:,}" if above else f"of at least {least:,}"
    if most < math.inf:
        limits += f" and at most {most:,}"
    kind = "a whole number" if whole else "a number"
    raise InputError(f"{name} must be {kind} {limits}, not {value!r}.")


def check_choice(kind: str, value: object, choices: Iterable[str]) -> None:
    """Refuse a name that is not among `choices`, and suggest the nearest."""
    known = list(choices)
    if value not in known:
        nearest = difflib.get_close_matches(str(value).lower(), known, n=1, cutoff=0.5)
        hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
        raise InputError(f"Unknown {kind} {value!r}.{hint} Choose from: {', '.join(known)}.")


def frozen_array(name: str, values: ArrayLike, most: float = math.inf) -> Array:
    """Return a read-only copy of `values`, which must be finite and from 0 to `most`."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers: {error}") from None
    wrong = ~(np.isfinite(array) & (array >= 0) & (array <= most))
    if wrong.any():
        index = tuple(int(i) for i in np.argwhere(wrong)[0])
        limits = f"from 0 to {most:,g}" if most < math.inf else "finite and at least 0"
        raise InputError(f"{name} must be {limits}, but is {array[index]:g} at index {index}.")
    array.flags.writeable = False
    return array
