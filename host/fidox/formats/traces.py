"""Detector traces from any file that fidox reads. The format is told from the content."""

import math
import os
import re
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from fidox.core.trace import Trace
from fidox.errors import InputError
from fidox.formats._files import ZIP_MAGIC, PathLike, decode, read_bytes
from fidox.formats._grid import grid_from_text
from fidox.formats._names import SECONDS_PER, key, listed, matching, shown
from fidox.formats._recording import Recording
from fidox.formats._trace_table import read_trace_table
from fidox.formats._vendor_binary import read_vendor_binary
from fidox.formats._vendor_text import is_chromeleon, is_shimadzu, read_chromeleon, read_shimadzu
from fidox.formats.tables import Table, read_table

__all__ = ["Recording", "find_trace_files", "read_trace", "read_traces"]

_VENDOR_MAGIC = re.compile(rb"CDF[\x01\x02]|\x01\d|\x02\d\d|\x03\d\d\d")
_VENDOR_SUFFIXES = (".ch", ".dx", ".cdf")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc", ".xy", ".xlsx")
_LIKELIEST_FIRST = ("fid|flame", "^co2b", "co2", "signal|intensity|value|response", "")


def read_traces(path: PathLike, *, time_unit: str | None = None, rate_hz: float | None = None) -> Recording:
    """Every channel of a file or `.D` folder. `rate_hz` serves only a table that has no time column."""
    path = Path(path)
    if time_unit is not None and (time_unit := time_unit.lower()) not in SECONDS_PER:
        raise InputError(f"--time-unit must be ms, s, min or h, not {shown(time_unit)}")
    if rate_hz is not None and not (math.isfinite(rate_hz) and 1e-6 <= rate_hz <= 1e6):
        raise InputError(f"--rate-hz must be from 0.000001 to 1000000, not {rate_hz:g}")
    source = _open(path)
    if isinstance(source, Table):
        return read_trace_table(source, time_unit, rate_hz)
    if not source.traces:
        raise InputError(f"{path}: holds no detector signal")
    unused = [flag for flag, value in (("--time-unit", time_unit), ("--rate-hz", rate_hz)) if value]
    notes = (f"{flag} was not used, since the file has its own times" for flag in unused)
    return replace(source, notes=(*source.notes, *notes))


def read_trace(
    path: PathLike, *, channel: str | None = None, time_unit: str | None = None, rate_hz: float | None = None
) -> Recording:
    """One channel: the one named or numbered (from 1), else the FID, else CO2, else the first."""
    recording = read_traces(path, time_unit=time_unit, rate_hz=rate_hz)
    traces, notes = recording.traces, recording.notes
    if channel is not None:
        return replace(recording, traces=(_named(path, traces, channel),))
    chosen = next(trace for pattern in _LIKELIEST_FIRST for trace in traces if re.search(pattern, key(trace.name)))
    if len(traces) > 1:
        names = listed([trace.name for trace in traces])
        notes += (f"used the channel {shown(chosen.name)} of {names}; choose another with --channel",)
    return Recording((chosen,), recording.started, notes)


def _named(path: PathLike, traces: tuple[Trace, ...], channel: str) -> Trace:
    names = [trace.name for trace in traces]
    found = matching(names, channel)
    if not found and re.fullmatch(r"[1-9]\d{0,3}", channel) and int(channel) <= len(traces):
        return traces[int(channel) - 1]
    found = found or [name for name in names if key(channel) and key(channel) in key(name)]
    if len(found) != 1:
        cause = "several channels" if found else "no channel"
        raise InputError(f"{path}: --channel {shown(channel)} fits {cause}; give a name or number of {listed(names)}")
    return traces[names.index(found[0])]


def _open(path: Path) -> Recording | Table:
    if path.is_dir():
        if not _is_run_folder(path):
            raise InputError(f"{path}: is a folder, but not an Agilent .D folder with a .ch file in it")
        return read_vendor_binary(path)
    head = read_bytes(path, count=8)
    if not head:
        raise InputError(f"{path}: is empty")
    if _VENDOR_MAGIC.match(head) or (head.startswith(ZIP_MAGIC) and _is_openlab(path)):
        return read_vendor_binary(path)
    if head.startswith((ZIP_MAGIC, b"\xd0\xcf")):
        return read_table(path)
    text, notes = decode(path, read_bytes(path))
    if is_shimadzu(text):
        return read_shimadzu(path, text)
    if is_chromeleon(text):
        return read_chromeleon(path, text)
    return Table(path, grid_from_text(path, text, ()), notes)


def _is_run_folder(path: Path) -> bool:
    return any(child.suffix.lower() == ".ch" for child in path.iterdir())


def _is_openlab(path: Path) -> bool:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return any(name.lower().endswith(".acmd") for name in archive.namelist())
    return path.suffix.lower() == ".dx"


def find_trace_files(folder: PathLike) -> list[Path]:
    """The traces in a folder and below it, in order of name. A `.D` folder counts as one."""
    found = []
    for parent, folders, files in os.walk(folder):
        here = Path(parent)
        if here.suffix.lower() == ".d":
            folders.clear()
            found += [here] if _is_run_folder(here) else []
            continue
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [here / name for name in files if not name.startswith((".", "~$")) and _may_be_trace(here / name)]
    return sorted(found)


def _may_be_trace(path: Path) -> bool:
    return path.suffix.lower() in _VENDOR_SUFFIXES + _TABLE_SUFFIXES and not re.search("(?i)licen|peaks", path.name)
