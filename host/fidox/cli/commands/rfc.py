"""`fidox rfc`: response factor calibration and its checks."""

import math
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fidox.cli.file_options import ConfidenceOption, FileArgument, OutOption, PlotOption, SheetOption
from fidox.cli.output import JsonFlag, print_json, wants_text
from fidox.cli.registry import Job, Subcommands
from fidox.cli.tables import print_amounts, print_facts, print_rows, save_rows

if TYPE_CHECKING:
    from fidox.workflows.rfc_amounts import Report as AmountsReport


class _Element(StrEnum):
    CHLORINE = "Cl"
    CARBON = "C"


_RFC = Subcommands("rfc", Job.FILES, 100, "Response factor calibration: one standard for all chlorine or carbon.")


@_RFC.command("fidox rfc amounts peaks.csv --standard 1-chlorooctane --mass 8.75 --unit ug/mL")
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
    from fidox.workflows.rfc_amounts import Settings, run

    settings = Settings(
        standard,
        equivalents=equivalents,
        mass=mass,
        unit=unit,
        element=element.value,
        external=external,
        curve=curve,
        exclude=exclude or (),
        sample_mass=sample_mass,
        time_column=time,
        standard_u_percent=standard_u,
        spread_percent=spread,
        tolerance_percent=tolerance,
        sheet=sheet_name,
    )
    report = run(file, settings)
    label = f"{element} ({report.units['equivalents'] or 'equivalents'})"
    units = {f"{name}_unit": text for name, text in report.units.items()}
    save_rows(out, [row | units for row in report.to_json()["peaks"]], file)
    if plot:
        from fidox.plots.rfc import plot_amounts, plot_series

        if time:
            plot_series(plot, report.courses, time, label)
        else:
            plot_amounts(plot, report.samples, label)
    if wants_text(report, as_json):
        _print_amounts(report, label)


def _print_amounts(report: "AmountsReport", label: str) -> None:
    moles, mass = f"compound ({report.units['equivalents'] or 'moles'})", f"compound ({report.units['mass'] or 'mass'})"
    print_rows(
        {"sample": sample.name, "peak": each.name, "relative retention": each.relative_retention}
        | {label: (each.equivalents, each.equivalents_u), moles: (each.moles, each.moles_u)}
        | {mass: (each.mass, each.mass_u), "flags": each.flags}
        for sample in report.samples
        for each in sample.analytes
    )
    print_rows(
        {"sample": each.sample, "runs": each.runs, f"total {label}": (each.equivalents, each.equivalents_u)}
        | {"weight percent": (each.weight_percent, each.weight_percent_u), "flags": each.flags}
        for each in report.totals
    )
    print_rows(
        {"series": name, "change (%)": each.change_percent, "decay rate": (each.decay_rate, each.decay_rate_u)}
        | {"half-life": (each.half_life, each.half_life_u), "flags": each.flags}
        for name, each in report.trends.items()
    )


@_RFC.command("fidox rfc curve standards.csv --plot curve.svg")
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
    from fidox.workflows.rfc_curve import Settings, run

    report = run(file, Settings(confidence, sheet_name))
    overall, linear, level = report.curve, report.linear, report.curve.confidence
    if plot:
        from fidox.plots.rfc import plot_log_curve

        plot_log_curve(plot, overall, report.standard_compounds, report.amount_column)
    if not wants_text(report, as_json):
        return
    print(f"log10(ratio) = intercept + slope x log10(equivalents), with {100 * level:g} % limits\n")
    rows = []
    for name, each in (*report.compounds.items(), ("all", overall)):
        intercept, slope = zip(each.fit.coefficients, each.fit.limits(level), strict=True)
        terms = {"slope +- limit": slope, "intercept +- limit": intercept}
        rows.append({"compound": name, "points": len(each.ratios), **terms, "flags": each.flags})
    print_rows(rows)
    print_facts({"equivalents at a ratio of 1": overall.standard_equivalents})
    print_facts({"spread between compounds (%)": report.spread_percent})
    print_facts({"slope without logs": (linear.slope, linear.slope_limit)})
    print_facts({"intercept without logs": (linear.intercept, linear.intercept_limit)})
    print()
    print_amounts(report.samples, report.amount_column, level)


