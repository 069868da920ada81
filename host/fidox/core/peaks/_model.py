"""What goes into the integrator and what comes out."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from fidox.errors import InputError

Separation = Literal["auto", "drop", "skim", "valley"]


@dataclass(frozen=True)
class Peak:
    """One integrated peak. `height` is in the signal's unit, `area` and `area_u` in that unit x s."""

    rt_s: float
    area: float
    area_u: float
    height: float
    start_s: float
    end_s: float
    flags: tuple[str, ...] = ()
    width_s: float = math.nan
    """Full width at half height."""
    baseline: tuple[tuple[float, float], ...] = ()
    """The corners (time in s, signal) of the line under the peak, from its start to its end."""


@dataclass(frozen=True)
class PeakSettings:
    """Manual controls. The defaults take everything from the trace itself."""

    start_s: float = -math.inf
    end_s: float = math.inf
    exclude_s: tuple[tuple[float, float], ...] = ()
    """Windows in which no apex is reported."""
    manual_s: tuple[tuple[float, float], ...] = ()
    """Windows that are each integrated as one peak over a straight line, in place of what is found there."""
    min_snr: float = 12.0
    """Least height, in standard deviations of the smoothed signal's noise."""
    min_height: float = 0.0
    min_area: float = 0.0
    width_s: float | None = None
    """Half-height width of the narrowest peaks of interest, which sets the smoothing."""
    separation: Separation = "auto"
    shoulders: bool = True

    def __post_init__(self) -> None:
        for start_s, end_s in ((self.start_s, self.end_s), *self.exclude_s, *self.manual_s):
            if not start_s < end_s:
                raise InputError(f"a window must end after it starts, not run from {start_s:g} s to {end_s:g} s")
        for name, value in (("min_height", self.min_height), ("min_area", self.min_area)):
            if not 0 <= value < math.inf:
                raise InputError(f"{name} must be zero or a positive number, not {value:g}")
        for name, size in (("min_snr", self.min_snr), ("width_s", self.width_s)):
            if size is not None and not 0 < size < math.inf:
                raise InputError(f"{name} must be a positive number, not {size:g}")
        if self.separation not in get_args(Separation):
            raise InputError(f"separation must be one of {', '.join(get_args(Separation))}, not {self.separation!r}")
