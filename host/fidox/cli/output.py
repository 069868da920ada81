"""How commands print. Text from users' files is never read as markup."""

import json
import math
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from rich.console import Console

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def terminal(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    # A pipe has no width, and a table squeezed into 80 columns would lose digits.
    width = None if stream.isatty() else 240
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def note(message: str) -> None:
    """Tell the user of an assumption or a warning, without touching standard output."""
    # A log on a full disk must not stop a station.
    with suppress(OSError):
        print(f"fidox: {message}", file=sys.stderr)


def print_json(result: dict[str, Any]) -> None:
    """Print strict JSON: a value that is not finite becomes null."""
    print(json.dumps(_plain(result), allow_nan=False))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
