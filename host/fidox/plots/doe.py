"""A designed experiment: its plan, its surface and its effects."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from fidox.core.doe import Effects, Optimum, Surface
from fidox.core.regression import t_limit
from fidox.core.trace import Floats
from fidox.formats.canvas import BLUE, GREY, RED, panels

__all__ = ["plot_effects", "plot_plan", "plot_surface"]

_MOST_MAPS = 6
_MOST_EFFECTS = 20


def plot_plan(path: Path, runs: Sequence[Mapping[str, float]]) -> None:
    """Each factor's setting, run by run."""
    with panels(path, len(runs[0])) as axes:
        for name, panel in zip(runs[0], axes, strict=True):
            panel.plot(range(1, len(runs) + 1), [run[name] for run in runs], "o:", color=BLUE, linewidth=0.8)
            panel.locator_params(axis="x", integer=True)
            panel.set(xlabel="run", ylabel=name)


def plot_surface(path: Path, surface: Surface, best: Optimum, observed: Floats, label: str, confidence: float) -> None:
    """Cuts and maps through the optimum, and the residuals."""
    spans = {
        name: np.linspace(min(low, best.settings[name]), max(high, best.settings[name]), 60)
        for name, (low, high) in surface.bounds.items()
    }
    pairs = list(itertools.combinations(spans, 2))[:_MOST_MAPS]
    with panels(path, len(spans) + len(pairs) + 1, columns=2 if len(spans) == 2 else 3) as axes:
        for (name, x), panel in zip(spans.items(), axes, strict=False):
            y, y_u = surface.predict({**best.settings, name: x})
            band = t_limit(confidence, surface.fit.dof) * y_u
            panel.fill_between(x, y - band, y + band, color=BLUE, alpha=0.15, label=f"{100 * confidence:g} % limits")
            panel.plot(x, y, color=BLUE, label="others as at the optimum")
            panel.plot(best.settings[name], best.response, "D", color=RED, label="optimum")
            panel.set(xlabel=name, ylabel=label)
            if panel is not axes[0]:
                panel.sharey(axes[0])
        axes[0].autoscale()
        axes[0].legend(frameon=False, fontsize="small")
        for (across, up), panel in zip(pairs, axes[len(spans) :], strict=False):
            height, _ = surface.predict({**best.settings, across: spans[across], up: spans[up][:, None]})
            filled = panel.contourf(spans[across], spans[up], height, levels=12, cmap="cividis")
            panel.figure.colorbar(filled, ax=panel, label=label)
            panel.plot(best.settings[across], best.settings[up], "D", color=RED, markeredgecolor="w", clip_on=False)
            panel.set(xlabel=across, ylabel=up)
        axes[-1].axhline(0, color=GREY, linewidth=0.6)
        axes[-1].plot(observed - surface.fit.residuals, surface.fit.residuals, "o", color=BLUE, markersize=4)
        axes[-1].set(xlabel=f"fitted {label}", ylabel="residual")


def plot_effects(path: Path, effects: Effects, label: str, confidence: float) -> None:
    """The largest effects, against the limit beyond which they differ from zero."""
    names = sorted(effects.effects, key=lambda name: abs(effects.effects[name]))[-_MOST_EFFECTS:]
    limit = effects.limit(confidence)
    with panels(path) as (axes,):
        axes.barh(names, [effects.effects[name] for name in names], color=BLUE)
        if effects.dof:
            axes.axvspan(-limit, limit, color=GREY, alpha=0.3, label=f"{100 * confidence:g} % limit")
            axes.legend(frameon=False)
        axes.set(xlabel=f"change in {label} from the low to the high level")
