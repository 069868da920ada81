"""`fidox class`: response factors for compounds with no standard, from the standards of their group."""

from enum import StrEnum
from typing import Annotated

import typer

from fidox.cli.output import JsonFlag, print_json
from fidox.cli.registry import Job, command
from fidox.cli.sheet import ConfidenceOption, FileArgument, OutOption, PlotOption, Sheet, SheetOption, level
from fidox.errors import InputError


class _Predictor(StrEnum):
    CARBONS = "carbons"
    MW = "mw"
    BP = "bp"


@command(Job.FILES, 90, "fidox class factors.csv --predict 1-pentanol")
def class_(
    file: FileArgument,
    predict: Annotated[
        list[str] | None, typer.Option(metavar="COMPOUND", help="A SMILES, library name or formula. May be repeated.")
    ] = None,
    group: Annotated[str | None, typer.Option(help="The group to predict for. Default: from the structure.")] = None,
    at: Annotated[
        float | None, typer.Option(help="The carbon number, molar mass or boiling point to predict at.")
    ] = None,
    by: Annotated[_Predictor, typer.Option(help="What the models regress on.")] = _Predictor.CARBONS,
    exclude: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Leave a compound out.")] = None,
    candidates: Annotated[bool, typer.Option("--candidates", help="Print every grouping that was tried.")] = False,
    confidence: ConfidenceOption = 95,
    sheet_name: SheetOption = None,
    out: OutOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit response factors by chemical group (CLASS), and predict those of compounds with no standard.

    Columns: compound, group, carbons and rf; optionally mw and bp_c. A smiles column or a library name stands in for
    group, carbons and mw.
    """
    from fidox.cli.commands.class_._report import describe, prediction, print_report
    from fidox.cli.commands.class_._table import ResponseFactors
    from fidox.cli.compound_columns import save_rows, tell
    from fidox.core.class_fit import fit_best_grouping, fit_shared_slope

    fraction = level(confidence)
    if not predict and (group is None) != (at is None):
        raise InputError("to predict, give --predict COMPOUND, or both --group and --at")
    sheet = Sheet(file, ("compound", "group", "carbons", "rf"), sheet_name)
    table = ResponseFactors(sheet, exclude or [])
    references = table.references(by.value)
    with sheet.blamed():
        models = {"best_grouping": fit_best_grouping(references), "shared_slope": fit_shared_slope(references)}
        report = describe(table, by.value, models)
    targets = predict or ([""] if group else [])
    report["predictions"] = [
        row for text in targets for row in prediction(text, group, at, by.value, table, models, fraction)
    ]
    save_rows(out, report["predictions"] or report["compounds"], [file])
    if plot:
        from fidox.plots.class_fit import plot_class

        plot_class(plot, models, by.value, report["predictions"])
    tell(sheet, table.notes)
    if as_json:
        print_json(report)
    else:
        print_report(report, fraction, candidates)
