"""A grid of panels that is saved to a file."""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fidox.errors import InputError

# Okabe and Ito's colours, which people with colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PINK, SKY, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#666666"

_MOST_PANELS = 64


def styles() -> Iterator[dict[str, Any]]:
    """A colour and a marker for each series in turn."""
    pairs = zip(itertools.cycle((BLUE, ORANGE, GREEN, RED, PINK, SKY)), itertools.cycle("os^Dv"))
    return ({"color": colour, "marker": marker, "markersize": 4} for colour, marker in pairs)


@contextmanager
def panels(path: Path, count: int = 1, columns: int = 3) -> Iterator[list[Axes]]:
    """Axes to draw on; the figure is saved on leaving. Users' text is drawn as it is, never as mathematics."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a plot's name ends in .png, .svg or .pdf")
    if count > _MOST_PANELS:
        raise InputError(f"{path}: would have {count} panels, and a plot holds at most {_MOST_PANELS}")
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    with matplotlib.rc_context({"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}):
        figure = Figure(figsize=(max(4.2 * columns, 7), max(3.3 * rows, 4.5)), layout="constrained")
        yield [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=120)


def legend(axes: Axes) -> None:
    """Beside the panel, where it hides no data; left out if it would be empty or too long to read."""
    if 0 < len(axes.get_legend_handles_labels()[1]) <= 18:
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
