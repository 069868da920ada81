"""The alkanes behind retention indices, from a table or from their own run."""

import re
from dataclasses import replace
from pathlib import Path

from fidox.cli.commands.peaks._batch import Job
from fidox.cli.output import note
from fidox.core.peaks import PeakSettings
from fidox.core.retention import AlkaneLadder, ladder_from_peaks
from fidox.errors import InputError
from fidox.formats.tables import read_table

_CARBON = ("carbon", "carbons", "carbon number", "alkane")
_RT = ("rt", "retention time", "ret time", "time")


def read_ladder(path: Path, first_carbon: int | None, dead_time_s: float | None, job: Job) -> AlkaneLadder:
    if first_carbon is None:
        carbons, rts_s = _read_table(path)
    else:
        run = replace(job, settings=PeakSettings()).run(path)
    try:
        if first_carbon is None:
            return AlkaneLadder(carbons, rts_s, dead_time_s)
        ladder = ladder_from_peaks(run.peaks, first_carbon, dead_time_s)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    taken = ", ".join(f"C{carbon} {rt_s:.1f} s" for carbon, rt_s in zip(ladder.carbons, ladder.rts_s, strict=True))
    for text in (*run.notes, f"took the alkanes to be {taken}"):
        note(f"{path}: {text}")
    return ladder


def _read_table(path: Path) -> tuple[tuple[int, ...], tuple[float, ...]]:
    try:
        table = read_table(path, expect=(*_CARBON, *_RT))
        carbon_column = table.require(*_CARBON)
    except InputError as error:
        raise InputError(f"{error}. If it is the alkanes' own run, add --first-carbon") from None
    rt_column = table.require("rt_s", "rt_min", *_RT)
    unit = re.search(r"(?i)(?<![a-z])(min(ute)?s?|s(ec(ond)?s?)?)\W*$", rt_column)
    if unit is None:
        raise InputError(f"{path}: the column {rt_column!r} names no unit; call it rt_s or rt_min")
    carbons = []
    for row, text in enumerate(table.texts(carbon_column)):
        number = re.fullmatch(r"(?i)(?:n-?)?c?\s*([1-9]\d{0,2})(?:[.,]0*)?", text)
        if number is None:
            raise InputError(f"{table.where(row)}: {text[:40]!r} is not a carbon number, as 12 or C12")
        carbons.append(int(number[1]))
    rts_s = table.numbers(rt_column) * (60 if unit[1].lower().startswith("min") else 1)
    for text in table.notes:
        note(f"{path}: {text}")
    rows = sorted(zip(carbons, rts_s.tolist(), strict=True))
    return tuple(carbon for carbon, _ in rows), tuple(rt_s for _, rt_s in rows)
