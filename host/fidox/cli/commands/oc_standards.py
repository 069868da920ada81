"""`fidox oc-line` and `fidox combustion`: what runs of standards say about the O/C line and the flame."""

import math
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fidox.cli.output import JsonFlag, print_json
from fidox.cli.registry import Job, command
from fidox.cli.sheet import COMPOUND, FileArgument, PlotOption, Sheet, SheetOption, print_facts, print_rows, rows_by
from fidox.errors import InputError

if TYPE_CHECKING:
    from fidox.core.ratio.standards import Standard
    from fidox.core.trace import Floats

_NAME = (*COMPOUND, "name", "standard", "smiles", "formula")
_RECN = ("recn", "relative ratio", "r")
_RATIO = ("fid_per_co2", "fid/co2", "ratio")
_O_TO_C = ("o_to_c", "o/c")
_INJECTED = ("injected_ng_c", "injected_ng", "injected")
_FOUND = ("carbon_ng", "found_ng_c", "found_ng", "found")
_MOST_STANDARDS = 2000
_HIGHEST_RECN = 2.0  # acetylene, the highest known, has 1.3


@command(Job.FILES, 40, "fidox oc-line standards.csv --out our_line.toml")
def oc_line(
    file: FileArgument,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the line as TOML, for --line.")] = None,
    sheet_name: SheetOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit your own O/C line to runs of standards.

    A row per run. Columns: compound (a name, SMILES or formula) or o_to_c; and recn, or fid_per_co2 with runs of an
    n-alkane among the rows.
    """
    from fidox.core.ratio.standards import fit_standards
    from fidox.formats.oc_line import write_oc_line

    sheet = Sheet(file, (*_NAME, *_RECN, *_RATIO, *_O_TO_C), sheet_name)
    if out and out.exists() and out.samefile(file):
        raise InputError(f"{out}: is the table being read; give --out another name")
    standards = _read_standards(sheet)
    with sheet.blamed():
        fit = fit_standards(standards, f"the standards in {file.name}, fitted on {datetime.now(UTC):%Y-%m-%d}")
    line = fit.line
    if plot:
        from fidox.plots.oc import plot_line

        plot_line(plot, standards, fit)
    if out:
        write_oc_line(out, line, standards)
    rows: list[dict[str, Any]] = [
        {
            "compound": each.name,
            "o_to_c": each.o_to_c,
            "runs": kept.size,
            "recn": float(kept.mean()),
            "recn_u": float(kept.std(ddof=1)) / math.sqrt(kept.size) if kept.size > 1 else math.nan,
            "expected_recn": each.expected_recn,
            "o_to_c_from_line": line.o_to_c(float(kept.mean())),
            "outlier": math.nan if outlier is None else each.recn[outlier],
            "flags": ("left_out",) * each.left_out,
        }
        for each in standards
        for kept, outlier in [(each.kept, each.outlier)]
    ]
    sheet.tell_assumptions()
    if as_json:
        return print_json(asdict(fit) | {"standards": rows})
    print_rows(rows)
    facts: dict[str, Any] = {"a": (line.a, line.a_u), "b": (line.b, line.b_u), "R2": fit.r_squared}
    if fit.on_expected and fit.expected_line:
        facts |= {
            "measured on expected rECN, orthogonal slope": (fit.on_expected.slope, fit.on_expected.slope_u),
            "and intercept": (fit.on_expected.intercept, fit.on_expected.intercept_u),
            "from the ECNs alone": f"a = {fit.expected_line.a:.3f}, b = {fit.expected_line.b:.3f}",
        }
    return print_facts({"line": "rECN = a - b x O/C"} | facts)


def _read_standards(sheet: Sheet) -> list["Standard"]:
    from fidox.core.ratio.standards import Standard
    from fidox.default_line import default_oc_line
    from fidox.library import identify

    table = sheet.table
    name_column = table.find(*_NAME) if table.find(*_O_TO_C) else table.require(*_NAME)
    stated = sheet.numbers(table.find(*_O_TO_C), blank=math.nan)
    sheet.refuse((stated < 0) | (stated > 4), "O/C must be from 0 to 4")
    # Case tells SMILES apart: C1CCCCC1 is not c1ccccc1.
    names = sheet.texts(name_column, fold_case=False) if name_column else [f"O/C {value:g}" for value in stated]
    spellings = rows_by(names)
    if len(spellings) > _MOST_STANDARDS:
        raise InputError(f"{table.path}: has {len(spellings)} compounds, and the limit is {_MOST_STANDARDS}")
    compounds = {}
    for name, rows in spellings.items():
        try:
            with sheet.blamed(row=rows[0]):
                compound = identify(name)
                if not compound.carbons:
                    raise InputError(f"{name!r} has no carbon")
                compounds[name] = compound
        except InputError:
            if math.isnan(stated[rows[0]]):
                raise
    alkanes = [
        row
        for row, name in enumerate(names)
        if name in compounds and compounds[name].measured_ecn_source == "definition"
    ]
    recn = _relative_ratios(sheet, alkanes)

    standards = []
    for rows in rows_by(compounds[name].key if name in compounds else name.casefold() for name in names).values():
        name, o_to_c, expected, is_methanol = names[rows[0]], float(stated[rows[0]]), math.nan, False
        if name in compounds and (formula := (compound := compounds[name]).formula):
            own = formula.atoms.get("O", 0) / formula.carbons
            if abs(o_to_c - own) > 0.02:
                raise InputError(f"{table.where(rows[0])}: {name!r} has an O/C of {own:.3g}, not {o_to_c:g}")
            o_to_c, is_methanol = own, formula.text == "CH4O"
            if compound.structure:
                expected = next(iter(compound.ecns(default_oc_line()).values())).ecn / formula.carbons
        for row in rows:
            if abs(stated[row] - o_to_c) > 0.02:
                raise InputError(f"{table.where(row)}: {name!r} has an O/C of {o_to_c:.3g}, not {stated[row]:g}")
        standards.append(Standard(name, o_to_c, tuple(recn[rows].tolist()), expected, left_out=is_methanol))
    return standards


def _relative_ratios(sheet: Sheet, alkanes: list[int]) -> "Floats":
    """As given, or each run over the nearest alkane above or below it, which cancels the day's drift."""
    import numpy as np

    column = sheet.table.find(*_RECN)
    values = sheet.amounts(column or sheet.table.require(_RECN[0], *_RATIO))
    if column is None and alkanes:
        sheet.refuse(np.isin(np.arange(values.size), alkanes) & (values == 0), "an n-alkane's ratio cannot be 0")
        values = values / values[[min(alkanes, key=lambda alkane: abs(alkane - row)) for row in range(values.size)]]
    sheet.refuse(
        values > _HIGHEST_RECN, "the ratio is far above 1: give it relative to an n-alkane's, or add an n-alkane's runs"
    )
    return values


@command(Job.FILES, 50, "fidox combustion injections.csv --flow-sccm 350")
def combustion(
    file: FileArgument,
    flow_sccm: Annotated[
        float | None, typer.Option(metavar="SCCM", help="For co2_area: dry flow through the analyser at 25 C, 1 atm.")
    ] = None,
    ng_per_area: Annotated[
        float | None, typer.Option(metavar="NG", help="For co2_area: ng of carbon per ppm s, from a CO2 calibrant.")
    ] = None,
    shared_u_percent: Annotated[
        float, typer.Option(metavar="PERCENT", help="Uncertainty of the CO2 calibration and the doses together.")
    ] = 5.0,
    sheet_name: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check that the flame turns all injected carbon into CO2.

    A row per injection. Columns: injected_ng_c; carbon_ng or co2_area; optionally compound.
    """
    from fidox.core.combustion import carbon_ng, combustion_efficiency

    if flow_sccm is not None and ng_per_area is not None:
        raise InputError("give --flow-sccm or --ng-per-area, not both")
    factor = ng_per_area if flow_sccm is None else carbon_ng(1.0, flow_sccm)
    if factor is not None and not 0 < factor < math.inf:
        raise InputError(f"{'--ng-per-area' if flow_sccm is None else '--flow-sccm'} must be above zero")
    if not 0 <= shared_u_percent <= 100:
        raise InputError(f"--shared-u-percent must be from 0 to 100, not {shared_u_percent:g}")
    sheet = Sheet(file, (*_INJECTED, *_FOUND, "co2_area", *COMPOUND), sheet_name)
    table = sheet.table
    if factor is None and table.find("co2_area") and not table.find(*_FOUND):
        raise InputError(f"{file}: to turn co2_area into carbon, give --flow-sccm or --ng-per-area")
    injected = sheet.numbers(table.require(*_INJECTED), above=0)
    found = factor * sheet.numbers(table.require("co2_area")) if factor else sheet.numbers(table.require(*_FOUND))

    def efficiency(rows: list[int] | slice) -> dict[str, Any]:
        return asdict(combustion_efficiency(injected[rows].tolist(), found[rows].tolist(), shared_u_percent / 100))

    groups = rows_by(sheet.texts(table.find(*COMPOUND, "name")))
    compounds = [{"compound": name} | efficiency(rows) for name, rows in groups.items() if name]
    overall = efficiency(slice(None))
    sheet.tell_assumptions()
    if as_json:
        return print_json({"overall": overall, "compounds": compounds, "shared_u_percent": shared_u_percent})
    return print_rows(
        [
            {
                "compound": row["compound"],
                "injections": row["injections"],
                "found, % of injected": (100 * row["mean"], 100 * row["mean_u"]),
                "scatter, %": 100 * row["sd"],
                "combustion": row["verdict"],
            }
            for row in (*compounds, {"compound": "all"} | overall)
        ]
    )
