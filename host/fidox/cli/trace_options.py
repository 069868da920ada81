"""Options shared by the commands that read a trace."""

from typing import Annotated

import typer

ChannelOption = Annotated[
    str | None,
    typer.Option("--channel", metavar="NAME", help="The signal to use, by name or number. Default: the FID, else CO2."),
]
TimeUnitOption = Annotated[
    str | None,
    typer.Option("--time-unit", metavar="ms|s|min|h", help="The unit of the time column. Default: as the file says."),
]
RateOption = Annotated[
    float | None,
    typer.Option("--rate-hz", metavar="HZ", help="Rows per second, for a file with no time column. Default: 1."),
]
