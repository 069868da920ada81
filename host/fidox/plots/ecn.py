"""Effective carbon numbers, from the rows that `fidox ecn` reports."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fidox.core.oc_line import OcLine
from fidox.formats.canvas import BLUE, GREY, ORANGE, legend, panels, styles

__all__ = ["plot_ecns", "plot_measured_ecns"]


def plot_ecns(path: Path, compounds: Sequence[Mapping[str, Any]], line: OcLine) -> None:
    """ECN per carbon against O/C, over the line by which a bare formula is judged."""
    with panels(path) as (axes,):
        reach = np.array([0, max(1, *(each["o_to_c"] for each in compounds))])
        axes.plot(reach, line.a - line.b * reach, color=GREY, linewidth=1, label="O/C line")
        for each, style in zip(compounds, styles(), strict=False):
            axes.errorbar(each["o_to_c"], each["recn"], each["recn_u"], label=each["name"][:30], capsize=2, **style)
        axes.set(xlabel="O/C", ylabel="ECN per carbon", ylim=(0, None))
        legend(axes)


def plot_measured_ecns(path: Path, compounds: Sequence[Mapping[str, Any]]) -> None:
    """How far each run, their mean and the theory lie from the carbon count."""
    places = np.arange(len(compounds))
    carbons, ecn, ecn_u, theory = (
        np.array([each[field] for each in compounds]) for field in ("carbons", "ecn", "ecn_u", "theoretical_ecn")
    )
    runs = np.array([(run - each["carbons"], place) for place, each in enumerate(compounds) for run in each["runs"]])
    with panels(path) as (axes,):
        axes.axvline(0, color=GREY, linewidth=0.6)
        axes.plot(runs[:, 0], runs[:, 1] + 0.12, "|", color=GREY, label="single runs")
        axes.errorbar(ecn - carbons, places, xerr=ecn_u, fmt="o", color=BLUE, capsize=2, label="measured")
        axes.plot(theory - carbons, places, "D", color=ORANGE, label="theory")
        axes.set_yticks(places, [f"{each['name'][:30]} (C{each['carbons']})" for each in compounds])
        axes.set(xlabel="ECN minus carbon count", ylim=(len(compounds) - 0.5, -0.5))
        legend(axes)
