"""Options that the station's and the emulator's commands share."""

from pathlib import Path
from typing import Annotated

import typer

MethodOption = Annotated[str, typer.Option("--method", help="A built-in method's name, or a method file.")]
DataOption = Annotated[Path, typer.Option("--data", help="The station's data folder.")]
AirOption = Annotated[
    Path | None, typer.Option("--air", help="A table of hour,compound,amount: what the emulated air holds.")
]
SeedOption = Annotated[int, typer.Option("--seed", help="Fixes the emulator's hidden gains and its noise.")]
BoardOption = Annotated[str, typer.Option("--board", help="What runs the firmware: cpython or micropython.")]
StationFileOption = Annotated[
    Path | None, typer.Option("--station", help="The station's file; station.toml in the data folder if not given.")
]
