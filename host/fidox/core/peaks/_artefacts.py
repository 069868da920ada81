"""What is in a trace but is no peak: spikes, dips under the baseline, and gaps."""

from dataclasses import replace

import numpy as np

from fidox.core.peaks._noise import bend, quiet_noise
from fidox.core.peaks._smooth import Smoothed
from fidox.core.peaks._walks import Indices, Walks
from fidox.core.trace import Floats

_AROUND = np.linspace(-1, 1, 24)


def remove_spikes(signal: Floats, floor: float) -> Indices:
    """Level, in place, each single sample that jumps while its neighbours do not. Returns where they were."""
    jumps = bend(signal)
    noise = max(quiet_noise(jumps), floor)
    # A spike bends its neighbours by half as much the other way.
    at = (jumps[1:-1] * jumps[2:] < -50 * noise**2).nonzero()[0] + 1
    size = np.abs(jumps[at])
    unrest = np.abs(jumps[at - 1] + jumps[at] / 2) + np.abs(jumps[at + 1] + jumps[at] / 2)
    at = at[(size > 10 * noise) & (unrest < np.minimum(0.02 * size + 4 * noise, 0.25 * size))]
    signal[at + 1] -= jumps[at]
    return at + 1


def bridge_dips(trace: Smoothed, turns: Indices) -> tuple[Smoothed, Indices]:
    """Fill each valley that is far below a steady baseline, lest baselines be drawn to it. Returns the points."""
    signal, last = trace.signal, trace.signal.size - 1
    low = turns[::2]
    reach = min(max(200, last // 200), 1000)
    around = signal.take(low[:, None] + (reach * _AROUND).astype(np.intp), mode="clip")
    around.sort(axis=1)
    level, spread = around[:, 8], around[:, 12] - around[:, 3]
    deep = (level - signal[low] > 4 * spread + 8 * trace.noise[low]) & (low > 0) & (low < last)
    if not deep.any():
        return trace, low[:0]
    low, level = low[deep], level[deep] - trace.noise[low[deep]]
    edges = []
    for limit in (np.maximum(low - reach, 0), np.minimum(low + reach, last)):
        walks = Walks(low, limit)
        edges.append(walks.first(signal[walks.at] >= walks.spread(level)))
    walks = Walks(*edges)
    filled = signal.copy()
    filled[walks.at] = np.maximum(signal[walks.at], walks.spread(level))
    return replace(trace, signal=filled), np.sort(walks.at)


def find_gaps(steps_s: Floats, usual_s: float) -> Indices:
    """The samples after which some are missing. A sampling rate that changes gradually has no gaps."""
    at = (steps_s > 2.5 * usual_s).nonzero()[0]
    beside = np.minimum(steps_s.take(at - 1, mode="clip"), steps_s.take(at + 1, mode="clip"))
    return at[steps_s[at] > 2.5 * beside]
