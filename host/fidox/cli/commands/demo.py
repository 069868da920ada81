"""`fidox demo`: the emulator and the station together."""

from pathlib import Path
from typing import Annotated

import typer

from fidox.cli.station_options import AirOption, BoardOption, MethodOption, SeedOption
from fidox.errors import InputError

_MAX_HOURS = 24 * 366


def demo(
    method: MethodOption = "aerosol",
    hours: Annotated[float, typer.Option("--hours", help="Emulated hours to run, from midnight.")] = 24.0,
    air: AirOption = None,
    seed: SeedOption = 1,
    data: Annotated[
        Path | None, typer.Option("--data", help="Where to keep the data. A new temporary folder if not given.")
    ] = None,
    board: BoardOption = "cpython",
    headless: Annotated[bool, typer.Option("--headless", help="Run at full speed with no console, and exit.")] = False,
) -> None:
    """Run the station on an emulated instrument, and compare its results with the truth."""
    import tempfile

    from fidox.cli.demo_run import run_demo
    from fidox.config.method import load_method
    from fidox.config.site import write_demo_site
    from fidox_hil.air import read_air
    from fidox_hil.simulation import Simulation

    if not 0 < hours <= _MAX_HOURS:
        raise InputError(f"--hours must be above 0 and at most {_MAX_HOURS}, not {hours:g}")
    chosen, listed = load_method(method), read_air(air) if air else None
    folder = data or Path(tempfile.mkdtemp(prefix="fidox-demo-"))
    with Simulation(chosen, folder, air=listed, seed=seed, board=board) as simulation:
        write_demo_site(folder)
        run_demo(simulation, hours)


def register(app: typer.Typer) -> None:
    app.command()(demo)
