"""A chemist's table on its way through a command: its options, its cells and the results that come of it."""

import math
import unicodedata
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from fidox.cli.output import note, terminal
from fidox.errors import InputError

if TYPE_CHECKING:
    from fidox.core.trace import Floats

FileArgument = Annotated[Path, typer.Argument(metavar="FILE", help="A table, as CSV or xlsx.")]
SheetOption = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook to read.")]
PlotOption = Annotated[Path | None, typer.Option("--plot", metavar="FILE", help="Draw to a .png, .svg or .pdf file.")]
OutOption = Annotated[Path | None, typer.Option("--out", metavar="FILE", help="Save the table as .csv or .xlsx.")]
ConfidenceOption = Annotated[float, typer.Option("--confidence", metavar="PERCENT", help="Of limits and intervals.")]

AREA = ("area", "peak area", "response", "signal")
COMPOUND = ("compound", "analyte", "component")
SAMPLE = ("sample", "sample name", "sample id")

_MOST_ROWS = 20_000
_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")

Key = TypeVar("Key", bound=Hashable)


class Sheet:
    """Reads columns by their usual names, and tells the user of those that went unread."""

    def __init__(self, path: Path, expect: Sequence[str], sheet: str | None) -> None:
        from fidox.formats.tables import read_table

        self.table = read_table(path, expect=expect, sheet=sheet)
        self._read: set[str] = set()
        if not 0 < len(self.table) <= _MOST_ROWS:
            raise InputError(f"{path}: has {len(self.table)} rows, where this command takes 1 to {_MOST_ROWS}")
        self._refuse_summary_row()

    def numbers(self, column: str | None, *, blank: float | None = None, above: float | None = None) -> "Floats":
        """The column's numbers. `blank` stands in for an empty cell, or for every cell if there is no column."""
        import numpy as np

        if column is None:
            return np.full(len(self.table), blank, dtype=float)
        self._read.add(column)
        values = self.table.numbers(column, allow_blank=blank is not None)
        if above is not None:
            self.refuse(values <= above, f"{column!r} must be above {above:g}")
        return values if blank is None else np.where(np.isnan(values), blank, values)

    def amounts(self, column: str, *, blank: float | None = None) -> "Floats":
        """Numbers that may be zero but not negative."""
        values = self.numbers(column, blank=blank)
        self.refuse(values < 0, f"{column!r} is negative")
        return values

    def texts(self, column: str | None, *, allow_blank: bool = False, fold_case: bool = True) -> list[str]:
        """The column's cells, with one spelling for names that differ only as typed; empty if there is no column."""
        if column is None:
            return [""] * len(self.table)
        self._read.add(column)
        spellings: dict[str, str] = {}
        texts = [spellings.setdefault(_folded(text) if fold_case else text, text) for text in self.table.texts(column)]
        self.refuse([not (text or allow_blank) for text in texts], f"{column!r} is blank")
        return texts

    def refuse(self, bad: Iterable[Any], cause: str) -> None:
        """Name the first row that is bad."""
        for row, is_bad in enumerate(bad):
            if is_bad:
                raise InputError(f"{self.table.where(row)}: {cause}")

    @contextmanager
    def blamed(self, part: str = "", row: int | None = None) -> Iterator[None]:
        """Name the file, and a row or part of it, in errors from the core."""
        try:
            yield
        except InputError as error:
            place = self.table.path if row is None else self.table.where(row)
            raise InputError(f"{place}{f', {part!r}' if part else ''}: {error}") from None

    def tell_assumptions(self) -> None:
        for text in self.table.notes:
            note(text)
        if unread := [column for column in self.table.columns if column not in self._read]:
            note(f"{self.table.path}: columns not used: {', '.join(map(repr, unread[:20]))}")

    def save(self, path: Path | None, rows: Sequence[dict[str, Any]]) -> None:
        from fidox.formats.tables import write_table

        if path is None:
            return
        if path.exists() and path.samefile(self.table.path):
            raise InputError(f"{path}: is the table being read; give --out another name")
        if not rows:
            raise InputError(f"{self.table.path}: has no samples, so there is nothing to save")
        write_table(path, list(rows[0]), ([_joined(value) for value in row.values()] for row in rows))

    def _refuse_summary_row(self) -> None:
        """A spreadsheet's last line of sums would pass for one more measurement."""
        for column in self.table.columns:
            cells = [""]
            with suppress(InputError):  # a repeated name matters only if that column is read
                cells = self.table.texts(column)
            if _folded(cells[-1]) in _SUMMARIES and cells.count(cells[-1]) == 1:
                place = self.table.where(len(cells) - 1)
                raise InputError(f"{place}: {cells[-1]!r} looks like a summary of the rows above; delete or rename it")


def rows_by(keys: Iterable[Key]) -> dict[Key, list[int]]:
    """The rows that share each key, in order of first appearance."""
    groups: dict[Key, list[int]] = {}
    for row, key in enumerate(keys):
        groups.setdefault(key, []).append(row)
    return groups


def level(confidence_percent: float) -> float:
    """A confidence level as a fraction; 0.95 is understood as well as 95."""
    fraction = confidence_percent / 100 if confidence_percent >= 1 else confidence_percent
    if not 0.5 <= fraction < 1:
        raise InputError(f"--confidence is a percentage from 50 to below 100, not {confidence_percent:g}")
    return fraction


def show(value: Any) -> str:
    """A number to four digits, a pair of numbers as value and uncertainty, flags, or text made harmless."""
    if isinstance(value, tuple) and value and isinstance(value[0], float):
        return f"{show(value[0])} +- {show(float(f'{value[1]:.2g}'))}" if math.isfinite(value[1]) else show(value[0])
    if isinstance(value, float):
        if not math.isfinite(value):
            return "-"
        return f"{value:.0f}" if 9999 < abs(value) < 1e9 else f"{value:.4g}"
    return "".join(letter if letter.isprintable() else " " for letter in str(_joined(value)))


def print_rows(rows: Sequence[dict[str, Any]]) -> None:
    """Print a table, without the columns that hold nothing."""
    from rich.table import Table

    if not rows:
        return
    cells = {name: [show(row[name]) for row in rows] for name in rows[0]}
    filled = {name: column for name, column in cells.items() if set(column) - {"", "-"}}
    table = Table(box=None, pad_edge=False)
    for name in filled:
        table.add_column(show(name), overflow="fold")
    for line in zip(*filled.values(), strict=True):
        table.add_row(*line)
    terminal().print(table, end="")
    print()


def print_facts(facts: dict[str, Any]) -> None:
    """Print a line for each fact that is known."""
    for name, value in facts.items():
        if (text := show(value)) not in ("", "-"):
            print(f"{show(name)}: {text}")


def print_amounts(samples: list[dict[str, Any]], heading: str, fraction: float) -> None:
    """Print samples that were read from a curve."""
    print_rows(
        [
            {name: row[name] for name in ("compound", "sample", "injections")}
            | {
                heading: (row["amount"], row["amount_u"]),
                f"{100 * fraction:g} % interval": interval(row["low"], row["high"]),
                "flags": row["flags"],
            }
            for row in samples
        ]
    )


def interval(low: float, high: float) -> str:
    return "" if math.isnan(low) else f"{show(low)} to {show(high)}"


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".: ") or name


def _joined(value: Any) -> Any:
    return ", ".join(value) if isinstance(value, tuple) else value
