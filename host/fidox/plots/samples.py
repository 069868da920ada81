"""The demo's figure for a method that draws none of its own: each headline quantity beside the emulator's truth."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from fidox.formats.canvas import BLUE, RED
from fidox.methods.common.quantities import Quantity
from fidox.store.records import Result, utc_text


def draw_against_truth(
    path: Path, quantities: Sequence[Quantity], samples: Sequence[Result], truths: Sequence[dict[str, float]]
) -> None:
    figure = Figure(figsize=(12, 8), layout="constrained")
    figure.suptitle("fidox on an emulated instrument")
    hours = [(sample.start_utc_ms - samples[0].start_utc_ms) / 3.6e6 for sample in samples]
    for number, each in enumerate(quantities, start=1):
        axis = figure.add_subplot(len(quantities), 1, number)
        found, u = np.array([(row.values.get(each.name), row.values.get(f"{each.name}_u")) for row in samples], float).T
        axis.plot(hours, [truth.get(each.name, np.nan) for truth in truths], color=RED, label="truth")
        axis.errorbar(hours, found, u, fmt="o", color=BLUE, markersize=3, elinewidth=0.8, label="station")
        axis.set(xlabel=f"Hours from {utc_text(samples[0].start_utc_ms)}", ylabel=each.unit.after(each.label))
        axis.legend(frameon=False)
    figure.savefig(path, dpi=110)
