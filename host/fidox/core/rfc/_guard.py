"""Checks on arguments."""

import numpy as np
from numpy.typing import ArrayLike

from fidox.core.trace import Floats
from fidox.errors import InputError


def positive(values: ArrayLike, what: str, *, or_zero: bool = False) -> Floats:
    numbers = np.asarray(values, dtype=float)
    bad = ~(np.isfinite(numbers) & (numbers >= 0 if or_zero else numbers > 0))
    if bad.any():
        place = f" of point {bad.argmax() + 1}" if numbers.ndim else ""
        raise InputError(
            f"{what}{place} must be {'zero or more' if or_zero else 'above zero'}, not {numbers[bad][0]:g}"
        )
    return numbers
