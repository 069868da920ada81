"""Response factor calibration: amounts, series, the log-log curve and the checks."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.ticker import NullFormatter

from fidox.core.rfc import Conversion, LogCurve, Sample
from fidox.core.trace import Floats
from fidox.formats.canvas import BLUE, GREY, legend, panels, styles

__all__ = ["plot_amounts", "plot_conversion", "plot_flow", "plot_log_curve", "plot_series"]

_MOST_BARS = 15


def plot_amounts(path: Path, samples: Sequence[Sample], label: str) -> None:
    """The largest peaks of each sample, with their standard uncertainties."""
    with panels(path, len(samples)) as axes:
        for sample, panel in zip(samples, axes, strict=True):
            shown = sorted(sample.analytes, key=lambda analyte: analyte.equivalents)[-_MOST_BARS:]
            names, values = [analyte.name for analyte in shown], [analyte.equivalents for analyte in shown]
            panel.barh(names, values, xerr=[analyte.equivalents_u for analyte in shown], color=BLUE)
            panel.set(xlabel=label, title=sample.name)


def plot_series(
    path: Path, courses: Mapping[str, Sequence[tuple[float, float, float]]], time_label: str, label: str
) -> None:
    """Each course is a list of time, amount and error bar. On a log scale a first-order loss is a straight line."""
    with panels(path) as (axes,):
        for (name, points), style in zip(courses.items(), styles(), strict=False):
            time, amount, error = np.array(points).T
            axes.errorbar(time, np.where(amount > 0, amount, np.nan), error, label=name, linewidth=1, **style)
        axes.set(xlabel=time_label, ylabel=label, yscale="log")
        axes.yaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
        legend(axes)


def plot_log_curve(path: Path, curve: LogCurve, compounds: Sequence[str], label: str) -> None:
    """The standards, the curve with its limits, and how far each standard lies from it."""
    x = np.geomspace(curve.equivalents.min(), curve.equivalents.max(), 100)
    y, low, high = curve.ratio_interval(x)
    with panels(path, 2) as (main, rest):
        main.plot(x, y, color=GREY, linewidth=1)
        rest.fill_between(x, 100 * (low / y - 1), 100 * (high / y - 1), color=GREY, alpha=0.2, linewidth=0)
        for name, style in zip(dict.fromkeys(compounds), styles(), strict=False):
            own = np.array(compounds) == name
            main.plot(curve.equivalents[own], curve.ratios[own], linestyle="", **style)
            off = 100 * (10 ** curve.fit.residuals[own] - 1)
            rest.plot(curve.equivalents[own], off, linestyle="", label=name or None, **style)
        main.set(xlabel=label, ylabel="area / standard's area", xscale="log", yscale="log")
        rest.set(xlabel=label, ylabel=f"% from the curve, with its {100 * curve.confidence:g} % limits", xscale="log")
        for axis in (main.xaxis, main.yaxis, rest.xaxis):
            axis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
        legend(rest)


def plot_conversion(path: Path, results: Mapping[str, Conversion], complete_from_c: float) -> None:
    with panels(path) as (axes,):
        for (name, result), style in zip(results.items(), styles(), strict=False):
            points = result.temperatures_c, result.reacted_percent, result.reacted_percent_u
            axes.errorbar(*points, label=name or None, linewidth=1, **style)
        if np.isfinite(complete_from_c):
            axes.axvline(complete_from_c, color=GREY, linestyle="--", label="complete for all")
        axes.set(xlabel="reactor temperature (°C)", ylabel="reacted (%)")
        legend(axes)


def plot_flow(path: Path, flows: Floats, label: str, limit_percent: float) -> None:
    with panels(path) as (axes,):
        low, high = flows.mean() * (1 + np.array([-1, 1]) * limit_percent / 100)
        axes.axhspan(low, high, color=GREY, alpha=0.2, label=f"mean ± {limit_percent:g} %")
        axes.plot(np.arange(1, len(flows) + 1), flows, color=BLUE)
        axes.set(xlabel="reading", ylabel=label)
        legend(axes)
