"""`fidox rfc amounts`."""

import math
import re
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fidox.cli.commands.rfc._curve import CurveTable
from fidox.cli.output import JsonFlag, print_json
from fidox.cli.sheet import (
    AREA,
    COMPOUND,
    SAMPLE,
    FileArgument,
    OutOption,
    PlotOption,
    Sheet,
    SheetOption,
    print_rows,
    rows_by,
)
from fidox.errors import InputError

if TYPE_CHECKING:
    from fidox.core.rfc import PeakArea, Run, Sample

_NAME = (*COMPOUND, "name", "peak name", "peak")
_RT = ("rt", "retention time", "ret time", "retention", "relative retention", "rrt")
_ATOMS = {"Cl": ("chlorines", "cl", "n_cl", "chlorine atoms"), "C": ("carbons", "c", "n_c", "carbon number")}

# Where each sample stands in time: the name of its series, and the time.
_Moments = dict[str, tuple[str, float]]


class _Element(StrEnum):
    CHLORINE = "Cl"
    CARBON = "C"


def amounts(
    file: FileArgument,
    standard: Annotated[str, typer.Option(metavar="NAME", help="The peak of the response standard.")],
    equivalents: Annotated[
        float | None, typer.Option(metavar="X", help="The standard as injected, in moles of the element.")
    ] = None,
    mass: Annotated[float | None, typer.Option(metavar="M", help="Or as a mass; its row needs its formula.")] = None,
    unit: Annotated[str, typer.Option(metavar="TEXT", help="Of that amount, such as nmol/mL or ug/mL.")] = "",
    element: Annotated[
        _Element, typer.Option(case_sensitive=False, help="What the detector sees.")
    ] = _Element.CHLORINE,
    external: Annotated[
        str | None, typer.Option(metavar="SAMPLE", help="The standard was injected apart, as this sample.")
    ] = None,
    curve: Annotated[Path | None, typer.Option(metavar="FILE", help="Read the ratios from a log-log curve.")] = None,
    exclude: Annotated[list[str] | None, typer.Option(metavar="NAME", help="A peak to leave out.")] = None,
    sample_mass: Annotated[
        float | None, typer.Option(metavar="M", help="The material dissolved, in the mass unit: gives weight percent.")
    ] = None,
    time: Annotated[str | None, typer.Option(metavar="COLUMN", help="Follow each compound against this.")] = None,
    standard_u: Annotated[float, typer.Option(metavar="PERCENT", help="Uncertainty of the standard's amount.")] = 0,
    spread: Annotated[
        float | None,
        typer.Option(metavar="PERCENT", help="Of response per atom between compounds. Default: Cl 18, C 9."),
    ] = None,
    tolerance: Annotated[float, typer.Option(metavar="PERCENT", help="For matching by relative retention.")] = 1,
    sheet_name: SheetOption = None,
    out: OutOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Give each peak in equivalents, moles and mass, as far as its stoichiometry is known.

    Columns: compound and area; optionally sample, run, rt, dilution, and formula or atoms and molar_mass.
    """
    from fidox.core import rfc

    if (equivalents is None) == (mass is None):
        raise InputError("give the standard's amount as either --equivalents or --mass")
    units = _units(unit, "g" if equivalents is None else "mol")
    sheet = Sheet(file, _NAME + AREA, sheet_name)
    peaks = _peaks(sheet, element.value)
    runs, moments = _runs(sheet, peaks, time, external)
    curve_table = CurveTable(curve) if curve else None
    log_curve = curve_table.fit() if curve_table else None
    with sheet.blamed():
        if equivalents is None:
            equivalents = (mass or 0.0) * _equivalents_per_mass(peaks, standard)
        samples = rfc.determine(
            runs,
            rfc.Standard(standard, equivalents, standard_u / 100, external),
            element.value,
            response_spread=None if spread is None else spread / 100,
            curve=log_curve,
            tolerance=tolerance / 100,
            exclude=exclude or (),
        )
    rows = [{"sample": sample.name} | asdict(analyte) for sample in samples for analyte in sample.analytes]
    totals = [_total(sample, sample_mass, element) for sample in samples]
    courses = _courses(samples, moments)
    trends = [
        {"name": name} | asdict(rfc.first_order_trend(*list(zip(*points, strict=True))[:2]))
        for name, points in courses.items()
        if len(points) > 1
    ]
    label = f"{element.value} ({units['equivalents'] or 'equivalents'})"
    sheet.save(out, [row | {f"{name}_unit": text for name, text in units.items()} for row in rows])
    if plot:
        from fidox.plots.rfc import plot_amounts, plot_series

        plot_series(plot, courses, time, label) if time else plot_amounts(plot, samples, label)
    sheet.tell_assumptions()
    if as_json:
        return print_json({"element": element.value, "units": units, "peaks": rows, "totals": totals, "trends": trends})
    return _print(rows, totals, trends, label, units)


def _units(unit: str, given_in: str) -> dict[str, str]:
    """The units of equivalents and of mass, which share their prefix and whatever follows the slash."""
    if not unit:
        return {"equivalents": "", "mass": ""}
    match = re.fullmatch(rf"\s*([fpnuµμmk]?){given_in}\s*(/.+)?", unit)
    if not match:
        raise InputError(f"--unit {unit!r} does not suit the amount given; write it like n{given_in} or u{given_in}/mL")
    return {"equivalents": f"{match[1]}mol{match[2] or ''}", "mass": f"{match[1]}g{match[2] or ''}"}


def _peaks(sheet: Sheet, element: str) -> list["PeakArea"]:
    from fidox.core.rfc import PeakArea

    table = sheet.table
    names = sheet.texts(table.require(*_NAME), allow_blank=True)
    areas = sheet.amounts(table.require(*AREA))
    rts, atoms, molar_masses = (
        sheet.numbers(table.find(*aliases), blank=math.nan, above=0)
        for aliases in (_RT, (*_ATOMS[element], "atoms"), ("molar_mass", "molar_mass_g_mol", "mw", "molecular weight"))
    )
    for row, text in enumerate(sheet.texts(table.find("formula"), allow_blank=True, fold_case=False)):
        if text.upper() in ("", "NA", "N/A", "-", "?"):
            continue
        from fidox.core.structure import parse_formula

        with sheet.blamed(row=row):
            formula = parse_formula(text)
            if element not in formula.atoms:
                raise InputError(f"{formula.text} has no {element}; see --element")
            count, molar_mass = formula.atoms[element], formula.molar_mass_g_mol
            if abs(atoms[row] - count) > 0 or abs(molar_masses[row] / molar_mass - 1) > 0.005:
                raise InputError(f"{formula.text} has {count} {element} and {molar_mass:.2f} g/mol, unlike its row")
        atoms[row], molar_masses[row] = count, molar_mass
    return list(map(PeakArea, areas.tolist(), names, rts.tolist(), atoms.tolist(), molar_masses.tolist()))


def _runs(
    sheet: Sheet, peaks: list["PeakArea"], time: str | None, external: str | None
) -> tuple[list["Run"], _Moments]:
    from fidox.core.rfc import Run

    table = sheet.table
    samples, injections = sheet.texts(table.find(*SAMPLE)), sheet.texts(table.find("run", "injection", "replicate"))
    dilutions = sheet.numbers(table.find("dilution", "dilution factor"), blank=math.nan, above=0)
    moments: _Moments = {}
    if time:
        times = sheet.numbers(table.require(time), blank=math.nan).tolist()
        timed = [row for row, sample in enumerate(samples) if sample != external]
        sheet.refuse((math.isnan(at) and name != external for at, name in zip(times, samples, strict=True)), "no time")
        # Samples that each have one time are the steps of a single series; otherwise each is a series of its own.
        steps = len({(samples[row], times[row]) for row in timed}) == len({samples[row] for row in timed})
        for row in timed:
            series = "" if steps else samples[row]
            samples[row] = samples[row] if steps and samples[row] else f"{series} at {times[row]:.10g}".strip()
            moments[samples[row]] = series, times[row]
    runs = []
    for (sample, injection), rows in rows_by(zip(samples, injections, strict=True)).items():
        name = f"{sample} {injection}".strip() or "1"
        given = {float(dilutions[row]) for row in rows if not math.isnan(dilutions[row])}
        if len(given) > 1:
            raise InputError(f"{table.where(rows[0])}: run {name!r} has more than one dilution")
        runs.append(Run(name, [peaks[row] for row in rows], sample, given.pop() if given else 1.0))
    return runs, moments


def _equivalents_per_mass(peaks: list["PeakArea"], standard: str) -> float:
    for peak in peaks:
        if peak.name.casefold() == standard.casefold() and not math.isnan(peak.atoms / peak.molar_mass_g_mol):
            return peak.atoms / peak.molar_mass_g_mol
    raise InputError(f"--mass needs a row for {standard!r} with its formula, or with its atoms and molar_mass")


def _total(sample: "Sample", sample_mass: float | None, element: _Element) -> dict[str, Any]:
    from fidox.core.rfc import weight_percent

    percent, percent_u = (math.nan,) * 2 if sample_mass is None else weight_percent(sample, sample_mass, element.value)
    return {
        "sample": sample.name,
        "runs": sample.runs,
        "equivalents": sample.total.equivalents,
        "equivalents_u": sample.total.equivalents_u,
        "weight_percent": percent,
        "weight_percent_u": percent_u,
        "flags": sample.total.flags + (("over_100_percent",) if percent > 100 else ()),
    }


def _courses(samples: list["Sample"], moments: _Moments) -> dict[str, list[tuple[float, float, float]]]:
    """Time, equivalents and repeatability for each compound of each series, and for their total."""
    courses: dict[str, list[tuple[float, float, float]]] = {}
    for sample in (sample for sample in samples if sample.name in moments):
        series, time = moments[sample.name]
        for analyte in (sample.total, *sample.analytes):
            point = time, analyte.equivalents, analyte.repeatability_u
            courses.setdefault(f"{series} {analyte.name}".strip(), []).append(point)
    return {name: sorted(points) for name, points in courses.items() if points}


def _print(
    rows: list[dict[str, Any]],
    totals: list[dict[str, Any]],
    trends: list[dict[str, Any]],
    label: str,
    units: dict[str, str],
) -> None:
    def pair(row: dict[str, Any], name: str) -> tuple[float, float]:
        return row[name], row[f"{name}_u"]

    moles, mass = (f"compound ({units['equivalents'] or 'moles'})", f"compound ({units['mass'] or 'mass'})")
    print_rows(
        [
            {"sample": row["sample"], "peak": row["name"], "relative retention": row["relative_retention"]}
            | {label: pair(row, "equivalents"), moles: pair(row, "moles"), mass: pair(row, "mass")}
            | {"flags": row["flags"]}
            for row in rows
        ]
    )
    print_rows(
        [
            {"sample": row["sample"], "runs": row["runs"], f"total {label}": pair(row, "equivalents")}
            | {"weight percent": pair(row, "weight_percent"), "flags": row["flags"]}
            for row in totals
        ]
    )
    print_rows(
        [
            {"series": row["name"], "change (%)": row["change_percent"], "decay rate": pair(row, "decay_rate")}
            | {"half-life": pair(row, "half_life"), "flags": row["flags"]}
            for row in trends
        ]
    )
