"""`fidox calibrate`: amounts from a compound's own standards."""

import math
from dataclasses import asdict
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fidox.cli.output import JsonFlag, print_json
from fidox.cli.registry import Job, Subcommands
from fidox.cli.sheet import (
    AREA,
    COMPOUND,
    SAMPLE,
    ConfidenceOption,
    FileArgument,
    OutOption,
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
    from fidox.core.calibration import Curve
    from fidox.core.trace import Floats

_AMOUNT = ("amount", "concentration", "conc", "mass")
_ADDED = ("added", "amount added", "added amount", "addition", "spike")
_IS_AREA = ("is_area", "internal standard area", "istd area", "area is", "area istd", "is peak area")
_IS_AMOUNT = ("is_amount", "internal standard amount", "istd amount", "amount is", "is concentration", "is conc")
_TERMS = ("intercept", "slope", "square", "cubic")
_USUAL_REPLICATES = 7

AmountOption = Annotated[str | None, typer.Option("--amount", metavar="COLUMN", help="If it has an unusual name.")]
AreaOption = Annotated[str | None, typer.Option("--area", metavar="COLUMN", help="If it has an unusual name.")]

_CALIBRATE = Subcommands("calibrate", Job.FILES, 70, "Calibrate with a compound's own standards.")


class _Weight(StrEnum):
    NONE = "none"
    INVERSE = "1/x"
    INVERSE_SQUARE = "1/x2"
    AUTO = "auto"


class _Injections:
    """The rows of a table as amounts and responses, both relative to the internal standard if there is one."""

    def __init__(self, sheet: Sheet, amount_names: tuple[str, ...], area_names: tuple[str, ...]) -> None:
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

    def standards(self, rows: list[int]) -> tuple["Floats", "Floats"]:
        known = [row for row in rows if not math.isnan(self.amounts[row])]
        return self.amounts[known], self.responses[known]


def _read(
    file: FileArgument, sheet_name: str | None, amount: str | None, area: str | None, usual: tuple[str, ...] = _AMOUNT
) -> tuple[Sheet, _Injections]:
    amount_names, area_names = (amount,) if amount else usual, (area,) if area else AREA
    sheet = Sheet(file, amount_names + area_names, sheet_name)
    return sheet, _Injections(sheet, amount_names, area_names)


@_CALIBRATE.command("fidox calibrate curve standards.csv --plot curve.svg")
def curve(
    file: FileArgument,
    order: Annotated[int | None, typer.Option(metavar="1|2|3", help="Default: chosen by F test.")] = None,
    weight: Annotated[_Weight, typer.Option(help="For scatter that grows with the amount.")] = _Weight.AUTO,
    through_zero: Annotated[bool, typer.Option("--through-zero", help="Fit no intercept.")] = False,
    confidence: ConfidenceOption = 95,
    amount: AmountOption = None,
    area: AreaOption = None,
    sheet_name: SheetOption = None,
    out: OutOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit a curve to external or internal standards, and read samples from it.

    Columns: amount (blank for a sample) and area; optionally sample, compound, dilution, is_area and is_amount.
    """
    from fidox.core.calibration import fit_curve

    fraction = level(confidence)
    sheet, runs = _read(file, sheet_name, amount, area)
    names = sheet.texts(sheet.table.find(*SAMPLE, "name", "id"), allow_blank=True)
    dilutions = sheet.numbers(sheet.table.find("dilution", "dilution factor"), blank=1.0, above=0)
    sheet.refuse((runs.amounts >= 0) & (dilutions != 1), "a standard takes no dilution; give its amount as injected")
    curves, samples = {}, []
    for compound, rows in rows_by(runs.compounds).items():
        x, y = runs.standards(rows)
        with sheet.blamed(compound):
            zero = through_zero or len(set(x)) == 1
            curves[compound] = fit_curve(x, y, order=order, through_zero=zero, weighting=weight.value)
        unknown = [row for row in rows if math.isnan(runs.amounts[row])]
        # Injections are replicates only if they also share their dilution and their amount of internal standard.
        keys = (
            (names[row] or f"sample {n}", runs.is_amounts[row] * dilutions[row]) for n, row in enumerate(unknown, 1)
        )
        for (name, factor), members in rows_by(keys).items():
            found = curves[compound].amount([runs.responses[unknown[i]] for i in members], fraction).times(factor)
            samples.append({"compound": compound, "sample": name, "injections": len(members)} | asdict(found))
    sheet.save(out, samples)
    if plot:
        from fidox.plots.calibration import plot_curves

        plot_curves(plot, curves, runs.labels, fraction)
    sheet.tell_assumptions()
    method = "internal standard" if runs.internal else "external standard"
    if as_json:
        described = [{"compound": compound} | _described(fitted) for compound, fitted in curves.items()]
        return print_json({"method": method, "confidence": fraction, "curves": described, "samples": samples})
    for compound, fitted in curves.items():
        print_facts({compound or "curve": f"{runs.labels[1]} against {runs.labels[0]}, {method}"})
        _print_curve(fitted, runs.labels[0])
    return print_amounts(samples, runs.amount_column, fraction)


@_CALIBRATE.command("fidox calibrate addition additions.csv")
def addition(
    file: FileArgument,
    confidence: ConfidenceOption = 95,
    amount: AmountOption = None,
    area: AreaOption = None,
    sheet_name: SheetOption = None,
    out: OutOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Find the amount in a sample by standard addition.

    Columns: added (in all, so far) and area; optionally sample, compound, and is_area or volume.
    """
    from fidox.core.calibration import standard_addition

    fraction = level(confidence)
    sheet, runs = _read(file, sheet_name, amount, area, _ADDED + _AMOUNT)
    sheet.refuse(map(math.isnan, runs.amounts), f"{runs.amount_column!r} is blank; put 0 where nothing was added")
    # A ratio to an internal standard does not change on dilution.
    volume = None if runs.internal else sheet.table.find("volume", "total volume")
    volumes = sheet.numbers(volume, above=0, blank=None if volume else 1.0)
    lines, samples = {}, []
    for (compound, name), rows in rows_by(
        zip(runs.compounds, sheet.texts(sheet.table.find(*SAMPLE)), strict=True)
    ).items():
        title = f"{compound} {name}".strip()
        with sheet.blamed(title):
            responses = runs.responses[rows] * runs.is_amounts[rows] * volumes[rows] / volumes[rows].min()
            found, lines[title] = standard_addition(runs.amounts[rows] * runs.is_amounts[rows], responses, fraction)
        samples.append({"compound": compound, "sample": name, "injections": len(rows)} | asdict(found))
    sheet.save(out, samples)
    if plot:
        from fidox.plots.calibration import plot_curves

        plot_curves(plot, lines, (runs.amount_column, runs.labels[1]), fraction, back_to_axis=True)
    sheet.tell_assumptions()
    if as_json:
        described = [{"name": title} | _described(line) for title, line in lines.items()]
        return print_json(
            {"method": "standard addition", "confidence": fraction, "curves": described, "samples": samples}
        )
    return print_amounts(samples, "amount before addition", fraction)


@_CALIBRATE.command("fidox calibrate limit low_standards.csv")
def limit(
    file: FileArgument,
    confidence: ConfidenceOption = 99,
    amount: AmountOption = None,
    area: AreaOption = None,
    sheet_name: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Find detection limits from replicates of the lowest standard.

    Columns: amount and area; optionally compound, is_area and is_amount. Give low standards only.
    """
    from fidox.core.calibration import detection_limit, fit_curve

    fraction = level(confidence)
    sheet, runs = _read(file, sheet_name, amount, area)
    sheet.refuse(map(math.isnan, runs.amounts), f"{runs.amount_column!r} is blank; limits come from standards only")
    limits = []
    for compound, rows in rows_by(runs.compounds).items():
        x, y = runs.standards(rows)
        with sheet.blamed(compound):
            line = fit_curve(x, y, through_zero=len(set(x)) == 1)
            lowest = x[x > 0].min()
            replicates = y[x == lowest]
            found = detection_limit(replicates, line.slope, confidence=fraction)
            if replicates.min() == replicates.max():
                raise InputError("the replicates of the lowest standard are all equal, so they show no noise")
        raised = {
            "few_replicates": len(replicates) < _USUAL_REPLICATES,
            "standard_too_high": lowest > 10 * found,
            "standard_too_low": lowest < found,
        }
        limits.append(
            {
                "compound": compound,
                "lowest_standard": lowest,
                "replicates": len(replicates),
                "detection_limit": found,
                "detection_limit_with_intercept": detection_limit(replicates, line.slope, line.intercept, fraction),
                "flags": line.flags + tuple(flag for flag, is_raised in raised.items() if is_raised),
            }
        )
    sheet.tell_assumptions()
    if as_json:
        return print_json({"confidence": fraction, "limits": limits})
    print_facts({"limits in the unit of": runs.labels[0], "t": f"one-sided, {100 * fraction:g} %"})
    return print_rows([{name.replace("_", " "): value for name, value in row.items()} for row in limits])


def _described(fitted: "Curve") -> dict[str, Any]:
    return {
        "order": fitted.order,
        "through_zero": fitted.through_zero,
        "weight_power": fitted.weight_power,
        "coefficients": dict(zip(_TERMS, fitted.coefficients, strict=False)),
        "coefficients_u": dict(zip(_TERMS, fitted.coefficients_u, strict=False)),
        "points": len(fitted.amounts),
        "r_squared": fitted.fit.r_squared,
        "order_p": fitted.order_p,
        "lack_of_fit_p": fitted.lack_of_fit_p,
        "detection_limit": fitted.detection_limit,
        "quantitation_limit": fitted.quantitation_limit,
        "flags": fitted.flags,
    }


def _print_curve(fitted: "Curve", unit: str) -> None:
    terms = list(zip(_TERMS, zip(fitted.coefficients, fitted.coefficients_u, strict=True), strict=False))
    facts = dict(terms[int(fitted.through_zero) :]) | {
        "points": len(fitted.amounts),
        "weights": list(_Weight)[round(fitted.weight_power)],
        "R2": f"{fitted.fit.r_squared:.6f}" if "single_level" not in fitted.flags else "",
        **{f"F test for order {order}, p": p for order, p in fitted.order_p.items()},
        f"detection limit, as {unit}": fitted.detection_limit,
        f"quantitation limit, as {unit}": fitted.quantitation_limit,
        "flags": fitted.flags,
    }
    print_facts({f"  {name}": value for name, value in facts.items()})
    print()
