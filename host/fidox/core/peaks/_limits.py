"""Decides where peaks start and end, and which of them share a baseline."""

from dataclasses import dataclass

import numpy as np

from fidox.core.peaks._apexes import Apexes, first_least, first_true, walk
from fidox.core.peaks._smooth import Indices, Mask, Smoothed
from fidox.core.trace import Floats

P = dict(eps=1e-3, reach=2.6, gap=0.5, nz=0.5)


@dataclass(frozen=True, eq=False)
class Limits:
    """Per peak: its own limits, and those of the fused group under which its baseline is drawn."""

    start: Indices
    end: Indices
    group_start: Indices
    group_end: Indices


def find_limits(trace: Smoothed, apexes: Apexes) -> Limits:
    time_s, signal = trace.time_s, trace.signal
    last = signal.size - 1
    at, owner, begins = walk(apexes.back[:-1], apexes.front[1:])
    valley = at[first_least(signal[at], owner, begins)] if at.size else at
    fronts = _Flanks(trace, apexes, apexes.front, np.append(0, apexes.back[:-1]), -1)
    backs = _Flanks(trace, apexes, apexes.back, np.append(apexes.front[1:], last), 1)
    width = apexes.back - apexes.front
    drift = np.zeros(width.size)
    for _ in range(3):
        start, end = fronts.foot(drift), backs.foot(drift)
        fused = start[1:] - end[:-1] < P["gap"] * np.minimum(width[1:], width[:-1])
        start[1:][fused] = end[:-1][fused] = valley[fused]
        limits = _group(trace, start, end, fused)
        first, final = limits.group_start, limits.group_end
        drift = (signal[final] - signal[first]) / (time_s[final] - time_s[first])
    return limits


class _Flanks:
    """The slope down one side of every peak, taken over a span that suits that peak's width."""

    def __init__(self, trace: Smoothed, apexes: Apexes, origin: Indices, limit: Indices, direction: int) -> None:
        half = np.abs(origin - apexes.top)
        self._at, self._owner, self._begins = walk(origin, limit)
        lag = np.maximum(1, (apexes.back - apexes.front) // 4)
        lags = lag[self._owner]
        before, after = np.maximum(self._at - lags, 0), np.minimum(self._at + lags, trace.signal.size - 1)
        span_s = trace.time_s[after] - trace.time_s[before]
        level = np.maximum(P["eps"] * apexes.rise / 2, P["nz"] * trace.noise[origin])
        fall = direction * (trace.signal[before] - trace.signal[after])
        self._fall = (fall - level[self._owner]) / span_s
        self._direction = direction

    def foot(self, drift: Floats) -> Indices:
        return self._at[first_true(self._fall <= -self._direction * drift[self._owner], self._begins)]


def _group(trace: Smoothed, start: Indices, end: Indices, fused: Mask) -> Limits:
    """Part the groups at valleys until no baseline passes above one."""
    time_s, signal = trace.time_s, trace.signal
    while True:
        opens = np.append(True, ~fused)
        group = np.cumsum(opens) - 1
        first, final = start[opens][group], end[np.append(~fused, True)][group]
        share = (time_s[end] - time_s[first]) / (time_s[final] - time_s[first])
        above = signal[end] - signal[first] - share * (signal[final] - signal[first])
        above[np.append(~fused, True)] = np.inf
        lowest = first_least(above, group, np.flatnonzero(opens))
        parted = lowest[above[lowest] < 0]
        if parted.size == 0:
            return Limits(start, end, first, final)
        fused = fused.copy()
        fused[parted] = False
