"""Chooses the smoothing from the trace's own peaks. An octave is one halving of the sampling rate."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fidox.core.peaks._noise import bend, local_rise, quiet_noise
from fidox.core.peaks._walks import Indices, joined
from fidox.core.trace import Floats

_KERNELS = [np.array(row) / sum(row) for row in ([1], [1, 2, 1], [1, 6, 15, 20, 15, 6, 1])]
_POINTS_PER_PEAK = 4  # across half height, at the peaks' own octave
_CLEAR = 7  # standard deviations that make a maximum evidence of a peak's width
_FAIR_SHARE = 0.2
# In a crowd, noise seems to rise at the peaks' own octave. Clean noise varies by the first factor by chance.
_CROWD_ONSET, _CROWD_GAIN, _MOST_CROWD = 1.3, 6, 12


@dataclass(frozen=True, eq=False)
class Smoothed:
    """The signal on which peaks are found and delimited, with at most 20 points across its narrower peaks."""

    signal: Floats
    noise: Floats
    """Standard deviation of `signal` at each point."""
    clutter: Floats
    """The same, counting an unbroken crowd of small peaks as noise too."""
    octave: int
    bunch: int
    """How many raw samples make up one point."""
    blur: float
    """Variance of the smoothing, in points squared."""
    wander: Floats
    """Per octave, the noise of means over that many samples, relative to `noise`."""

    def wander_over(self, points: Floats) -> Floats:
        return np.interp(np.log2(points * self.bunch), np.arange(self.wander.size), self.wander)

    def sample(self, point: Indices) -> Indices:
        return point * self.bunch + self.bunch // 2


def smooth(signal: Floats, least: tuple[float, float, float], samples_per_peak: float | None) -> Smoothed:
    """Smooth the signal, and find the noise that is left. `least` is the signal's `least_noise`."""
    pyramid = [signal]
    while pyramid[-1].size >= 48:
        pyramid.append(0.5 * (pyramid[-1][:-1:2] + pyramid[-1][1::2]))
    bends = [bend(level) for level in pyramid]
    rounding, slow, spacing = least
    measured = np.maximum([quiet_noise(level) for level in bends], rounding)
    # Noise can double in an octave, behind a detector's filter. What grows faster is the curvature of peaks.
    noises = _limit_growth(measured, 2.0)
    noises[:3] = np.maximum.accumulate(noises[2::-1])[::-1]
    noises = np.maximum(noises, slow * np.sqrt(np.minimum(1, spacing / 1.5 / 2.0 ** np.arange(noises.size))))

    @cache
    def rise_at(octave: int) -> tuple[Floats, Floats]:
        positions, rise = local_rise(bends[octave], rounding)
        return positions * 2**octave, rise

    if samples_per_peak is None:
        octave = _peak_octave(pyramid, np.maximum(measured, noises), *rise_at(min(1, len(pyramid) - 1)))
    else:
        octave = int(np.clip(np.log2(samples_per_peak / _POINTS_PER_PEAK) + 0.5, 0, len(pyramid) - 1))
    wander = noises / noises[octave]
    wander[octave:] = _limit_growth(wander[octave:], np.sqrt(2))

    halvings = max(0, octave - 2)
    bunched, kernel = pyramid[halvings], _KERNELS[min(octave, 2)]
    edge = kernel.size // 2
    mirrored = joined(bunched[edge:0:-1], bunched, bunched[-2 : -edge - 2 : -1])
    samples = np.arange(0.0, bunched.size << halvings, 2**halvings)
    noise, seeming = (np.interp(samples, *rise_at(at)) for at in (max(0, octave - 1), octave))
    clutter = np.maximum(noise, np.minimum(_CROWD_GAIN * (seeming - _CROWD_ONSET), _MOST_CROWD))
    smoothed = np.convolve(mirrored, kernel, "valid")
    return Smoothed(smoothed, noise * noises[octave], clutter * noises[octave], octave, 2**halvings, edge / 2, wander)


def _limit_growth(values: Floats, factor: float) -> Floats:
    ramp: Floats = np.power(factor, np.arange(values.size, dtype=np.float64))
    return np.minimum.accumulate(values / ramp) * ramp


def _peak_octave(pyramid: list[Floats], noises: Floats, positions: Floats, rise: Floats) -> int:
    """The first octave at which a fair share of the main peaks are only 3 to 5 points wide."""
    heights = []
    for octave, (signal, noise) in enumerate(zip(pyramid, noises.tolist(), strict=True)):
        top = signal[4:-4]
        at = ((top > signal[3:-5]) & (top >= signal[5:-3])).nonzero()[0]
        near = top[at] - 0.5 * (signal[2:][at] + signal[6:][at])
        clear = near > _CLEAR * noise
        at, near = at[clear], near[clear]
        narrow = near > 0.4 * (top[at] - 0.5 * (signal[at] + signal[8:][at]))
        heights.append(near[narrow & (near > _CLEAR * noise * np.interp(at << octave, positions, rise))])
    tallest = max((sorted(found.tolist())[-5:] for found in heights), key=lambda five: (len(five), five[:1]))
    if not tallest:
        return min(len(pyramid) // 2, 3)
    # A peak counts by the logarithm of its height: neither a solvent nor a thousand blips outvote the rest.
    evidence = [float(np.log1p(found * (10 / tallest[0])).sum()) for found in heights]
    return next(octave for octave, weight in enumerate(evidence) if weight >= _FAIR_SHARE * max(evidence))
