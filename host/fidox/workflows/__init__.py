"""The jobs on users' files. Each public module here has `Settings`, `Report` and `run(paths, settings) -> Report`.

A workflow prints nothing and draws nothing, so the command line, the console and a notebook can all call it.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from fidox.formats.strict_json import strict_json

__all__ = ["BaseReport", "Paths"]

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


@dataclass(frozen=True, kw_only=True)
class BaseReport:
    notes: tuple[str, ...] = ()
    """What the workflow assumed or doubts, for the user to read."""

    def to_json(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return dict(strict_json(self._json_fields()))

    def _json_fields(self) -> dict[str, Any]:
        """Unless a report says otherwise: all but the notes and the fields, kept for figures, that `repr` omits."""
        return {each.name: getattr(self, each.name) for each in fields(self) if each.repr and each.name != "notes"}
