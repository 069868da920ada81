"""Changes from one sample to the next that are too abrupt to have come through a column, a flame or a dryer."""

from dataclasses import dataclass, replace

import numpy as np

from fidox.core.trace import Trace

__all__ = ["Jump", "find_jumps", "glitch_area", "without_glitches"]

_NEIGHBOURS = 3
_NOISE_SIGMAS = 10.0
_SD_PER_MEDIAN = 1.48
_LONGEST_GLITCH_S = 2.5


@dataclass(frozen=True)
class Jump:
    time_s: float
    size: float


def find_jumps(trace: Trace) -> list[Jump]:
    """A jump stands out both from the noise and from the slope of any peak on which it sits."""
    if trace.signal.size < 4 * _NEIGHBOURS:
        return []
    steps, intervals_s = np.diff(trace.signal), np.diff(trace.time_s)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(steps, _NEIGHBOURS, mode="reflect"), 2 * _NEIGHBOURS + 1)
    excess = steps - np.median(around, axis=1)
    # A detector that is quieter than its last digit still flickers by that digit.
    digit = np.abs(steps[steps != 0]).min(initial=np.inf)
    noise = max(_SD_PER_MEDIAN * float(np.median(np.abs(steps))), digit if (steps != 0).mean() > 0.02 else 0.0)
    # The third largest, since a glitch's two edges must not hide each other.
    slope = np.sort(np.abs(around), axis=1)[:, -3]
    across_a_gap = intervals_s > 1.7 * np.median(intervals_s)
    found = np.flatnonzero((np.abs(excess) > _NOISE_SIGMAS * noise + slope) & ~across_a_gap)
    return [Jump(float(trace.time_s[at + 1]), float(excess[at])) for at in found]


def without_glitches(trace: Trace) -> Trace:
    """With a straight line across all that jumps away and soon back again."""
    kept, jumps = np.ones(trace.time_s.size, dtype=bool), find_jumps(trace)
    while len(jumps) > 1:
        away, back = jumps.pop(0), jumps[0]
        if back.time_s - away.time_s <= _LONGEST_GLITCH_S and away.size * back.size < 0:
            kept[(trace.time_s >= away.time_s) & (trace.time_s < back.time_s)] = False
            jumps.pop(0)
    if kept.all():
        return trace
    return replace(trace, signal=np.interp(trace.time_s, trace.time_s[kept], trace.signal[kept]))


def glitch_area(trace: Trace) -> float:
    """The area that `without_glitches` takes away, whichever its sign."""
    return float(np.trapezoid(np.abs(trace.signal - without_glitches(trace).signal), trace.time_s))
