"""`fidox tune`: the station finds the flame's best gas flows by itself."""

from pathlib import Path
from typing import Annotated

import typer

from fidox.cli.commands.doe import parse_bounds
from fidox.cli.file_options import PlotOption
from fidox.cli.output import JsonFlag
from fidox.cli.registry import Job, command
from fidox.cli.station_options import MethodOption, SeedOption

_DEFAULT_FACTORS = ["hydrogen_sccm=26:42", "air_sccm=260:420"]


@command(Job.BUILD, 60, "fidox tune hydrogen_sccm=26:42 air_sccm=260:420 --plot flame.png")
def tune(
    factors: Annotated[
        list[str] | None,
        typer.Argument(metavar="[OUTPUT=LOW:HIGH]...", help=f"Default: {' '.join(_DEFAULT_FACTORS)}"),
    ] = None,
    port: Annotated[str | None, typer.Option("--port", help="The board's port. Without it, the emulator.")] = None,
    data: Annotated[Path | None, typer.Option("--data", help="Where to keep the runs. Default: a new folder.")] = None,
    method: MethodOption = "aerosol",
    seed: SeedOption = 1,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a central composite plan on the gas flows, and find where the FID is most sensitive."""
    import tempfile

    from fidox.cli.tuning_run import report, run_plan
    from fidox.config.method import load_method
    from fidox.methods.aerosol.tuning import TuningPlanner

    chosen = load_method(method)
    planner = TuningPlanner(chosen, parse_bounds(factors or _DEFAULT_FACTORS))
    folder = data or Path(tempfile.mkdtemp(prefix="fidox-tune-"))
    emulated = run_plan(planner, chosen, folder, port, seed)
    report(planner, folder, emulated, plot, as_json)
