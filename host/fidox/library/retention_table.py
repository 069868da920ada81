"""Typical retention indices of library compounds on a 5 % phenyl column. They are defaults, not measurements."""

import csv
from functools import cache
from importlib.resources import files


@cache
def typical_indices() -> dict[str, tuple[float, float]]:
    """By library name: the index, and how often the compound is met in air relative to the others."""
    lines = files("fidox.library").joinpath("retention_indices.csv").read_text(encoding="utf-8").splitlines()
    return {row["compound"]: (float(row["index"]), float(row["weight"])) for row in csv.DictReader(lines)}
