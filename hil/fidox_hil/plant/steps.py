"""The plant's time step."""

import math

STEP_MS = 100
STEP_S = STEP_MS / 1000


def approach(time_constant_s: float) -> float:
    """The share of the way to its target that a first-order lag goes in one step."""
    return 1 - math.exp(-STEP_S / time_constant_s)
