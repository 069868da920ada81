"""The line under each peak."""

from dataclasses import dataclass

import numpy as np

from fidox.core.peaks._walks import Columns, Indices, Mask, Walks, joined, runs
from fidox.core.trace import Floats


@dataclass(frozen=True, eq=False)
class Limits(Columns):
    """Per peak: where it starts and ends, and the baseline of the group of fused peaks that it is in."""

    start: Indices
    end: Indices
    first: Indices
    """Where its group starts."""
    final: Indices
    first_level: Floats
    final_level: Floats
    decay: Floats
    """Logarithm of the factor by which the baseline's slope changes across the group. Zero is a straight line."""

    def baseline(self, at: Indices | Floats) -> Floats:
        """Each peak's baseline at points of its own. The peaks run along the last axis."""
        share = (at - self.first) / (self.final - self.first)
        if self.decay.any():
            decay = self.decay + (self.decay == 0) * 1e-9
            share = np.expm1(decay * share) / np.expm1(decay)
        return self.first_level + share * (self.final_level - self.first_level)


def draw_baselines(
    start: Indices, end: Indices, start_level: Floats, end_level: Floats, fused: Mask, last: int
) -> Limits:
    """Draw one line under each run of fused peaks, and part the run at every valley that comes down to the line."""
    closes = joined(~fused, [True])
    while True:
        openers, closers = runs(closes)
        groups = Walks(openers, closers)
        first, final, first_level, final_level = start[openers], end[closers], start_level[openers], end_level[closers]
        # Where the trace stops before a peak has, the baseline runs level from the peak's other side.
        if first[0] == 0:
            first_level[0] = min(first_level[0], final_level[0])
        if final[-1] == last:
            final_level[-1] = min(first_level[-1], final_level[-1])
        levels = groups.spread(first_level), groups.spread(final_level)
        limits = Limits(start, end, groups.spread(first), groups.spread(final), *levels, np.zeros(end.size))
        above = end_level - limits.baseline(end)
        above[closers] = 0
        if above.min() >= 0:
            return limits
        closes[groups.lowest(above)] = True
