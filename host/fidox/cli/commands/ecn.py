"""`fidox ecn`: effective carbon numbers from structure, from a formula or from standards."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fidox.cli.file_options import OutOption, PlotOption, SheetOption
from fidox.cli.output import JsonFlag, wants_text
from fidox.cli.registry import Job, command
from fidox.cli.tables import print_facts, print_rows, save_rows, without
from fidox.errors import InputError

if TYPE_CHECKING:
    from fidox.workflows.ecn import CompoundEcn, Report
    from fidox.workflows.ecn_standards import Report as StandardsReport

_NOT_SAVED = ("molar_mass_g_mol", "measured_ecn", "structure_ecn", "formula_ecn", "schemes", "groups")


@command(Job.FILES, 80, 'fidox ecn "CC(=O)OCC" alpha-pinene C10H16O3')
def ecn(
    compounds: Annotated[
        list[str] | None, typer.Argument(metavar="COMPOUND...", help="A SMILES, a library name or a formula.")
    ] = None,
    scheme: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Go by structure, with the increments of faiola, sternberg, jorgensen, tong, kallai2001 or kallai2002."
            " Default: faiola, but a name takes the library's measured ECN where it has one.",
        ),
    ] = None,
    table: Annotated[Path | None, typer.Option(metavar="FILE", help="A table of compounds, one in each row.")] = None,
    standards: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Measure ECNs from a table of run, compound, area and amount.")
    ] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="NAME", help="Among the standards. Default: n-octane, or the only n-alkane.")
    ] = None,
    unit: Annotated[str | None, typer.Option(help="Of the standards' amounts, if their table does not say.")] = None,
    sheet_name: SheetOption = None,
    out: OutOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """The effective carbon number (ECN): how many alkane carbons give the same FID signal as one molecule."""
    from fidox.workflows import ecn as estimated
    from fidox.workflows import ecn_standards as measured

    if sum(map(bool, (compounds, table, standards))) != 1:
        raise InputError("give one of: compounds (SMILES, library names or formulas), --table FILE, --standards FILE")
    if standards:
        settings = measured.Settings(reference, unit, scheme or "faiola", sheet_name)
        _show_measured(measured.run(standards, settings), standards, out, plot, as_json)
    elif reference or unit:
        raise InputError("--reference and --unit go with --standards FILE")
    else:
        report = estimated.run(table or [], estimated.Settings(compounds or (), scheme, sheet_name))
        _show_estimated(report, table, out, plot, as_json)


def _show_estimated(report: "Report", table: Path | None, out: Path | None, plot: Path | None, as_json: bool) -> None:
    rows = [vars(each) for each in report.compounds]
    save_rows(out, [without(row, *_NOT_SAVED) for row in rows], table, saying="is a file being read")
    if plot:
        from fidox.library.default_line import default_oc_line
        from fidox.plots.ecn import plot_ecns

        plot_ecns(plot, rows, default_oc_line())
    if not wants_text(report, as_json):
        return
    print_rows(
        {"compound": each.name, "formula": each.formula, "O/C": round(each.o_to_c, 3), "ECN": (each.ecn, each.ecn_u)}
        | {"rECN": round(each.recn, 3), "route": each.route, "source": each.source}
        | {"measured": math.nan if each.route == "measured_ecn" else each.measured_ecn or math.nan, "flags": each.flags}
        for each in report.compounds
    )
    by_structure = [each for each in report.compounds if each.schemes]
    print_rows({"by structure": each.name, "groups counted": _sum_text(each)} | each.schemes for each in by_structure)


def _sum_text(compound: "CompoundEcn") -> str:
    terms = (f"{term.count} {term.group} x {term.increment:+g}" for term in compound.groups)
    return ", ".join((f"{compound.carbons} C", *terms))


def _show_measured(report: "StandardsReport", table: Path, out: Path | None, plot: Path | None, as_json: bool) -> None:
    rows = [vars(each) for each in report.compounds]
    save_rows(out, [without(row, "runs") for row in rows], table, saying="is a file being read")
    if plot:
        from fidox.plots.ecn import plot_measured_ecns

        plot_measured_ecns(plot, rows)
    if not wants_text(report, as_json):
        return
    print_facts({"reference": report.reference, "reference_ecn": report.reference_ecn, "scheme": report.scheme})
    print_rows(
        {
            "compound": each.name,
            "runs": len(each.runs),
            "reference": each.reference,
            "ECN": (each.ecn, each.ecn_u),
            "RSD %": round(100 * each.rsd, 1),
            "response factor": each.molar_response_factor,
            "theory": each.theoretical_ecn,
            "from theory %": round(100 * each.difference_from_theory, 1),
            "from carbons %": round(100 * each.difference_from_carbons, 1),
            "purity %": round(100 * each.purity, 1),
            "flags": each.flags,
        }
        for each in report.compounds
    )
