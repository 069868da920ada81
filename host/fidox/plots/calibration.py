"""Calibration curves and their residuals."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fidox.core.calibration import Curve
from fidox.core.regression import t_limit
from fidox.formats.canvas import BLUE, GREY, RED, panels

__all__ = ["plot_curves"]


def plot_curves(
    path: Path, curves: Mapping[str, Curve], labels: tuple[str, str], confidence: float, *, back_to_axis: bool = False
) -> None:
    """Each curve with its prediction band, beside its residuals. `back_to_axis` extends a line of additions."""
    with panels(path, 2 * len(curves), columns=2) as axes:
        for (name, curve), main, rest in zip(curves.items(), axes[::2], axes[1::2], strict=True):
            start = -curve.intercept / curve.slope if back_to_axis else 0.0
            x = np.linspace(start, curve.amounts.max(), 200)
            y, band = curve.response(x), t_limit(confidence, curve.fit.dof) * curve.response_u(x)
            main.fill_between(x, y - band, y + band, color=BLUE, alpha=0.15, linewidth=0)
            main.plot(x, y, color=BLUE, linewidth=1)
            main.plot(curve.amounts, curve.responses, "o", color=BLUE, markersize=4)
            if back_to_axis:
                main.axhline(0, color=GREY, linewidth=0.6)
                main.axvline(0, color=GREY, linewidth=0.6)
                main.plot(start, 0, "D", color=RED, label=f"in the sample: {-start:.4g}")
                main.legend(loc="upper left", framealpha=1)
            main.set(xlabel=labels[0], ylabel=labels[1], title=name)
            rest.fill_between(x, -band, band, color=BLUE, alpha=0.15, linewidth=0)
            rest.axhline(0, color=GREY, linewidth=0.6)
            rest.plot(curve.amounts, curve.fit.residuals, "o", color=BLUE, markersize=4)
            rest.set(xlabel=labels[0], ylabel=f"residual, with {100 * confidence:g} % prediction band")
