"""`fidox rfc`: response factor calibration and its checks."""

import typer

from fidox.cli.commands.rfc._amounts import amounts
from fidox.cli.commands.rfc._checks import broadening, conversion, flow
from fidox.cli.commands.rfc._curve import curve


def register(app: typer.Typer) -> None:
    summary = "Response factor calibration: one standard for all chlorine or carbon."
    group = typer.Typer(no_args_is_help=True, help=summary, rich_markup_mode=None)
    for command in (amounts, curve, conversion, flow, broadening):
        group.command()(command)
    app.add_typer(group, name="rfc")
