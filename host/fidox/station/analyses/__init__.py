"""An analysis turns the cycles of one kind of method into results. The method file names its module here."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

from fidox.config.method import Method, parse_method
from fidox.errors import InputError
from fidox.station.cycle_data import CycleData
from fidox.station.quality import Overview
from fidox.station.records import Result
from fidox.station.schedule import Planner
from fidox.station.store import Store

# Given a kind of cycle, its earlier results, newest first.
History = Callable[[str], Iterator[Result]]


class Analysis(Protocol):
    """A module's `ANALYSIS`. It is built from a method and its settings, which it checks, raising InputError."""

    method: Method
    # Those of a sample, with the headline values first.
    columns: list[str]

    def resolved_settings(self) -> dict[str, Any]:
        """The settings as JSON, with defaults and other files filled in."""

    def check_board(self, description: dict[str, Any]) -> None:
        """Raise InputError if the board lacks a channel that the analysis reads."""

    def planner(self) -> Planner: ...

    def analyse(self, data: CycleData, history: History) -> list[Result]:
        """The results of a whole cycle. The caller adds `data.flags`."""

    def overview(self, results: Sequence[Result]) -> Overview:
        """The control charts and what is due, from the method's results, oldest first."""

    def summary(self, result: Result) -> str:
        """The result in one line, for people."""


def analysis_for(method: Method, settings: dict[str, Any] | None = None) -> Analysis:
    known = [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]
    if method.file.analysis not in known:
        raise InputError(f"{method.source}: analysis: {method.file.analysis} is not one of {', '.join(known)}")
    build = importlib.import_module(f"{__name__}.{method.file.analysis}").ANALYSIS
    analysis: Analysis = build(method, method.file.settings if settings is None else settings)
    return analysis


def stored_analysis(store: Store, method_id: int) -> Analysis:
    text, settings = store.cycles.method(method_id)
    return analysis_for(parse_method(text, f"{store.path}, method {method_id}"), settings)
