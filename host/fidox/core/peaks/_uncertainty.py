"""The standard uncertainty of an area. The factors are set so that made-up peaks of known area fall within it."""

import numpy as np

from fidox.core.peaks._baseline import Limits
from fidox.core.peaks._smooth import Smoothed
from fidox.core.peaks._walks import Mask
from fidox.core.trace import Floats

_END_NOISE = 0.6  # of the noise of one point, for the mean level of a baseline's two ends
_LOST_TAILS = 0.0015  # of the area
_DROP_LINE = 0.17  # of its height x the peak's width, which may belong to the neighbour
_SKIM = 0.03  # of the area
_SAG = 0.5  # of the area between a curved skim and a straight one
_UNSEEN = 0.4  # of height x the time for which the true signal is unknown


def area_uncertainty(
    trace: Smoothed,
    limits: Limits,
    area: Floats,
    width: Floats,
    skimmed: Mask,
    rough: float,
    step_s: float,
    unseen: Floats,
) -> Floats:
    signal, length, noise = trace.signal, limits.end - limits.start, trace.noise[(limits.start + limits.end) // 2]
    span = limits.final - limits.first
    at = np.array([limits.start, limits.end, limits.first - span // 2, limits.final + span // 2])
    before, after, far_before, far_after = signal.take(at, mode="clip") - limits.baseline(at)
    drop_lines = np.hypot(before * (limits.start > limits.first), after * (limits.end < limits.final))
    # A baseline that falls away from the line on both sides bulges under the peak too. A parabola gives the 0.22.
    bulge = 0.22 * np.maximum(0, -np.maximum(far_before, far_after)) * ~skimmed
    sag = np.abs(limits.decay * (limits.final_level - limits.first_level)) / 12
    level_u = np.hypot(
        noise * np.maximum(_END_NOISE, trace.wander_over(length / 3)),
        np.minimum(rough, 0.02 * np.abs(area) / (width * trace.bunch * step_s)) / 2,
    )
    in_points = (
        noise**2 * 2**trace.octave / trace.bunch * length
        + (level_u**2 + bulge**2 + (_SAG * sag) ** 2) * length**2
        + (_DROP_LINE * drop_lines * width) ** 2
    )
    relative = _LOST_TAILS + _SKIM * skimmed
    return np.sqrt(in_points * (trace.bunch * step_s) ** 2 + (relative * area) ** 2 + (_UNSEEN * unseen) ** 2)
