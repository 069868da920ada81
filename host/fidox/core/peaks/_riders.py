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
_LEAST_DESCENT = 0.05  # of the rider's height, by which the tail must fall under it
_HIGH_PEDESTAL = 2  # rider's heights


def find_riders(signal: Floats, apexes: Apexes, room: Room, always: bool) -> tuple[Mask, Floats]:
    """Which peaks ride on a tail, and the level from which that tail's peak rose.

    A drop line serves better unless the tail is slow beside the rider. `always` waives that, and the ratio.
    """
    level, before, after = signal[apexes.top], signal[room.left], signal[room.right]
    height = np.maximum(level - (before + after) / 2, apexes.rise)
    # Two riders may be fused with each other, and then the tail shows only behind the second.
    alike = joined(apexes.rise[1:] < _PARENT_RATIO * height[:-1], [False])
    after = np.where(alike, np.minimum(after, joined(after[1:], after[-1:])), after)
    columns = (apexes.top, apexes.width, level, height, before, after)
    riding, floors = [], []
    parent_top, parent_width, parent_height, floor, tail = 0, 0, 0.0, 0.0, 0.0
    for top, width, summit, own, start, end in zip(*(column.tolist() for column in columns), strict=True):
        tail = min(tail, start)
        rides = own * (1 if always else _PARENT_RATIO) < parent_height and tail - max(end, floor) > _LEAST_DESCENT * own
        if rides and not always:
            distance = top - parent_top
            rides = distance > FAR_WIDTHS * width or (
                distance > 2 * parent_width and tail - floor > _HIGH_PEDESTAL * own
            )
        if not rides:
            parent_top, parent_width, parent_height, floor, tail = top, width, summit - start, start, summit
        riding.append(rides)
        floors.append(floor)
    return np.array(riding), np.array(floors)


def skim_off(trace: Smoothed, riders: Limits) -> Smoothed:
    """The trace as it would be without the riders."""
    walks = Walks(riders.start, riders.end)
    signal = trace.signal.copy()
    signal[walks.at] = riders[walks.spread(np.arange(riders.start.size))].baseline(walks.at)
    return replace(trace, signal=signal)
