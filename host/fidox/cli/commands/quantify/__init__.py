"""`fidox quantify`: an amount for each peak, by the best route that is open to it."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fidox.cli.output import JsonFlag, print_json
from fidox.cli.registry import Job, command
from fidox.cli.sheet import OutOption, PlotOption, print_rows
from fidox.cli.trace_options import ChannelOption, RateOption, TimeUnitOption
from fidox.errors import InputError

if TYPE_CHECKING:
    from fidox.core.quantify import Quantity


@command(Job.FILES, 60, "fidox quantify peaks.csv --standards standards.csv")
def quantify(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A chromatogram, or a peak table with an area column.")],
    standards: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="A table of compound and amount, with area, or file and rt_s; with neither, they are in the sample.",
        ),
    ],
    known: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of rt_s with compound, smiles, formula, or group and carbons."),
    ] = None,
    route: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Allow only own_standard, co2, measured_ecn, structure, formula, class or as_alkane. May be repeated.",
        ),
    ] = None,
    scheme: Annotated[str, typer.Option(metavar="NAME", help="The ECN increments, as for `fidox ecn`.")] = "faiola",
    unit: Annotated[str | None, typer.Option(help="Of the standards' amounts, if their table does not say.")] = None,
    rt_tolerance_s: Annotated[float, typer.Option(help="How far a peak may lie from its stated time.")] = 3.0,
    repeatability: Annotated[float, typer.Option(metavar="PERCENT", help="Of an area from run to run.")] = 2.0,
    standards_u: Annotated[float, typer.Option(metavar="PERCENT", help="Uncertainty of the stated amounts.")] = 0.0,
    channel: ChannelOption = None,
    time_unit: TimeUnitOption = None,
    rate_hz: RateOption = None,
    out: OutOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Quantify each peak by its own standard, CO2, a measured ECN, its structure, its formula or CLASS."""
    from fidox.cli.commands.quantify._inputs import Inputs
    from fidox.cli.commands.quantify._peaks import PeakReader
    from fidox.cli.compound_columns import save_rows
    from fidox.core import quantify as core
    from fidox.default_line import default_oc_line

    if not 0 < rt_tolerance_s < math.inf:
        raise InputError(f"--rt-tolerance-s must be above zero, not {rt_tolerance_s:g}")
    settings = core.QuantifySettings(route or core.ROUTES, scheme.casefold(), repeatability / 100, standards_u / 100)
    reader = PeakReader(channel, time_unit, rate_hz)
    inputs = Inputs(reader, standards, known, unit, rt_tolerance_s)
    results = []
    for sample, peaks in reader.samples(file).items():
        named, at_hand = inputs.for_sample(peaks)
        with inputs.sheet.blamed():
            quantities = core.quantify(named, at_hand, inputs.unit, default_oc_line(), settings)
        results += [_described(sample, each, inputs.unit.text) for each in quantities]
    table = [{name: value for name, value in each.items() if name != "alternatives"} for each in results]
    save_rows(out, table, reader.paths)
    if plot:
        from fidox.plots.quantify import plot_amounts

        plot_amounts(plot, results, inputs.unit.text)
    reader.tell()
    if as_json:
        print_json({"unit": inputs.unit.text, "peaks": results})
    else:
        print_rows([_shown(each) for each in results])


def _described(sample: str, quantity: "Quantity", unit: str) -> dict[str, Any]:
    peak, formula = quantity.peak, quantity.peak.identity.formula
    return {
        "sample": sample,
        "rt_s": peak.rt_s,
        "compound": peak.identity.name,
        "formula": formula.text if formula else "",
        "area": peak.area,
        **{name: value for name, value in asdict(quantity.best).items() if name != "flags"},
        "unit": unit,
        "flags": quantity.flags,
        "alternatives": [asdict(each) for each in quantity.alternatives],
    }


def _shown(result: dict[str, Any]) -> dict[str, Any]:
    return {
        "sample": result["sample"],
        "rt (s)": "" if math.isnan(result["rt_s"]) else f"{result['rt_s']:.1f}",
        **{name: result[name] for name in ("compound", "formula", "area", "route")},
        f"amount ({result['unit']})": (result["amount"], result["amount_u"]),
        "its carbon": (result["carbon"], result["carbon_u"]),
        "flags": result["flags"],
    }
