"""`fidox rfc curve`."""

import math
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fidox.cli.output import JsonFlag, print_json
from fidox.cli.sheet import (
    AREA,
    COMPOUND,
    SAMPLE,
    ConfidenceOption,
    FileArgument,
    PlotOption,
    Sheet,
    SheetOption,
    level,
    print_amounts,
    print_facts,
    print_rows,
    rows_by,
)
from fidox.errors import InputError

if TYPE_CHECKING:
    from fidox.core.rfc import LogCurve

_EQUIVALENTS = ("equivalents", "amount", "concentration", "conc")
_RATIO = ("ratio", "response ratio", "area ratio")
_STANDARD_AREA = ("standard_area", "rs area", "response standard area", "is_area")


class CurveTable:
    """Standards, and samples in the rows whose equivalents are blank."""

    def __init__(self, path: Path, sheet_name: str | None = None) -> None:
        self.sheet = sheet = Sheet(path, _EQUIVALENTS + _RATIO + AREA, sheet_name)
        table = sheet.table
        self.column = table.require(*_EQUIVALENTS)
        self.equivalents = sheet.numbers(self.column, blank=math.nan, above=0)
        if ratio := table.find(*_RATIO):
            self.ratios = sheet.numbers(ratio, above=0)
        else:
            areas = sheet.numbers(table.require("ratio", *AREA), above=0)
            self.ratios = areas / sheet.numbers(table.require(*_STANDARD_AREA), above=0)
        self.standards = [row for row, value in enumerate(self.equivalents) if not math.isnan(value)]

    def fit(self, confidence: float = 0.9, rows: list[int] | None = None) -> "LogCurve":
        from fidox.core.rfc import fit_log_curve

        rows = rows or self.standards
        with self.sheet.blamed():
            return fit_log_curve(self.equivalents[rows], self.ratios[rows], confidence)


def curve(
    file: FileArgument,
    confidence: ConfidenceOption = 90,
    sheet_name: SheetOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit a log-log curve, test that its slope is 1, and read samples from it.

    Columns: equivalents (blank for a sample), and ratio or both area and standard_area; optionally compound and sample.
    """
    from fidox.core.regression import least_squares, polynomial_design

    fraction = level(confidence)
    points = CurveTable(file, sheet_name)
    sheet, overall = points.sheet, points.fit(fraction)
    compounds = sheet.texts(sheet.table.find(*COMPOUND), allow_blank=True)
    names = sheet.texts(sheet.table.find(*SAMPLE), allow_blank=True)
    standard_compounds = [compounds[row] for row in points.standards]
    own_lines = []
    for compound, members in rows_by(standard_compounds).items():
        if compound:
            with suppress(InputError):  # too few points for a line of its own; they still count in the overall one
                own = points.fit(fraction, [points.standards[i] for i in members])
                own_lines.append({"compound": compound} | _described(own))
    unknown = [row for row, value in enumerate(points.equivalents) if math.isnan(value)]
    keys = ((compounds[row], names[row] or f"sample {n}") for n, row in enumerate(unknown, 1))
    samples = [
        {"compound": compound, "sample": name, "injections": len(members)}
        | asdict(overall.amount([points.ratios[unknown[i]] for i in members]))
        for (compound, name), members in rows_by(keys).items()
    ]
    line = least_squares(polynomial_design(overall.equivalents), overall.ratios)
    linear = dict(zip(("intercept", "slope"), line.coefficients, strict=True))
    linear |= dict(zip(("intercept_limit", "slope_limit"), line.limits(fraction), strict=True))
    spread = 100 * overall.compound_spread(standard_compounds)
    if plot:
        from fidox.plots.rfc import plot_log_curve

        plot_log_curve(plot, overall, standard_compounds, points.column)
    sheet.tell_assumptions()
    if as_json:
        return print_json(
            _described(overall)
            | {"confidence": fraction, "standard_equivalents": overall.standard_equivalents, "linear": linear}
            | {"spread_percent": spread, "compounds": own_lines, "samples": samples}
        )
    print(f"log10(ratio) = intercept + slope x log10(equivalents), with {100 * fraction:g} % limits\n")
    print_rows(
        [
            {"compound": row["compound"], "points": row["points"]}
            | {f"{term} +- limit": (row[term], row[f"{term}_limit"]) for term in ("slope", "intercept")}
            | {"flags": row["flags"]}
            for row in [*own_lines, {"compound": "all"} | _described(overall)]
        ]
    )
    print_facts({"equivalents at a ratio of 1": overall.standard_equivalents, "spread between compounds (%)": spread})
    print_facts({f"{term} without logs": (linear[term], linear[f"{term}_limit"]) for term in ("slope", "intercept")})
    print()
    return print_amounts(samples, points.column, fraction)


def _described(fitted: "LogCurve") -> dict[str, Any]:
    described: dict[str, Any] = {"points": len(fitted.ratios)}
    for i, term in enumerate(("intercept", "slope")):
        described[term], described[f"{term}_u"] = fitted.fit.coefficients[i], fitted.fit.coefficients_u[i]
        described[f"{term}_limit"] = fitted.fit.limits(fitted.confidence)[i]
    return described | {"flags": fitted.flags}
