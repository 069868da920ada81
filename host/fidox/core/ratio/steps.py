"""A thermogram's steps in the form of a chromatogram's peaks, so that both are normalised and shown alike."""

import math
from collections.abc import Sequence

from fidox.core.flags import raised_flags
from fidox.core.ratio.chromatogram import Chromatogram, RatioPeak
from fidox.core.thermogram import integrate_thermogram
from fidox.core.trace import Trace


def fit_steps(fid: Trace, co2: Trace, edges_s: Sequence[float]) -> Chromatogram:
    """Integrate a thermogram between the edges, as one peak for each step, whose `rt_s` is its middle."""
    run = integrate_thermogram(fid, co2, edges_s)
    steps = []
    for index, (fid_area, fid_u, co2_area, co2_u) in enumerate(
        zip(*(values.tolist() for values in (run.fid_area, run.fid_area_u, run.co2_area, run.co2_area_u)), strict=True)
    ):
        start_s, end_s = edges_s[index : index + 2]
        ratio = fid_area / co2_area if co2_area > 0 else math.nan
        ratio_u = math.hypot(fid_u, ratio * co2_u) / co2_area if co2_area > 0 else math.nan
        flags = run.flags + raised_flags({"weak_co2": co2_area < 3 * co2_u})
        steps.append(
            RatioPeak((start_s + end_s) / 2, start_s, end_s, fid_area, fid_u, co2_area, co2_u, ratio, ratio_u, flags)
        )
    return Chromatogram(tuple(steps), (), run.transfer, run.co2_baseline, run.co2_fit)
