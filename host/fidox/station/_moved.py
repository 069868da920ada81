"""Lets programs that were written for fidox 0.1 import the modules that have since left this package."""

import importlib
import sys
from collections.abc import Sequence
from functools import partial
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_PACKAGE = "fidox.station."
_NEW_PLACES = {
    "analyses": "methods",
    "audit": "results.audit",
    "backup": "store.backup",
    "calibrations": "methods.common.calibrations",
    "capture": "results.capture",
    "checks": "results.checks",
    "clock": "station.board.clock",
    "cycle_data": "methods.common.cycle_data",
    "exports": "exports",
    "link": "station.board.link",
    "marking": "results.marking",
    "network": "network",
    "processing": "results.processing",
    "programs": "methods.common.programs",
    "quality": "methods.common.quality",
    "records": "store.records",
    "recovery": "station.safety.recovery",
    "reprocess": "results.reprocess",
    "reprocess_workers": "results.reprocess_workers",
    "samples": "store.samples",
    "schedule": "methods.common.schedule",
    "store": "store",
    "supervision": "station.safety.supervision",
    "table": "results.table",
    "timekeeping": "station.board.timekeeping",
    "times": "results.times",
    "transport": "station.board.transport",
    "tuning": "methods.aerosol.tuning",
    "verify": "store.verify",
}
# What stood at the top of these packages is now in a module, and their modules are elsewhere.
_SPLIT = {"analyses": "common", "analyses.aerosol": "aerosol", "analyses.gc": "gc", "analyses.pdfid": "pdfid"}


class MovedModules(MetaPathFinder, Loader):
    """The old name gives the very same module as the new one, and so do the names of the modules inside it."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        first, dot, rest = name.removeprefix(_PACKAGE).partition(".")
        if not name.startswith(_PACKAGE) or first not in _NEW_PLACES:
            return None
        if folder := _SPLIT.get(name.removeprefix(_PACKAGE)):
            return ModuleSpec(name, self, loader_state=f"fidox.methods.{folder}.analysis", is_package=True)
        return ModuleSpec(name, self, loader_state=f"fidox.{_NEW_PLACES[first]}{dot}{rest}")

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        new = importlib.import_module(module.__spec__.loader_state)
        if hasattr(module, "__path__"):
            vars(module)["__getattr__"] = partial(getattr, new)
        else:
            sys.modules[module.__name__] = new
