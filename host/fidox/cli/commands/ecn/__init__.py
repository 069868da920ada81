"""`fidox ecn`: effective carbon numbers from structure, from a formula or from standards."""

from pathlib import Path
from typing import Annotated

import typer

from fidox.cli.output import JsonFlag
from fidox.cli.registry import Job, command
from fidox.cli.sheet import OutOption, PlotOption, SheetOption
from fidox.errors import InputError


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
    if sum(map(bool, (compounds, table, standards))) != 1:
        raise InputError("give one of: compounds (SMILES, library names or formulas), --table FILE, --standards FILE")
    scheme = scheme and scheme.casefold()
    if standards:
        from fidox.cli.commands.ecn._measure import measure

        measure(standards, sheet_name, reference, unit, scheme or "faiola", out, plot, as_json)
    elif reference or unit:
        raise InputError("--reference and --unit go with --standards FILE")
    else:
        from fidox.cli.commands.ecn._estimate import estimate

        estimate(compounds or [], table, sheet_name, scheme, out, plot, as_json)
