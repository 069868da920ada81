"""`fidox export`: stored results to a file."""

from pathlib import Path
from typing import Annotated

import typer

from fidox.cli.station_options import DataOption
from fidox.errors import InputError


def export(
    data: DataOption,
    out: Annotated[Path, typer.Option("--out", help="The file to write.")],
    file_format: Annotated[str, typer.Option("--format", help="csv")] = "csv",
) -> None:
    """Write a station's results to a file. The station may be running."""
    from fidox.formats.tables import write_table
    from fidox.station.store import Store
    from fidox.station.table import result_table

    if file_format != "csv":
        raise InputError(f"--format {file_format} is not known; choose csv")
    with Store(data) as store:
        columns, rows = result_table(store, store.results.between())
    write_table(out, columns, (list(row.values()) for row in rows))
    print(f"Wrote {len(rows)} results to {out}")


def register(app: typer.Typer) -> None:
    app.command()(export)
