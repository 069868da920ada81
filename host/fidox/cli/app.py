"""The entry point: gathers the commands and turns errors into one message."""

import importlib
import io
import os
import pkgutil
import sqlite3
import sys
from typing import Annotated

import typer

from fidox import __version__
from fidox.cli import commands
from fidox.cli.output import note
from fidox.cli.registry import app
from fidox.errors import FidoxError


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fidox {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Organic carbon and O/C from a flame ionization detector with a CO2 analyser behind it."""


def build_app() -> typer.Typer:
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}")
    return app


def main(arguments: list[str] | None = None) -> None:
    # Our matrices are small: BLAS threads only fight the station and each other for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        # A name that the terminal cannot show must not end a command, least of all a station.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build_app()(arguments, prog_name="fidox")
    except FidoxError as error:
        note(str(error))
        sys.exit(1)
    except sqlite3.DatabaseError as error:
        note(f"the store cannot be used: {error}")
        sys.exit(1)
    except OSError as error:
        note(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        sys.exit(1)
