"""The GC demo's figure: the last chromatogram, and every amount against the emulator's truth."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from fidox.formats.canvas import BLUE, GREY, ORANGE
from fidox.methods.common.cycle_data import load_cycle
from fidox.methods.gc.analysis import GcAnalysis
from fidox.store import Store
from fidox.store.records import Result, utc_text

_MOST_LABELS = 30


def draw(
    path: Path, store: Store, analysis: GcAnalysis, samples: Sequence[Result], truths: Sequence[dict[str, float]]
) -> None:
    figure = Figure(figsize=(12, 8), layout="constrained")
    figure.suptitle("fidox on an emulated instrument")
    axes = figure.subplot_mosaic("aa;bc")
    last = samples[-1]
    fid = analysis.figure(load_cycle(store, store.cycles.get(last.cycle or 0), analysis.method), last)["FID"]
    axes["a"].plot(fid.time_s, fid.signal, color=BLUE, linewidth=0.8)
    peaks = [each.values for each in samples if each.cycle == last.cycle and each.values.get("compound")]
    for peak in sorted(peaks, key=lambda peak: -(peak.get("area_pa_s") or 0))[:_MOST_LABELS]:
        top = fid.between(peak["rt_s"] - 1, peak["rt_s"] + 1).signal.max()
        style: dict[str, Any] = {"rotation": 90, "ha": "center", "va": "bottom", "fontsize": 7, "parse_math": False}
        axes["a"].annotate(peak["compound"], (peak["rt_s"], top), (0, 3), textcoords="offset points", **style)
    low, high = axes["a"].get_ylim()
    axes["a"].set(xlabel="Seconds from injection", ylabel="FID (pA)", ylim=(low, high + 0.35 * (high - low)))
    axes["a"].set_title(f"Sample of {utc_text(last.start_utc_ms)}")

    pairs = [(each, truth.get(each.values.get("compound", ""), 0)) for each, truth in zip(samples, truths, strict=True)]
    for flagged, colour, marker, label in ((False, BLUE, "o", "no flag"), (True, ORANGE, "s", "flagged")):
        chosen = [
            (each.values, true)
            for each, true in pairs
            if true and each.values.get("ppb") and bool(each.flags) == flagged
        ]
        true_ppb = [true for _, true in chosen]
        look: dict[str, Any] = {"color": colour, "marker": marker, "s": 12, "label": label}
        axes["b"].scatter(true_ppb, [values["ppb"] for values, _ in chosen], **look)
        axes["c"].scatter(true_ppb, [100 * (values["ppb"] / true - 1) for values, true in chosen], **look)
    axes["b"].axline((1, 1), (10, 10), color=GREY, linewidth=0.6)
    axes["b"].set(xscale="log", yscale="log", xlabel="Truth (ppb)", ylabel="Station (ppb)")
    axes["c"].axhspan(-10, 10, color=GREY, alpha=0.12, linewidth=0)
    axes["c"].set(xscale="log", xlabel="Truth (ppb)", ylabel="Error (%)")
    axes["b"].legend(frameon=False)
    figure.savefig(path, dpi=110)
