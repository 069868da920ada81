"""`fidox rfc conversion`, `flow` and `broadening`."""

import math
from dataclasses import asdict
from typing import Annotated

import typer

from fidox.cli.output import JsonFlag, print_json
from fidox.cli.sheet import (
    AREA,
    COMPOUND,
    FileArgument,
    PlotOption,
    Sheet,
    SheetOption,
    print_facts,
    print_rows,
    rows_by,
)

_TEMPERATURE = ("temperature_c", "temperature", "reactor temperature", "temp")
_FLOW = ("flow", "flow rate", "flow_ml_min", "flow_sccm", "carrier flow")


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
    from fidox.core.rfc import check_conversion

    sheet = Sheet(file, _TEMPERATURE + AREA, sheet_name)
    table = sheet.table
    temperatures, areas = sheet.numbers(table.require(*_TEMPERATURE)), sheet.amounts(table.require(*AREA))
    results = {}
    for name, rows in rows_by(sheet.texts(table.find(*COMPOUND))).items():
        with sheet.blamed(name):
            results[name] = check_conversion(
                temperatures[rows], areas[rows], product=product, complete_percent=complete
            )
    flags = tuple(dict.fromkeys(flag for result in results.values() for flag in result.flags))
    needed_c = math.nan if flags else max(result.complete_from_c for result in results.values())
    if reactor_c is not None and reactor_c < needed_c:
        flags += ("reactor_too_cold",)
    if plot:
        from fidox.plots.rfc import plot_conversion

        plot_conversion(plot, results, needed_c)
    sheet.tell_assumptions()
    if as_json:
        compounds = [{"compound": name} | asdict(result) for name, result in results.items()]
        return print_json({"complete_from_c": needed_c, "flags": flags, "compounds": compounds})
    print_rows(
        [
            {"compound": name}
            | {f"% at {at:g} C": math.nan for at in sorted(set(temperatures))}
            | {f"% at {at:g} C": done for at, done in zip(result.temperatures_c, result.reacted_percent, strict=True)}
            | {"complete from (C)": result.complete_from_c, "flags": result.flags}
            for name, result in results.items()
        ]
    )
    return print_facts({"complete for all from (C)": needed_c, "flags": flags or "none"})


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
    from fidox.core.rfc import check_flow

    names = (column,) if column else _FLOW
    sheet = Sheet(file, names, sheet_name)
    column = sheet.table.require(*names)
    flows = sheet.amounts(column)
    with sheet.blamed():
        result = check_flow(flows, sensitivity=sensitivity, limit_percent=limit)
    if plot:
        from fidox.plots.rfc import plot_flow

        plot_flow(plot, flows, column, limit)
    sheet.tell_assumptions()
    if as_json:
        return print_json(asdict(result))
    return print_facts(
        {
            f"mean {column}": result.mean_flow,
            "RSD (%)": result.rsd_percent,
            "highest to lowest (%)": result.range_percent,
            "RSD of the response (%)": result.response_rsd_percent,
            "response, highest to lowest (%)": result.response_range_percent,
            "flags": result.flags or "none",
        }
    )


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
        return print_json(asdict(result))
    return print_facts(
        {
            "broadening (%)": result.broadening_percent,
            f"largest volume for {limit:g} % (uL)": result.largest_volume_ul,
            f"least flow for {limit:g} % (mL/min)": result.least_flow_ml_min,
            "flags": result.flags or "none",
        }
    )
