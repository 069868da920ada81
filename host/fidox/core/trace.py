"""A detector signal against time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Trace:
    """Finite samples at strictly increasing times. Missing samples are absent, so spacing may be uneven."""

    time_s: Floats
    signal: Floats
    unit: str = ""
    name: str = ""

    def between(self, start_s: float, end_s: float) -> "Trace":
        """The samples from `start_s` to `end_s`, both included."""
        part = slice(self.time_s.searchsorted(start_s), self.time_s.searchsorted(end_s, side="right"))
        return Trace(self.time_s[part], self.signal[part], self.unit, self.name)
