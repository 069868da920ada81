"""What the three calibrations by a compound's own standards share: their table, and a curve's JSON form."""

import math
from dataclasses import dataclass
from typing import Any

from fidox.core.calibration import Curve
from fidox.core.trace import Floats
from fidox.formats.sheet import AREA, COMPOUND, Sheet
from fidox.workflows import Paths
from fidox.workflows._common import one_path

_AMOUNT = ("amount", "concentration", "conc", "mass")
_IS_AREA = ("is_area", "internal standard area", "istd area", "area is", "area istd", "is peak area")
_IS_AMOUNT = ("is_amount", "internal standard amount", "istd amount", "amount is", "is concentration", "is conc")
CURVE_TERMS = ("intercept", "slope", "square", "cubic")


@dataclass(frozen=True)
class InjectionSettings:
    confidence: float = 95
    amount_column: str | None = None
    area_column: str | None = None
    sheet: str | None = None


class Injections:
    """The rows of a table as amounts and responses, both relative to the internal standard if there is one."""

    def __init__(self, paths: Paths, settings: InjectionSettings, likelier_names: tuple[str, ...] = ()) -> None:
        amount_names = (settings.amount_column,) if settings.amount_column else likelier_names + _AMOUNT
        area_names = (settings.area_column,) if settings.area_column else AREA
        self.sheet = sheet = Sheet(one_path(paths), amount_names + area_names, settings.sheet)
        table = sheet.table
        self.amount_column, area_column = table.require(*amount_names), table.require(*area_names)
        is_area, is_amount = table.find(*_IS_AREA), table.find(*_IS_AMOUNT)
        if is_amount and not is_area:
            table.require(*_IS_AREA)
        self.internal = is_area is not None
        self.is_amounts = sheet.numbers(is_amount, above=0, blank=None if is_amount else 1.0)
        self.amounts = sheet.amounts(self.amount_column, blank=math.nan) / self.is_amounts
        areas = sheet.numbers(area_column)
        sheet.refuse((self.amounts > 0) & (areas <= 0), "this standard's response factor is negative or zero")
        self.responses = areas / sheet.numbers(is_area, above=0, blank=None if is_area else 1.0)
        self.compounds = sheet.texts(table.find(*COMPOUND))
        self.labels = (
            f"{self.amount_column} / {is_amount}" if is_amount else self.amount_column,
            f"{area_column} / {is_area}" if is_area else area_column,
        )

    def standards(self, rows: list[int]) -> tuple[Floats, Floats]:
        known = [row for row in rows if not math.isnan(self.amounts[row])]
        return self.amounts[known], self.responses[known]


def curve_json(fitted: Curve) -> dict[str, Any]:
    return {
        "order": fitted.order,
        "through_zero": fitted.through_zero,
        "weight_power": fitted.weight_power,
        "coefficients": dict(zip(CURVE_TERMS, fitted.coefficients, strict=False)),
        "coefficients_u": dict(zip(CURVE_TERMS, fitted.coefficients_u, strict=False)),
        "points": len(fitted.amounts),
        "r_squared": fitted.fit.r_squared,
        "order_p": fitted.order_p,
        "lack_of_fit_p": fitted.lack_of_fit_p,
        "detection_limit": fitted.detection_limit,
        "quantitation_limit": fitted.quantitation_limit,
        "flags": fitted.flags,
    }
