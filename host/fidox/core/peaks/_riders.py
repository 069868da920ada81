"""Peaks that ride on the tail of a much larger one, and so are skimmed off it."""

from dataclasses import replace

import numpy as np

from fidox.core.peaks._apexes import FAR_WIDTHS, Apexes
from fidox.core.peaks._baseline import Limits
from fidox.core.peaks._limits import Room
from fidox.core.peaks._smooth import Smoothed
from fidox.core.peaks._walks import Mask, Walks, joined
from fidox.core.trace import Floats

_PARENT_RATIO = 5
_SLOW_WIDTHS = 5
# These are in rider's heights.
_LEAST_DESCENT = 0.2
_LOW_PEDESTAL = 0.05
_PLAIN_PEDESTAL = 0.5
_HIGH_PEDESTAL = 3


def find_riders(signal: Floats, apexes: Apexes, room: Room, always: bool) -> tuple[Mask, Floats]:
    """Which peaks ride on a tail, and the level from which that tail's peak rose.

    A drop line serves better unless the tail outlasts the rider. With `always`, being smaller is enough.
    """
    level, width = signal[apexes.top], apexes.width
    early, late = room.beside(apexes)
    height = np.maximum(level - (signal[early] + signal[late]) / 2, apexes.rise)
    # Two riders may be fused with each other, and then the tail shows only behind the second.
    after = signal[room.right]
    alike = joined(apexes.rise[1:] < _PARENT_RATIO * height[:-1], [False])
    after = np.where(alike, np.minimum(after, joined(after[1:], after[-1:])), after)
    behind = np.where(late < room.right, signal[late], -np.inf)
    columns = (apexes.top, width, level, height, signal[room.left], behind, after)
    riding, floors = [], []
    parent_top, parent_width, parent_height, floor, tail = 0, 0, 0.0, 0.0, 0.0
    for top, wide, summit, own, start, just_behind, end in zip(*(part.tolist() for part in columns), strict=True):
        tail = min(tail, start)
        descent, distance = tail - max(end, floor), top - parent_top
        # Near its parent, a peak's own tail could pass for a low pedestal.
        slow = max(distance, 2 * parent_width) > _SLOW_WIDTHS * wide
        on_pedestal = tail > just_behind > max(end, floor) + (_LOW_PEDESTAL if slow else _PLAIN_PEDESTAL) * own
        if on_pedestal or (always and descent > _LOW_PEDESTAL * own):
            rides = own * (1 if slow or always else _PARENT_RATIO) < parent_height
        else:
            # In a crowd the tail cannot be seen, and is inferred only for a much smaller peak well down it.
            far = distance > FAR_WIDTHS * wide or (distance > 2 * parent_width and tail - floor > _HIGH_PEDESTAL * own)
            rides = far and own * _PARENT_RATIO < parent_height and descent > _LEAST_DESCENT * own
        if not rides:
            parent_top, parent_width, parent_height, floor, tail = top, wide, summit - start, start, summit
        riding.append(rides)
        floors.append(floor)
    return np.array(riding), np.array(floors)


def skim_off(trace: Smoothed, riders: Limits) -> Smoothed:
    """The trace as it would be without the riders."""
    walks = Walks(riders.start, riders.end)
    signal = trace.signal.copy()
    signal[walks.at] = riders[walks.spread(np.arange(riders.start.size))].baseline(walks.at)
    return replace(trace, signal=signal)
