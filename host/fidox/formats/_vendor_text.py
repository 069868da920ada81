"""The text exports of Shimadzu LabSolutions and Thermo Chromeleon. Both state their length, which is checked."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from fidox.core.trace import Floats, Trace
from fidox.errors import InputError
from fidox.formats._dates import parse_stamp
from fidox.formats._grid import grid_from_text
from fidox.formats._names import shown, split_unit
from fidox.formats._numbers import count_decimals
from fidox.formats._recording import Recording
from fidox.formats._trace_table import read_trace_table
from fidox.formats.tables import Table

_SHIMADZU_SECTION = re.compile(r'^"?\[(.*)\]"?[\t,; ]*$', re.MULTILINE)
_CHROMELEON_DATA = re.compile(r'^"?(?:Chromatogram|Raw) Data:"?[\t,; ]*\n', re.MULTILINE | re.IGNORECASE)


def is_shimadzu(text: str) -> bool:
    return bool(re.search(r'^"?\[(Header|(LC )?Chromatogram ?\(.*\))\]', text[:20_000], re.MULTILINE))


def is_chromeleon(text: str) -> bool:
    return bool(re.search(r'^"?((Chromatogram|Raw) Data|Injection)( Information)?:', text[:20_000], re.MULTILINE)) and (
        "Information:" in text[:20_000]
    )


def read_shimadzu(path: Path, text: str) -> Recording:
    marks = list(_SHIMADZU_SECTION.finditer(text))
    ends = [mark.start() for mark in marks[1:]] + [len(text)]
    sections = [(mark, end) for mark, end in zip(marks, ends, strict=False) if "Chromatogram" in mark[1]]
    if not sections:
        raise InputError(f"{path}: this LabSolutions export has no chromatogram: it is truncated or holds only results")
    preamble = text[: sections[0][0].start()]
    detectors = re.split(r"[\t,;]", _field(preamble, "Detector Name"))
    traces, notes = [], []
    if len(detectors) > len(sections):
        held = f"holds {len(sections)} of its {len(detectors)} detectors"
        if not text.endswith("\n\n"):  # a blank line closes each section
            raise InputError(f"{path}: {held}, so it is truncated")
        notes.append(f"the file {held}: check that it is not truncated")
    for index, (mark, end) in enumerate(sections):
        header = re.compile(r'^"?R\.Time', re.MULTILINE | re.IGNORECASE).search(text, mark.end(), end)
        fields = text[mark.end() : header.start() if header else end]
        points = _number(path, fields, "# of Points")
        if points == 0:
            continue
        table = _table(path, text, header.start() if header else end, end, points)
        name = detectors[index] if len(detectors) == len(sections) and detectors[index] else mark[1]
        unit = _field(fields, "Intensity Units")
        if not unit:
            notes.append(f"the file gives no unit for {shown(name)}; LabSolutions normally writes uV")
        recording = read_trace_table(table, "min", None)
        notes += recording.notes
        trace = recording.traces[0]
        scale = _number(path, fields, "Intensity Multiplier") if _field(fields, "Intensity Multiplier") else 1.0
        time_s = _regular(trace.time_s, _number(path, fields, "Interval(msec)") / 1000)
        traces.append(Trace(time_s, trace.signal * scale, unit, name))
    if not traces:
        raise InputError(f"{path}: every chromatogram in this LabSolutions export is empty")
    acquired = _field(preamble, "Acquired")
    # The twelve-hour clock comes with the American order of month and day.
    started = parse_stamp(acquired) or (parse_stamp(acquired, day_first=False) if acquired.endswith("M") else None)
    return Recording(tuple(traces), started, tuple(notes))


def read_chromeleon(path: Path, text: str) -> Recording:
    mark = _CHROMELEON_DATA.search(text)
    if not mark:
        raise InputError(f"{path}: this Chromeleon export ends before its data, so it is truncated")
    fields = text[: mark.start()]
    points = int(re.sub(r"\D", "", _field(fields, "Data Points"))[:12] or 0) or None
    table = _table(path, text, mark.end(), len(text), points)
    recording = read_trace_table(table, None, None)
    trace = recording.traces[-1]
    unit = split_unit(table.columns[-1])[1] or _field(fields, "Signal Unit")
    started = parse_stamp(f"{_field(fields, 'Injection Date')} {_field(fields, 'Injection Time')}")
    trace = replace(trace, unit=unit, name=_field(fields, "Channel") or trace.name)
    return Recording((trace,), started or parse_stamp(_field(fields, "Inject Time")), recording.notes)


def _field(text: str, name: str) -> str:
    match = re.search(rf'^"?{re.escape(name)}"? *[\t,;](.*)$', text, re.MULTILINE | re.IGNORECASE)
    return match[1].strip('\t,;" ') if match else ""


def _number(path: Path, text: str, name: str) -> float:
    value = _field(text, name).replace(",", ".")
    if not re.fullmatch(r"\d{1,12}(\.\d*)?([eE][+-]?\d\d?)?", value):
        raise InputError(
            f"{path}: the chromatogram's {name!r} is missing or no number: the file is truncated or damaged"
        )
    return float(value)


def _table(path: Path, text: str, start: int, end: int, points: float | None) -> Table:
    body = text[start:end]
    table = Table(path, grid_from_text(path, body, (), text.count("\n", 0, start) + 1)) if body.strip() else None
    rows = len(table) if table else 0
    if table is None or (points is not None and rows != points):
        cause = "edited" if rows > (points or 0) else "truncated"
        raise InputError(
            f"{path}: holds {rows} of the {points or 0:.0f} points that its header states, so it is {cause}"
        )
    if table._grid.open_cells and not _ends_whole(table):
        raise InputError(f"{table.where(-1)}: the file ends in the middle of this row, so it is truncated")
    return table


def _ends_whole(table: Table) -> bool:
    """With no line end to prove it, the last value has to be as long as the one before."""
    cells = table._grid.cells[-2:, -1].tolist()
    length = count_decimals if count_decimals(cells[0]) else len
    return length(cells[-1]) >= length(cells[0]) and table._grid.open_cells >= len(table.columns)


def _regular(time_s: Floats, interval_s: float) -> Floats:
    """The stated interval is exact where the printed minutes are rounded, provided that the two agree."""
    steps = interval_s * np.arange(len(time_s), dtype=np.float64)
    offsets = time_s - steps
    return steps + round(float(offsets.mean()), 4) if np.ptp(offsets) < interval_s else time_s
