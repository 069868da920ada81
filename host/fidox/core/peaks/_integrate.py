"""The steps of an integration, in order."""

import numpy as np

from fidox.core.peaks._apexes import find_apexes
from fidox.core.peaks._limits import find_limits
from fidox.core.peaks._model import Peak, PeakSettings
from fidox.core.peaks._smooth import smooth
from fidox.core.trace import Trace


def find_peaks(trace: Trace, settings: PeakSettings | None = None) -> list[Peak]:
    """The peaks of `trace` in order of retention time."""
    settings = settings or PeakSettings()
    trace = trace.between(settings.start_s, settings.end_s)
    if trace.signal.size < 5:
        return []
    smoothed = smooth(trace.time_s, trace.signal, settings.width_s)
    apexes = find_apexes(smoothed, settings.min_snr)
    if apexes.top.size == 0:
        return []
    limits = find_limits(smoothed, apexes)
    peaks = []
    for k, top in enumerate(apexes.top):
        part = trace.between(smoothed.time_s[limits.start[k]], smoothed.time_s[limits.end[k]])
        ends = [limits.group_start[k], limits.group_end[k]]
        line = np.interp(part.time_s, smoothed.time_s[ends], smoothed.signal[ends])
        net = part.signal - line
        start_s, end_s, noise = float(part.time_s[0]), float(part.time_s[-1]), float(smoothed.noise[top])
        area, height = float(np.trapezoid(net, part.time_s)), float(net.max())
        if area > settings.min_area and height > max(settings.min_height, settings.min_snr * noise):
            baseline = ((start_s, float(line[0])), (end_s, float(line[-1])))
            rt_s = float(part.time_s[net.argmax()])
            peaks.append(
                Peak(rt_s, area, noise * (end_s - start_s), height, start_s, end_s, (), area / height, baseline)
            )
    return peaks
