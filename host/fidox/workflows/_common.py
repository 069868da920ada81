"""What several workflows need."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from fidox.errors import InputError
from fidox.workflows import Paths


@dataclass(frozen=True)
class SampleAmount:
    """A sample that was read from a curve. `low` and `high` are its confidence interval."""

    compound: str
    sample: str
    injections: int
    amount: float
    amount_u: float
    low: float
    high: float
    flags: tuple[str, ...]


@dataclass(frozen=True)
class ListSettings:
    """Settings with lists of text. A lone string counts as one item, and not as its letters."""

    def __post_init__(self) -> None:
        for each in fields(self):
            if each.type == Sequence[str] and isinstance(text := getattr(self, each.name), str):
                object.__setattr__(self, each.name, (text,) if text else ())


def as_paths(paths: Paths, least: int = 1, most: float = 1) -> list[Path]:
    found = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(each) for each in paths]
    if not least <= len(found) <= most:
        limit = f"at least {least}" if len(found) < least else f"at most {most}"
        raise InputError(f"the number of files must be {limit}, not {len(found)}")
    return found


def one_path(paths: Paths) -> Path:
    return as_paths(paths)[0]


def given_fields(record: object) -> dict[str, Any]:
    """A record's fields, without those that are None because nobody asked for them."""
    return {name: value for name, value in vars(record).items() if value is not None}


def confidence_fraction(confidence_percent: float) -> float:
    """A confidence level as a fraction; 0.95 is understood as well as 95."""
    fraction = confidence_percent / 100 if confidence_percent >= 1 else confidence_percent
    if not 0.5 <= fraction < 1:
        raise InputError(f"--confidence is a percentage from 50 to below 100, not {confidence_percent:g}")
    return fraction
