"""Checks that the flame turns all injected carbon into CO2."""

import math
from dataclasses import dataclass
from typing import Any

from fidox.core.combustion import Efficiency, carbon_ng, combustion_efficiency
from fidox.errors import InputError
from fidox.formats.sheet import COMPOUND, Sheet, rows_by
from fidox.workflows import BaseReport, Paths
from fidox.workflows._common import one_path

__all__ = ["Report", "Settings", "run"]

_INJECTED = ("injected_ng_c", "injected_ng", "injected")
_FOUND = ("carbon_ng", "found_ng_c", "found_ng", "found")


@dataclass(frozen=True)
class Settings:
    flow_sccm: float | None = None
    ng_per_area: float | None = None
    shared_u_percent: float = 5.0
    sheet: str | None = None


@dataclass(frozen=True)
class Report(BaseReport):
    overall: Efficiency
    compounds: dict[str, Efficiency]
    shared_u_percent: float

    def _json_fields(self) -> dict[str, Any]:
        compounds = [{"compound": name} | vars(each) for name, each in self.compounds.items()]
        return super()._json_fields() | {"compounds": compounds}


def run(paths: Paths, settings: Settings) -> Report:
    flow_sccm, shared_u_percent = settings.flow_sccm, settings.shared_u_percent
    if flow_sccm is not None and settings.ng_per_area is not None:
        raise InputError("give --flow-sccm or --ng-per-area, not both")
    factor = settings.ng_per_area if flow_sccm is None else carbon_ng(1.0, flow_sccm)
    if factor is not None and not 0 < factor < math.inf:
        raise InputError(f"{'--ng-per-area' if flow_sccm is None else '--flow-sccm'} must be above zero")
    if not 0 <= shared_u_percent <= 100:
        raise InputError(f"--shared-u-percent must be from 0 to 100, not {shared_u_percent:g}")
    sheet = Sheet(one_path(paths), (*_INJECTED, *_FOUND, "co2_area", *COMPOUND), settings.sheet)
    table = sheet.table
    if factor is None and table.find("co2_area") and not table.find(*_FOUND):
        raise InputError(f"{table.path}: to turn co2_area into carbon, give --flow-sccm or --ng-per-area")
    injected = sheet.numbers(table.require(*_INJECTED), above=0)
    found = factor * sheet.numbers(table.require("co2_area")) if factor else sheet.numbers(table.require(*_FOUND))

    def efficiency(rows: list[int] | slice) -> Efficiency:
        return combustion_efficiency(injected[rows].tolist(), found[rows].tolist(), shared_u_percent / 100)

    groups = rows_by(sheet.texts(table.find(*COMPOUND, "name")))
    compounds = {name: efficiency(rows) for name, rows in groups.items() if name}
    return Report(efficiency(slice(None)), compounds, shared_u_percent, notes=sheet.notes())
