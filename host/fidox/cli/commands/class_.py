"""`fidox class`: response factors for compounds with no standard, from the standards of their group."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fidox.cli.file_options import ConfidenceOption, FileArgument, OutOption, PlotOption, SheetOption
from fidox.cli.output import JsonFlag, wants_text
from fidox.cli.registry import Job, command
from fidox.cli.tables import interval, print_rows, save_rows

if TYPE_CHECKING:
    from fidox.core.class_fit import Equation
    from fidox.workflows.class_fit import Report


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
    from fidox.workflows.class_fit import Settings, run

    report = run(file, Settings(predict or (), group, at, by.value, exclude or (), confidence, sheet_name))
    save_rows(out, report.prediction_rows() or report.to_json()["compounds"], file, saying="is a file being read")
    if plot:
        from fidox.plots.class_fit import plot_class

        plot_class(plot, report.models, by.value, report.prediction_rows())
    if wants_text(report, as_json):
        _print(report, candidates)


def _print(report: "Report", with_candidates: bool) -> None:
    from fidox.workflows.class_fit import PREDICTORS, percent_differences

    print_rows({"all compounds on": PREDICTORS[name]} | _line(each) for name, each in report.regressions.items())
    if with_candidates:
        print_rows({"candidate": " + ".join(each.groups)} | _line(each) for each in report.candidates)
    shared = report.models["shared_slope"].equations
    print_rows(
        {"group": group, "best grouping": " + ".join(each.groups), "slope": each.slope, "intercept": each.intercept}
        | {"shared slope": shared[group].slope, "its intercept": shared[group].intercept}
        for group, each in report.models["best_grouping"].equations.items()
    )
    errors = {name: percent_differences(model) for name, model in report.models.items()}
    print_rows(
        {"model": name, "mean PD % on the fitted compounds": (round(each["mean_pd_percent"], 2), each["sd_pd_percent"])}
        | {"leave-one-out mean PD %": round(each["leave_one_out_mean_pd_percent"], 1)}
        | {"leave-one-out median PD %": round(each["leave_one_out_median_pd_percent"], 1)}
        for name, each in errors.items()
    )
    print_rows(
        {"compound": each.compound, "group": each.group, report.predictor: each.x, "model": each.model}
        | {"rf": (each.rf, each.rf_u), f"{100 * report.confidence:g} % interval": interval(each.low, each.high)}
        | {"flags": each.flags}
        for each in report.predictions
    )


def _line(equation: "Equation") -> dict[str, Any]:
    terms = {"n": equation.compounds, "slope": equation.slope, "intercept": equation.intercept}
    return terms | {"R2": equation.r_squared, "mean PD %": (round(equation.mean_pd_percent, 1), equation.sd_pd_percent)}
