"""Control charts and chromatograms as SVG, for reports."""

import io
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from fidox.core.trace import Trace
from fidox.formats.canvas import BLUE, GREEN, GREY, ORANGE, RED
from fidox.methods.common.quality import Chart


def chart_svg(chart: Chart) -> bytes:
    figure = Figure(figsize=(4.6, 2.4), layout="constrained")
    axes: Any = figure.add_subplot()
    limits = chart.chart.limits(chart.points[0][1])
    axes.axhline(limits.centre, color=GREY, linewidth=0.8)
    for side in (-1, 1):
        axes.axhline(limits.centre + side * limits.warning, color=ORANGE, linestyle=":")
        axes.axhline(limits.centre + side * limits.control, color=RED, linestyle="--", linewidth=0.8)
    for wanted, colour, marker in ((True, BLUE, "o"), (False, RED, "X")):
        chosen = [(datetime.fromtimestamp(ms / 1000, UTC), value) for ms, value, ok in chart.points if ok == wanted]
        if chosen:
            axes.scatter(*zip(*chosen, strict=True), color=colour, marker=marker, s=18)
    first, last = (chart.points[at][0] / 1000 for at in (0, -1))
    axes.set_xlim(datetime.fromtimestamp(first - 86400, UTC), datetime.fromtimestamp(last + 86400, UTC))
    locator = AutoDateLocator(maxticks=6)  # type: ignore[no-untyped-call]
    axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    return _svg(figure)


def traces_svg(traces: Mapping[str, Trace]) -> bytes:
    figure = Figure(figsize=(4.6, 2.4), layout="constrained")
    axes, colours = figure.add_subplot(), iter((BLUE, GREEN))
    for label, trace in traces.items():
        if "baseline" in label:
            axes.plot(trace.time_s, trace.signal, color=GREY, linestyle="--", linewidth=0.8)
        else:
            axes.plot(trace.time_s[::4], trace.signal[::4], color=next(colours), linewidth=0.9, label=label)
    axes.set(xlabel="Seconds", ylabel="pA")
    axes.legend(frameon=False, fontsize="small")
    return _svg(figure)


def _svg(figure: Figure) -> bytes:
    out = io.BytesIO()
    figure.savefig(out, format="svg")
    return out.getvalue()
