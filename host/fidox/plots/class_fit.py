"""The CLASS models over the response factors that they were fitted to."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fidox.core.class_fit import ClassModel
from fidox.formats.canvas import legend, panels, styles

__all__ = ["plot_class"]


def plot_class(
    path: Path, models: Mapping[str, ClassModel], predictor: str, predictions: Sequence[Mapping[str, Any]] = ()
) -> None:
    """A panel for each model: each group's points and line, and the predictions with their intervals."""
    with panels(path, len(models)) as all_axes:
        for axes, (name, model) in zip(all_axes, models.items(), strict=True):
            for (group, equation), style in zip(model.equations.items(), styles(), strict=False):
                x, rf = np.array([(each.x, each.rf) for each in model.references if each.group == group]).T
                margin = 0.08 * (model.fallback.x_high - model.fallback.x_low)
                reach = np.array([x.min() - margin, x.max() + margin])
                axes.plot(reach, equation.slope * reach + equation.intercept, color=style["color"], linewidth=1)
                axes.plot(x, rf, linestyle="", label=group[:30], **style)
            for each in (row for row in predictions if row["model"] == name and row["rf"] > 0):
                ends = [[each["rf"] - each["low"]], [each["high"] - each["rf"]]]
                axes.errorbar(each[predictor], each["rf"], ends, fmt="*", color="black", capsize=2, linewidth=0.8)
                axes.annotate(f" {each['compound'][:20]}", (each[predictor], each["rf"]), fontsize="x-small", va="top")
            title = f"{name}\nleave-one-out PD {model.leave_one_out_pd_percent.mean():.1f} %"
            axes.set(xlabel=predictor, ylabel="response factor", title=title)
            axes.sharey(all_axes[0])
        legend(all_axes[-1])
