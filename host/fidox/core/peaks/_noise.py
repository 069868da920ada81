"""Measures noise on a trace that is full of peaks. Signals here are scaled to a range of 1."""

import math

import numpy as np

from fidox.core.peaks._walks import Indices
from fidox.core.trace import Floats

_BLOCK = 16
_BLOCKS_PER_STRETCH = 16
_MOST_LOCAL_RISE = 30.0
_LEAST_NOISE = 1e-8
# What the two statistics below come to for Gaussian noise of standard deviation 1.
_QUIET_RMS = 0.83
_TURN_SCATTER = 0.45


def bend(signal: Floats, lag: int = 1) -> Floats:
    """How far each point lies above the middle of its neighbours `lag` away. Drift does not reach it."""
    result = signal[: -2 * lag] + signal[2 * lag :]
    result *= -0.5
    result += signal[lag:-lag]
    return result


def lower_share(values: Floats | Indices, parts: int) -> float:
    """The value that one in `parts` of them lie below. Reorders `values`."""
    values.partition(values.size // parts)
    return float(values[values.size // parts])


def _block_power(values: Floats, size: int) -> Floats:
    blocks = values[: values.size // size * size].reshape(-1, size)
    return np.asarray(np.vecdot(blocks, blocks))


def quiet_noise(bends: Floats) -> float:
    """Standard deviation in the quieter stretches of a signal, from its `bend`."""
    size = min(_BLOCK, max(1, bends.size // 12))
    power = _block_power(bends, size)
    power.sort()
    quiet = power[power.size // 4]
    if size == _BLOCK:
        # Peaks may fill more than three quarters of a trace. Blocks with no noise at all are padding.
        live = int(power.searchsorted(1e-24))
        quiet = min(quiet, 25 * power[min(live + power.size // 50, power.size - 1)])
    return math.sqrt(quiet / size / 1.5) / _QUIET_RMS


def local_rise(bends: Floats, floor: float) -> tuple[Floats, Floats]:
    """Positions, and how many times noisier than usual the signal is at each, as where a column bleeds."""
    length = _BLOCK * _BLOCKS_PER_STRETCH
    count = (bends.size - 2) // length
    if count < 3:
        return np.zeros(1), np.ones(1)
    # Fourth differences hardly see peaks, and the cap keeps a crowd of very narrow ones from passing for noise.
    power = _block_power(bend(bends[: count * length + 2]), _BLOCK).reshape(count, -1)
    power.sort(axis=1)
    local = np.sqrt(power[:, _BLOCKS_PER_STRETCH // 4]) + 8 * floor
    return np.arange(length / 2, count * length, length, dtype=np.float64), (local / lower_share(local.copy(), 4)).clip(
        1, _MOST_LOCAL_RISE
    )


def least_noise(signal: Floats) -> tuple[float, float, float]:
    """Two kinds of noise that `quiet_noise` misses.

    The first is rounding, which is all the noise that a coarse trace has. The second has been made so smooth by
    a filter that it hardly bends, and shows in the scatter of its turning points; their spacing comes third.
    """
    steps = signal[1:] - signal[:-1]
    moving = steps != 0
    rounding = _LEAST_NOISE
    if np.count_nonzero(moving) < steps.size:
        signal, steps = signal[:-1][moving], steps[moving]
        if steps.size < 0.9 * moving.size:
            rounding = max(float(np.abs(steps).min(initial=1.0)) / 3, _LEAST_NOISE)
            if steps.size < 24:  # too few to tell rounding from a computed peak with square sides
                rounding = min(rounding, 0.02)
    rising = steps > 0
    turns = signal[1:][(rising[1:] != rising[:-1]).nonzero()[0]]
    if turns.size < 48:
        return rounding, 0.0, 1.0
    lesser, greater = sorted(lower_share(np.abs(bend(half)), 3) for half in (turns[::2], turns[1::2]))
    # The tops of peaks scatter far more than the valleys between them do.
    return rounding, lesser / _TURN_SCATTER if greater < 1.8 * lesser else 0.0, moving.size / turns.size
