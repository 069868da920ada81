"""`fidox backup`: a copy of a station's data."""

from pathlib import Path
from typing import Annotated

import typer

from fidox.cli.registry import Job, command
from fidox.cli.station_options import DataOption


@command(Job.DATA, 100, "fidox backup --data station --out station_copy")
def backup(data: DataOption, out: Annotated[Path, typer.Option("--out", help="The folder to copy into.")]) -> None:
    """Copy a station's store and its station.toml, also while it runs. The copy is a data folder itself."""
    from fidox.store import Store
    from fidox.store.backup import back_up

    with Store(data) as store:
        path = back_up(store, out)
    print(f"Wrote {path} ({path.stat().st_size / 1e6:.1f} MB)")
