"""The template fit of a two-channel run, and the line through a set of standards."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fidox.core.ratio import Chromatogram
from fidox.core.ratio.standards import Standard, StandardsFit
from fidox.core.trace import Trace
from fidox.formats.canvas import BLUE, GREY, ORANGE, RED, legend, panels


def plot_fit(path: Path, fid: Trace, co2: Trace, run: Chromatogram) -> None:
    with panels(path, 4, columns=1) as (top, middle, below, bottom):
        top.get_figure(root=True).set_size_inches(11, 9)  # type: ignore[union-attr]
        top.plot(fid.time_s, fid.signal, color=BLUE, linewidth=0.8)
        top.set_ylabel(f"FID {fid.unit}")

        co2 = co2.between(fid.time_s[0], fid.time_s[-1] + run.transfer.reach_s)
        fitted = run.co2_fit
        middle.plot(co2.time_s, co2.signal, ".", color=GREY, markersize=2, label="measured")
        middle.plot(fitted.time_s, fitted.signal, color=ORANGE, linewidth=1, label="template fit")
        middle.plot(run.co2_baseline.time_s, run.co2_baseline.signal, color=BLUE, linewidth=1, label="baseline")
        for number, peak in enumerate(run.co2_only_peaks):
            limits_s = np.array([peak.start_s, peak.end_s]) + run.transfer.lag_s
            middle.axvspan(*limits_s, color=RED, alpha=0.15, label="" if number else "no FID signal")
        middle.set_ylabel(f"CO2 {co2.unit}")
        legend(middle)

        residual = np.interp(fitted.time_s, co2.time_s, co2.signal) - fitted.signal
        below.plot(fitted.time_s, residual, color=GREY, linewidth=0.5)
        below.set_ylabel(f"measured - fit {co2.unit}")

        clear = [(p.rt_s, p.fid_per_co2, 2 * p.fid_per_co2_u) for p in run.peaks if "weak_co2" not in p.flags]
        rt_s, ratio, limit = np.array(clear).reshape(-1, 3).T
        bottom.errorbar(rt_s, ratio, limit, fmt="o", color=BLUE, markersize=4, capsize=2)
        bottom.set(ylabel="FID/CO2, with 2 uncertainties", xlabel="time (s)", ylim=(0, None))
        for axes in (top, middle, below, bottom):
            axes.set_xlim(fid.time_s[0], fid.time_s[-1])


def plot_line(path: Path, standards: Sequence[Standard], fit: StandardsFit) -> None:
    with panels(path, 2 if fit.on_expected else 1) as axes:
        for panel, x_name in zip(axes, ("o_to_c", "expected_recn"), strict=False):
            runs = [
                (getattr(each, x_name), value, each.left_out or index == outlier)
                for each in standards
                for outlier in [each.outlier]
                for index, value in enumerate(each.recn)
            ]
            x, y, dropped = np.array(runs).T
            panel.plot(x[dropped == 0], y[dropped == 0], "o", color=BLUE, markersize=4, label="runs")
            if dropped.any():
                panel.plot(x[dropped == 1], y[dropped == 1], "x", color=RED, label="not fitted")
            ends = np.array([np.nanmin(x), np.nanmax(x)])
            if fit.on_expected and x_name == "expected_recn":
                panel.plot(ends, fit.on_expected.intercept + fit.on_expected.slope * ends, color=ORANGE, label="fit")
                panel.plot(ends, ends, ":", color=GREY, label="1:1")
                panel.set(xlabel="ECN per carbon", title=f"orthogonal slope {fit.on_expected.slope:.3f}")
            else:
                panel.plot(ends, fit.line.a - fit.line.b * ends, color=ORANGE, label="fit")
                panel.set(xlabel="O/C", title=f"{fit.line.a:.3f} - {fit.line.b:.3f} O/C")
            panel.set_ylabel("FID/CO2 over the alkane's")
        legend(axes[-1])
