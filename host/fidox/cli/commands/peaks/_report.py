"""The peaks as JSON, as a file and as a table for people."""

import math
from pathlib import Path
from typing import Any

from fidox.cli.commands.peaks._batch import Failure, Result
from fidox.cli.output import note, print_json
from fidox.cli.sheet import show
from fidox.core.retention import AlkaneLadder
from fidox.errors import InputError
from fidox.formats.tables import write_table

_NUMBERS = ("rt_s", "area", "area_u", "area_percent", "height", "width_s", "start_s", "end_s")
_FORMATS = {"area": ".6g", "area_u": ".2g", "height": ".5g", "width_s": ".3g", "retention_index": ".1f"}

Row = dict[str, Any]


def check_out(out: Path | None, inputs: list[Path]) -> None:
    """Refuse before the work is done, not after."""
    if out is None:
        return
    if out.suffix.lower() not in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{out}: --out must end in .csv, .tsv or .xlsx")
    if out.exists() and any(file.exists() and out.samefile(file) for file in inputs):
        raise InputError(f"{out}: is being read; give --out another name")


def report(
    results: list[Result],
    failures: list[Failure],
    ladder: AlkaneLadder | None,
    out: Path | None,
    is_batch: bool,
    as_json: bool,
) -> None:
    for result in results:
        for text in result.notes:
            note(f"{result.file}: {text}")
    for failure in failures:
        note(failure.error)
    numbers = (*_NUMBERS, "retention_index") if ladder else _NUMBERS
    tables = [(result, _rows(result, ladder)) for result in results]
    if out and results:
        cells = (
            [str(result.file), result.unit, *(row[name] for name in numbers), " ".join(row["flags"])]
            for result, rows in tables
            for row in rows
        )
        write_table(out, ("file", "signal_unit", *numbers, "flags"), cells)
    if as_json:
        files = [vars(result) | {"file": str(result.file), "peaks": rows} for result, rows in tables]
        failed = [{"file": str(failure.file), "error": failure.error} for failure in failures]
        print_json({"files": files, "failed": failed} if is_batch else files[0])
        return
    for result, rows in tables:
        unit = f"; height in {result.unit}, area in {result.unit} x s" if result.unit and rows else ""
        print(show(f"{result.file}: {len(rows) or 'no'} peak{'s' * (len(rows) != 1)}{unit}"))
        if rows and not (is_batch and out):
            _print_table(rows, numbers)


def _rows(result: Result, ladder: AlkaneLadder | None) -> list[Row]:
    total = sum(peak.area for peak in result.peaks) or math.nan
    rows = [vars(peak) | {"area_percent": 100 * peak.area / total} for peak in result.peaks]
    if ladder:
        for row, index in zip(rows, ladder.index([row["rt_s"] for row in rows]).tolist(), strict=True):
            row["retention_index"] = index
            if math.isnan(index):
                row["flags"] += ("outside_alkanes",)
    return rows


def _print_table(rows: list[Row], numbers: tuple[str, ...]) -> None:
    """Plain text, because a batch can have more rows than rich lays out in good time."""
    columns = []
    for name in numbers:
        cells = [
            name,
            *("-" if math.isnan(row[name]) else format(row[name], _FORMATS.get(name, ".2f")) for row in rows),
        ]
        width = max(map(len, cells))
        columns.append([cell.rjust(width) for cell in cells])
    flags = ["flags", *(" ".join(row["flags"]) for row in rows)]
    print("\n".join("  ".join(line).rstrip() for line in zip(*columns, flags, strict=True)))
