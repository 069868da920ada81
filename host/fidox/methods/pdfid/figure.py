"""The methane and NMHC demo's figure: a chromatogram, and both time series beside the emulator's truth."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from fidox.formats.canvas import BLUE, GREY, RED
from fidox.methods.common.cycle_data import load_cycle
from fidox.methods.pdfid.analysis import PdfidAnalysis
from fidox.store import Store
from fidox.store.records import Result, utc_text


def draw(
    path: Path, store: Store, analysis: PdfidAnalysis, samples: Sequence[Result], truths: Sequence[dict[str, float]]
) -> None:
    figure = Figure(figsize=(12, 8), layout="constrained")
    figure.suptitle("fidox on an emulated instrument")
    axes = figure.subplot_mosaic("aa;bc")
    pairs = [pair for pair in zip(samples, truths, strict=True) if pair[0].values.get("ch4_ppmc") is not None]
    for last, _ in pairs[-1:]:
        data = load_cycle(store, store.cycles.get(last.cycle or 0), analysis.method)
        for label, trace in analysis.figure(data, last).items():
            if "baseline" in label:
                axes["a"].plot(trace.time_s, trace.signal, "--", color=GREY, linewidth=0.8)
            else:
                axes["a"].plot(trace.time_s, trace.signal, color=RED if "sieve" in label else BLUE, label=label)
        axes["a"].set(xlabel="Seconds", ylabel="pA", title=f"Methane, then NMHC, at {utc_text(last.start_utc_ms)}")
    hours = [(sample.start_utc_ms - samples[0].start_utc_ms) / 3.6e6 for sample, _ in pairs]
    for key, name, label in (("b", "ch4_ppmc", "Methane (ppmC)"), ("c", "nmhc_ppmc", "NMHC as propane (ppmC)")):
        found, u = ([sample.values[column] for sample, _ in pairs] for column in (name, f"{name}_u"))
        axes[key].plot(hours, [truth[name] for _, truth in pairs], color=RED, label="truth")
        axes[key].errorbar(hours, found, u, fmt="o", color=BLUE, markersize=3, elinewidth=0.8, label="station")
        axes[key].set(xlabel=f"Hours from {utc_text(samples[0].start_utc_ms)}", ylabel=label)
    axes["c"].plot(hours, [truth["nmhc_carbon_ppmc"] for _, truth in pairs], ":", color=GREY, label="all its carbon")
    for each in axes.values():
        each.legend(frameon=False)
    figure.savefig(path, dpi=110)