@_RFC.command("fidox rfc conversion reactor.csv --reactor-c 850")
def conversion(
    file: FileArgument,
    product: Annotated[bool, typer.Option("--product", help="The areas are of the HCl or CO2 that is made.")] = False,
    complete: Annotated[float, typer.Option(metavar="PERCENT", help="What counts as complete.")] = 99,
    reactor_c: Annotated[float | None, typer.Option(metavar="C", help="The temperature in use, to be checked.")] = None,
    sheet_name: SheetOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Find the reactor temperature from which conversion is complete.

    Columns: temperature_c and the area of what survives the reactor; optionally compound.
    """
    from fidox.workflows.rfc_conversion import Settings, run

    report = run(file, Settings(product, complete, reactor_c, sheet_name))
    if plot:
        from fidox.plots.rfc import plot_conversion

        plot_conversion(plot, report.compounds, report.complete_from_c)
    if not wants_text(report, as_json):
        return
    temperatures_c = sorted({at for each in report.compounds.values() for at in each.temperatures_c})
    print_rows(
        {"compound": name}
        | {f"% at {at:g} C": math.nan for at in temperatures_c}
        | {f"% at {at:g} C": done for at, done in zip(each.temperatures_c, each.reacted_percent, strict=True)}
        | {"complete from (C)": each.complete_from_c, "flags": each.flags}
        for name, each in report.compounds.items()
    )
    print_facts({"complete for all from (C)": report.complete_from_c, "flags": report.flags or "none"})


@_RFC.command("fidox rfc flow flows.csv")
def flow(
    file: FileArgument,
    column: Annotated[str | None, typer.Option("--flow", metavar="COLUMN", help="If it has an unusual name.")] = None,
    sensitivity: Annotated[float, typer.Option(metavar="X", help="Percent of response per percent of flow.")] = 0.6,
    limit: Annotated[float, typer.Option(metavar="PERCENT", help="The largest RSD that counts as steady.")] = 3,
    sheet_name: SheetOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check that the flow through the detector was steady during a run.

    Column: flow, a row for each reading.
    """
    from fidox.workflows.rfc_flow import Settings, run

    report = run(file, Settings(column, sensitivity, limit, sheet_name))
    if plot:
        from fidox.plots.rfc import plot_flow

        plot_flow(plot, report.flows, report.flow_column, limit)
    if wants_text(report, as_json):
        check = report.check
        print_facts({f"mean {report.flow_column}": check.mean_flow, "RSD (%)": check.rsd_percent})
        print_facts(
            {"highest to lowest (%)": check.range_percent, "RSD of the response (%)": check.response_rsd_percent}
        )
        print_facts({"response, highest to lowest (%)": check.response_range_percent, "flags": check.flags or "none"})


@_RFC.command("fidox rfc broadening --volume-ul 100 --flow-ml-min 60 --rt-s 540 --plates 74500")
def broadening(
    volume_ul: Annotated[float, typer.Option(metavar="UL", help="The detector's volume.")],
    flow_ml_min: Annotated[float, typer.Option(metavar="ML/MIN", help="All the flow through that volume.")],
    rt_s: Annotated[float, typer.Option(metavar="S", help="The retention time of the earliest peak that matters.")],
    plates: Annotated[float, typer.Option(metavar="N", help="The column's plate number at that time.")],
    limit: Annotated[float, typer.Option(metavar="PERCENT", help="The broadening that is acceptable.")] = 10,
    as_json: JsonFlag = False,
) -> None:
    """Check how much the detector's volume widens a peak."""
    from fidox.core import rfc

    result = rfc.broadening(volume_ul, flow_ml_min, rt_s, plates, limit)
    if as_json:
        print_json(vars(result))
        return
    print_facts({"broadening (%)": result.broadening_percent})
    print_facts({f"largest volume for {limit:g} % (uL)": result.largest_volume_ul})
    print_facts({f"least flow for {limit:g} % (mL/min)": result.least_flow_ml_min, "flags": result.flags or "none"})
