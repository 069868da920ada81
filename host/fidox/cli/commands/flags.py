"""`fidox flags`: what the flags on a station's results mean."""

import typer

from fidox.cli.output import JsonFlag, print_json


def flags(as_json: JsonFlag = False) -> None:
    """List the flags that a station puts on its results."""
    from fidox.flags import CAUTIONS, FAILURES

    if as_json:
        print_json({"cautions": CAUTIONS, "failures": FAILURES})
        return
    for heading, meanings in (("The value stands, with a caveat:", CAUTIONS), ("Do not use the value:", FAILURES)):
        print(heading, *(f"  {flag:<28}{meanings[flag]}" for flag in sorted(meanings)), "", sep="\n")
    print("Any other flag is an alarm that the board raised during the cycle; do not use the value.")


def register(app: typer.Typer) -> None:
    app.command()(flags)
