"""Finds the tops of peaks on the smoothed trace."""

from dataclasses import dataclass

import numpy as np

from fidox.core.peaks._smooth import Indices, Mask, Smoothed
from fidox.core.trace import Floats


@dataclass(frozen=True, eq=False)
class Apexes:
    """Positions on the smoothed trace, in order. `front` and `back` are where each flank is half way down."""

    front: Indices
    top: Indices
    back: Indices
    rise: Floats
    """Height over the higher of the two valleys beside it."""

    def __getitem__(self, chosen: Mask | Indices) -> "Apexes":
        return Apexes(self.front[chosen], self.top[chosen], self.back[chosen], self.rise[chosen])


def find_apexes(trace: Smoothed, min_snr: float) -> Apexes:
    signal = trace.signal
    turns = turning_points(signal, 0.7 * min_snr * trace.noise)
    left, top, right = turns[:-1:2], turns[1::2], turns[2::2]
    rise = signal[top] - np.maximum(signal[left], signal[right])
    half = signal[top] - rise / 2
    return Apexes(first_below(signal, top, left, half), top, first_below(signal, top, right, half), rise)


def turning_points(values: Floats, swing: Floats) -> Indices:
    """Minimum, maximum, ..., minimum, leaving out every reversal smaller than `swing`."""
    rising = values[1:] > values[:-1]
    at = np.concatenate([[0], np.flatnonzero(rising[1:] != rising[:-1]) + 1, [values.size - 1]])
    turns = []
    sign, best, best_at = -1.0, float(values[0]), 0
    for index, value, least in zip(at.tolist(), values[at].tolist(), swing[at].tolist(), strict=True):
        change = sign * (value - best)
        if change > 0:
            best, best_at = value, index
        elif change < -least:
            turns.append(best_at)
            sign, best, best_at = -sign, value, index
    if sign < 0:
        turns.append(best_at)
    return np.array(turns, dtype=np.intp)


def walk(origin: Indices, limit: Indices) -> tuple[Indices, Indices, Indices]:
    """All positions from each origin to its limit, end to end; the walk that each is part of; where walks begin."""
    lengths = np.abs(limit - origin) + 1
    begins = np.cumsum(lengths) - lengths
    owner = np.repeat(np.arange(origin.size), lengths)
    direction = np.sign(limit - origin)
    return (origin - direction * begins)[owner] + direction[owner] * np.arange(owner.size), owner, begins


def first_true(found: Mask, begins: Indices) -> Indices:
    """Per walk, the first place where `found` holds, or else its last place."""
    hits = np.append(np.flatnonzero(found), found.size)
    return np.minimum(hits[np.searchsorted(hits, begins)], np.append(begins[1:], found.size) - 1)


def first_below(values: Floats, origin: Indices, limit: Indices, level: Floats) -> Indices:
    at, owner, begins = walk(origin, limit)
    return at[first_true(values[at] <= level[owner], begins)]


def first_least(values: Floats, owner: Indices, begins: Indices) -> Indices:
    """Per walk, the place of the least value."""
    return first_true(values <= np.minimum.reduceat(values, begins)[owner], begins)
