"""Fits a curve to external or internal standards, and reads samples from it."""

import math
from dataclasses import dataclass, field
from typing import Any

from fidox.core.calibration import Curve, Weighting, fit_curve
from fidox.formats.sheet import SAMPLE, rows_by
from fidox.workflows import BaseReport, Paths
from fidox.workflows._common import SampleAmount, confidence_fraction
from fidox.workflows._injections import Injections, InjectionSettings, curve_json

__all__ = ["Report", "Settings", "run"]


@dataclass(frozen=True)
class Settings(InjectionSettings):
    order: int | None = None
    weighting: Weighting = "auto"
    through_zero: bool = False


@dataclass(frozen=True)
class Report(BaseReport):
    method: str
    confidence: float
    curves: dict[str, Curve]
    samples: list[SampleAmount]
    amount_column: str = field(repr=False)
    axis_labels: tuple[str, str] = field(repr=False)

    def _json_fields(self) -> dict[str, Any]:
        curves = [{"compound": compound} | curve_json(curve) for compound, curve in self.curves.items()]
        return super()._json_fields() | {"curves": curves}


def run(paths: Paths, settings: Settings) -> Report:
    confidence, runs = confidence_fraction(settings.confidence), Injections(paths, settings)
    sheet = runs.sheet
    names = sheet.texts(sheet.table.find(*SAMPLE, "name", "id"), allow_blank=True)
    dilutions = sheet.numbers(sheet.table.find("dilution", "dilution factor"), blank=1.0, above=0)
    sheet.refuse((runs.amounts >= 0) & (dilutions != 1), "a standard takes no dilution; give its amount as injected")
    curves, samples = {}, []
    for compound, rows in rows_by(runs.compounds).items():
        x, y = runs.standards(rows)
        with sheet.errors_at(compound):
            zero = settings.through_zero or len(set(x)) == 1
            curves[compound] = fit_curve(x, y, order=settings.order, through_zero=zero, weighting=settings.weighting)
        unknown = [row for row in rows if math.isnan(runs.amounts[row])]
        # Injections are replicates only if they also share their dilution and their amount of internal standard.
        keys = (
            (names[row] or f"sample {n}", runs.is_amounts[row] * dilutions[row]) for n, row in enumerate(unknown, 1)
        )
        for (name, factor), members in rows_by(keys).items():
            found = curves[compound].amount([runs.responses[unknown[i]] for i in members], confidence).times(factor)
            samples.append(SampleAmount(compound, name, len(members), **vars(found)))
    method = "internal standard" if runs.internal else "external standard"
    return Report(method, confidence, curves, samples, runs.amount_column, runs.labels, notes=sheet.notes())
