"""`fidox doe`: plan an experiment and fit its results."""

import math
import re
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fidox.cli.output import JsonFlag, note, print_json
from fidox.cli.registry import Job, Subcommands
from fidox.cli.sheet import (
    ConfidenceOption,
    FileArgument,
    OutOption,
    PlotOption,
    Sheet,
    SheetOption,
    interval,
    level,
    print_facts,
    print_rows,
)
from fidox.errors import InputError

if TYPE_CHECKING:
    from fidox.core.doe import Effects
    from fidox.core.trace import Floats

_COUNTERS = (
    "run",
    "run order",
    "run number",
    "run no",
    "order",
    "std order",
    "no",
    "number",
    "id",
    "index",
    "#",
    "column 1",
)

ResponseOption = Annotated[str, typer.Option("--response", metavar="COLUMN", help="What was measured.")]
FactorOption = Annotated[
    list[str] | None,
    typer.Option("--factor", metavar="COLUMN", help="Once for each factor. Default: every other column of numbers."),
]

_DOE = Subcommands("doe", Job.FILES, 110, "Plan and fit designed experiments.")


@_DOE.command("fidox doe plan hydrogen=20:45 air=200:450 --response area --out plan.csv")
def plan(
    factors: Annotated[list[str], typer.Argument(metavar="NAME=LOW:HIGH...", help="Such as hydrogen=20:45.")],
    centres: Annotated[int, typer.Option(metavar="N", help="Runs at the centre; they show the scatter.")] = 5,
    rotatable: Annotated[bool, typer.Option("--rotatable", help="Five levels, all within the bounds.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Another number gives another order.")] = 0,
    shuffle: Annotated[bool, typer.Option(help="Put the runs in random order.")] = True,
    response: Annotated[str, typer.Option(metavar="NAME", help="The empty column of the saved plan.")] = "response",
    out: OutOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Make a face-centred central composite plan."""
    from fidox.core.doe import central_composite
    from fidox.formats.tables import write_table

    bounds = parse_bounds(factors)
    if len({name.casefold() for name in (*bounds, "run", response)}) < len(bounds) + 2:
        raise InputError(f"the factors need names that differ from each other, from 'run' and from {response!r}")
    runs = central_composite(bounds, centres=centres, rotatable=rotatable, seed=seed if shuffle else None)
    rows = [{"run": n} | {name: float(f"{value:.10g}") for name, value in run.items()} for n, run in enumerate(runs, 1)]
    if out and out.exists():
        raise InputError(f"{out}: exists and may hold results; remove it or give --out another name")
    if plot:
        from fidox.plots.doe import plot_plan

        plot_plan(plot, runs)
    if out:
        write_table(out, [*rows[0], response], ([*row.values(), None] for row in rows))
    if as_json:
        return print_json({"factors": list(bounds), "runs": rows})
    return print_rows([{name: f"{value:.7g}" for name, value in row.items()} for row in rows])


@_DOE.command("fidox doe fit plan.csv --response area --plot surface.svg")
def fit(
    file: FileArgument,
    response: ResponseOption,
    factor: FactorOption = None,
    within: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LOW:HIGH", help="Bounds for the optimum; NAME=VALUE holds a factor fixed."),
    ] = None,
    minimise: Annotated[bool, typer.Option("--minimise", "--minimize", help="The lowest response is best.")] = False,
    confidence: ConfidenceOption = 90,
    sheet_name: SheetOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit a quadratic surface, and give its limits, its optimum and Yates' effects."""
    from fidox.core.doe import find_optimum, fit_surface, yates_effects

    fraction = level(confidence)
    sheet, settings, response, y = _read(file, sheet_name, response, factor)
    bounds = {sheet.table.find(name) or name: ends for name, ends in parse_bounds(within or []).items()}
    with sheet.blamed():
        surface = fit_surface(settings, y)
        best = find_optimum(surface, bounds, minimise=minimise, confidence=fraction)
    try:
        yates = yates_effects(settings, y)
    except InputError:  # a surface needs no corner runs
        yates = None
    if plot:
        from fidox.plots.doe import plot_surface

        plot_surface(plot, surface, best, y, response, fraction)
    sheet.tell_assumptions()
    limits = surface.limits(fraction)
    quality = {
        "runs": len(y),
        "dof": surface.fit.dof,
        "residual_sd": surface.fit.residual_sd,
        "r_squared": surface.fit.r_squared,
        "lack_of_fit_p": surface.lack_of_fit_p,
        "flags": surface.flags,
    }
    if as_json:
        return print_json(
            {"coefficients": surface.coefficients, "coefficients_u": surface.coefficients_u, "limits": limits}
            | {"confidence": fraction, **quality, "residuals": surface.fit.residuals, "optimum": asdict(best)}
            | {"yates": _described(yates, fraction) if yates else None}
        )
    percent = f"{100 * fraction:g} %"
    print_rows(
        [
            {"term": term, "coefficient": f"{value:.6g}", f"{percent} limit": limits[term]}
            | {"differs from 0": "yes" if abs(value) > limits[term] else "no"}
            for term, value in surface.coefficients.items()
        ]
    )
    print_facts({name.replace("_", " "): value for name, value in quality.items()})
    print()
    print_facts({f"{'lowest' if minimise else 'highest'} {response}": (best.response, best.response_u)})
    print_facts({"flags of the optimum": tuple(flag for flag in best.flags if flag not in surface.flags)})
    print()
    print_rows(
        [
            {"factor": name, "best setting": (value, best.settings_u[name])}
            | {f"{percent} interval": interval(*best.intervals[name])}
            | {"note": "at a bound" if name in best.at_bound else ""}
            for name, value in best.settings.items()
        ]
    )
    return _print_effects(yates, fraction) if yates else None


@_DOE.command("fidox doe effects plan.csv --response area")
def effects(
    file: FileArgument,
    response: ResponseOption,
    factor: FactorOption = None,
    confidence: ConfidenceOption = 90,
    sheet_name: SheetOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Give Yates' effects alone. Two levels of each factor are enough."""
    from fidox.core.doe import yates_effects

    fraction = level(confidence)
    sheet, settings, response, y = _read(file, sheet_name, response, factor)
    with sheet.blamed():
        yates = yates_effects(settings, y)
    if plot:
        from fidox.plots.doe import plot_effects

        plot_effects(plot, yates, response, fraction)
    sheet.tell_assumptions()
    if not yates.dof:
        note("no run is replicated, so the effects have no limit")
    if as_json:
        return print_json({"confidence": fraction} | _described(yates, fraction))
    return _print_effects(yates, fraction)


def parse_bounds(texts: list[str]) -> dict[str, tuple[float, float]]:
    bounds = {}
    for text in texts:
        name, _, span = (part.strip() for part in text.rpartition("="))
        low, colon, high = span.partition(":")
        try:
            ends = float(low), float(high if colon else low)
        except ValueError:
            ends = None
        if not name or ends is None:
            raise InputError(f"{text!r} is not NAME=LOW:HIGH, such as hydrogen=20:45.5")
        if name in bounds:
            raise InputError(f"{name!r} is given twice")
        bounds[name] = ends
    return bounds


def _read(
    file: FileArgument, sheet_name: str | None, response: str, factors: list[str] | None
) -> tuple[Sheet, dict[str, "Floats"], str, "Floats"]:
    sheet = Sheet(file, [response, *(factors or ())], sheet_name)
    table = sheet.table
    response = table.require(response)
    named = [table.require(name) for name in factors or ()]
    if response in named:
        raise InputError(f"{response!r} cannot be both the response and a factor")
    others = [column for column in table.columns if column != response]
    chosen = [column for column in others if (column in named if named else _is_factor(sheet, column))]
    return sheet, {column: sheet.numbers(column) for column in chosen}, response, sheet.numbers(response)


def _is_factor(sheet: Sheet, column: str) -> bool:
    """Not a column of remarks, nor one that counts the runs. Numbers with a slip among them are a factor, and fail."""
    cells = sheet.table.texts(column)
    counts = {cell for cell in cells if re.fullmatch(r"\d+([.,]0*)?", cell)}
    if column in map(sheet.table.find, _COUNTERS) and len(counts) == len(cells):
        return False
    return 2 * sum(cell.lstrip("+-\N{MINUS SIGN}.,")[:1].isdigit() for cell in cells) > len(cells)


def _described(yates: "Effects", fraction: float) -> dict[str, Any]:
    return asdict(yates) | {"limit": yates.limit(fraction)}


def _print_effects(yates: "Effects", fraction: float) -> None:
    limit = yates.limit(fraction)
    print_rows(
        [
            {"Yates' effect of": term, "low to high": value}
            | {"differs from 0": "" if math.isnan(limit) else "yes" if abs(value) > limit else "no"}
            for term, value in yates.effects.items()
        ]
    )
    print_facts({"mean of the corners": yates.mean, f"{100 * fraction:g} % limit of an effect": limit})
