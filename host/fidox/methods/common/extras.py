"""The types of what a method may add: operator's actions, sections of the daily report, and the demo's figure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from fidox.core.trace import Trace
from fidox.store import Store
from fidox.store.records import Result, utc_text


@dataclass(frozen=True)
class Table:
    heading: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True)
class TraceFigures:
    heading: str
    note: str
    # A caption, and its traces by label.
    figures: list[tuple[str, dict[str, Trace]]]


@dataclass(frozen=True)
class Action:
    """A form on the console's control page. It shows those fields of `form` that have a title."""

    name: str
    title: str
    button: str
    form: type[BaseModel]
    # Given the store, the filled form, who asks and the time, it returns a message for them or raises InputError.
    run: Callable[[Store, Any, str, int], str]
    # What has been asked for and is not yet done.
    waiting: Callable[[Store], Table]


def time_of_day(result: Result) -> str:
    """How the daily report names a run."""
    return utc_text(result.start_utc_ms)[11:19]


# Given the store, the method's analysis and the day's results.
ReportSections = Callable[[Store, Any, Sequence[Result]], Sequence[Table | TraceFigures]]
# Given the file to write, the store, the method's analysis, the samples and the emulator's truth for each.
DrawFigure = Callable[[Path, Store, Any, Sequence[Result], Sequence[dict[str, float]]], None]
