"""Checks that the flow through the detector was steady during a run."""

from dataclasses import dataclass
from typing import Any

from fidox.core.rfc import FlowCheck, check_flow
from fidox.core.trace import Floats
from fidox.formats.sheet import Sheet
from fidox.workflows import BaseReport, Paths
from fidox.workflows._common import one_path

__all__ = ["Report", "Settings", "run"]

_FLOW = ("flow", "flow rate", "flow_ml_min", "flow_sccm", "carrier flow")


@dataclass(frozen=True)
class Settings:
    flow_column: str | None = None
    sensitivity: float = 0.6
    limit_percent: float = 3
    sheet: str | None = None


@dataclass(frozen=True)
class Report(BaseReport):
    check: FlowCheck
    flows: Floats
    flow_column: str

    def _json_fields(self) -> dict[str, Any]:
        return vars(self.check)


def run(paths: Paths, settings: Settings) -> Report:
    names = (settings.flow_column,) if settings.flow_column else _FLOW
    sheet = Sheet(one_path(paths), names, settings.sheet)
    column = sheet.table.require(*names)
    flows = sheet.amounts(column)
    with sheet.errors_at():
        check = check_flow(flows, sensitivity=settings.sensitivity, limit_percent=settings.limit_percent)
    return Report(check, flows, column, notes=sheet.notes())
