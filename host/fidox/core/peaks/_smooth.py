"""Chooses the smoothing from the trace's own peaks and measures its noise."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fidox.core.trace import Floats

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

_NOISE_BLOCK = 16
_QUIET_RMS = 0.80  # lower quartile of the rms of 16 second differences of white noise, over the true value
_KERNELS = [np.array(row) / sum(row) for row in ([1], [1, 2, 1], [1, 6, 15, 20, 15, 6, 1])]


@dataclass(frozen=True, eq=False)
class Smoothed:
    """The trace on which peaks are found and delimited, with 10 to 20 points across its narrower peaks."""

    time_s: Floats
    signal: Floats
    noise: Floats
    """Standard deviation of `signal` at each point."""
    bunch: int
    """Raw samples per point."""


def smooth(time_s: Floats, signal: Floats, width_s: float | None) -> Smoothed:
    floor = noise_floor(signal)
    if width_s is None:
        octave = _peak_octave(signal, floor)
    else:
        samples = width_s / np.median(np.diff(time_s))
        octave = int(np.log2(np.clip(samples / 2.7, 1, max(1, signal.size / 8))))
    bunch = 2 ** max(0, octave - 2)
    kernel = _KERNELS[min(octave, 2)]
    bunched = _bunch(signal, bunch)
    edge = kernel.size // 2
    smoothed = np.convolve(np.concatenate([bunched[edge:0:-1], bunched, bunched[-2 : -edge - 2 : -1]]), kernel, "valid")
    noise = max(quiet_noise(smoothed, edge + 1), floor)
    return Smoothed(_bunch(time_s, bunch), smoothed, np.full(smoothed.size, noise), bunch)


def quiet_noise(signal: Floats, lag: int = 1) -> float:
    """Standard deviation in the quieter stretches, from second differences, which drift does not reach."""
    bend = _bend(signal, lag)
    if bend.size == 0:
        return 0.0
    size = min(_NOISE_BLOCK * lag, max(1, bend.size // 8))
    power = _bunch(bend * bend, size)
    return float(np.sqrt(np.partition(power, power.size // 4)[power.size // 4] / 1.5)) / _QUIET_RMS


def noise_floor(signal: Floats) -> float:
    """The rounding error of the values, which is all the noise that a coarse or computed trace has."""
    steps = np.abs(np.diff(signal))
    moving = steps[steps > 0]
    rounding = float(moving.min()) / 3 if 0 < moving.size < 0.9 * steps.size else 0.0
    span = float(np.ptp(signal))
    return max(min(rounding, 0.02 * span), 1e-9 * span, 1e-14 * abs(float(signal[0])), 1e-150)


def _bend(signal: Floats, lag: int) -> Floats:
    """How far each point lies above the middle of its neighbours `lag` away."""
    return signal[lag:-lag] - 0.5 * (signal[: -2 * lag] + signal[2 * lag :])


def _bunch(values: Floats, size: int) -> Floats:
    if size == 1:
        return values
    return values[: values.size // size * size].reshape(-1, size) @ np.full(size, 1 / size)


def _peak_octave(signal: Floats, floor: float) -> int:
    """How often the trace can be halved before its narrower peaks are only 3 to 5 points wide."""
    counts = []
    while signal.size >= 32:
        bend = _bend(signal, 2)[2:-2]
        at = np.flatnonzero(bend > 8 * max(quiet_noise(signal), floor)) + 4
        top = signal[at]
        near = top - np.maximum(signal[at - 2], signal[at + 2])
        sharp = bend[at - 4] > 0.4 * (top - 0.5 * (signal[at - 4] + signal[at + 4]))
        counts.append(np.count_nonzero((top > signal[at - 1]) & (top >= signal[at + 1]) & sharp & (near > 0)))
        signal = 0.5 * (signal[:-1:2] + signal[1::2])
    if not any(counts):
        return min(len(counts) // 2, 3)
    return next(octave for octave, count in enumerate(counts) if count >= 0.2 * max(counts))
