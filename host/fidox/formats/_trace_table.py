"""Traces in tables: CSV, worksheets and the logs of LI-COR analysers."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np

from fidox.core.trace import Floats, Trace
from fidox.errors import InputError
from fidox.formats._dates import (
    AmbiguousDateError,
    as_utc,
    clock_seconds,
    is_clock,
    is_stamp,
    parse_stamp,
    parse_stamps,
)
from fidox.formats._layout import is_value
from fidox.formats._names import SECONDS_PER, key, listed, shown, split_unit
from fidox.formats._numbers import is_number, sample
from fidox.formats._recording import Recording
from fidox.formats._timebase import likely_unit, spread_repeats, undo_rounding
from fidox.formats.tables import Table

_TIME_NAME = re.compile(
    r"t|rt|tr|(x|r|ret|retention|run|elapsed|rel|relative|acq|unix|epoch|system|date)?(time(stamp)?|zeit|temps|tiempo)"
    r"(elapsed|utc)?|elapsed|retention|epoch|unix|retentionszeit"
)
_COUNTER_NAME = re.compile(r"|observation|obs|index|idx|i|n|no|nr|row|record|point|sample|scan|unnamed0")
_EPOCH_S = (6e8, 4e9)  # the years 1989 to 2096


@dataclass(frozen=True, eq=False)
class _Axis:
    time_s: Floats
    columns: tuple[str, ...] = ()
    started: datetime | None = None
    notes: tuple[str, ...] = ()


def is_peak_table(table: Table) -> bool:
    return any(re.fullmatch(r"(peak|fid)?area(percent)?", _stem(column)) for column in table.columns)


def read_trace_table(table: Table, time_unit: str | None, rate_hz: float | None) -> Recording:
    if is_peak_table(table):
        raise InputError(f"{table.path}: is a table of peaks, not a trace; give the file of the signal itself")
    if len(table) < 2:
        raise InputError(f"{table.path}: has {len(table)} row(s) of data, too few for a trace")
    notes = [*table.notes, *_check_ending(table)]
    samples = {column: sample(table._cells(column)) for column in table.columns}
    numeric = [column for column, texts in samples.items() if _mostly(map(is_number, texts))]
    axis = _find_axis(table, samples, numeric, time_unit, rate_hz)
    signals = {
        column: table.numbers(column, allow_blank=True)
        for column in table.columns
        if column not in axis.columns
        and not _is_counter(table, column)
        and (column in numeric or re.match("fid|co2|signal", key(column)))
    }
    signals = {column: values for column, values in signals.items() if np.isfinite(values).sum() > 1}
    if not signals:
        raise InputError(f"{table.path}: has no column of numbers to use as a signal among {listed(table.columns)}")

    time_s = axis.time_s
    order = slice(None, None, -1 if _runs_backwards(table, axis) else 1)
    time_s = time_s[order]
    filled = {column: np.isfinite(values[order]) for column, values in signals.items()}
    notes += axis.notes
    if any((np.diff(time_s[rows]) == 0).any() for rows in filled.values()):
        time_s = spread_repeats(time_s)
        notes.append("rows share time stamps, so they were spread evenly in time")
    started = axis.started
    if started:
        started, time_s = started + timedelta(seconds=axis.time_s.min()), time_s - time_s[0]
    traces = tuple(
        Trace(time_s[rows], signals[column][order][rows], split_unit(column)[1], column)
        for column, rows in filled.items()
    )
    return Recording(traces, started or _start_in_titles(table), tuple(notes))


def _mostly(answers: "map[bool]") -> bool:
    found = list(answers)
    return any(found) and 2 * sum(found) >= len(found)


def _stem(column: str) -> str:
    return key(split_unit(column)[0])


def _stated_unit(column: str) -> str | None:
    """The unit in `Time (min)`, `time_s`, `Minutes` or `TimeMin`."""
    words = (key(split_unit(column)[1]), key(column), key(column).removeprefix("time"))
    return next((word for word in words if word in SECONDS_PER), None)


def _is_counter(table: Table, column: str) -> bool:
    unnamed = column == "column 1" and table._grid.names is not None
    if not (unnamed or _COUNTER_NAME.fullmatch(key(column))) or len(table.columns) == 1:
        return False
    first, second = table._cells(column)[:2].tolist()
    return bool(first.isdecimal() and second.isdecimal() and int(second) == int(first) + 1)


def _check_ending(table: Table) -> list[str]:
    """Plain text does not say how long it is, but a cut seldom falls on a line end."""
    grid = table._grid
    if not grid.open_cells:
        return []
    *earlier, last = grid.cells[-200:].tolist()
    column = min(grid.open_cells, len(last)) - 1
    is_short = any(all(row[later] for row in earlier) for later in range(column + 1, len(last)))
    decimals = {_decimals(row[column]) for row in earlier if row[column]}
    if last[column]:
        is_short |= len(earlier) > 5 and len(decimals) == 1 and _decimals(last[column]) < decimals.pop()
    else:
        is_short |= all(row[column] for row in earlier)
    if is_short:
        raise InputError(
            f"{table.where(-1)}: the file ends in the middle of this row, so it is truncated; "
            "copy it again, or delete the row to use what is there"
        )
    return [f"line {grid.lines[-1]}, the last, has no line end: check that the file is not truncated"]


def _decimals(text: str) -> int:
    match = re.search(r"[.,](.*)", text)
    return len(match[1]) if match else 0


def _find_axis(
    table: Table, samples: dict[str, list[str]], numeric: list[str], time_unit: str | None, rate_hz: float | None
) -> _Axis:
    stamps = [column for column, texts in samples.items() if _mostly(map(is_stamp, texts))]
    clocks = [column for column, texts in samples.items() if _mostly(map(is_clock, texts))]
    named = [c for c in numeric if _TIME_NAME.fullmatch(_stem(c)) and _stated_unit(c)]
    named += [c for c in numeric if _stated_unit(c) and not split_unit(c)[1]]
    named += [c for c in numeric if _TIME_NAME.fullmatch(_stem(c)) and not (_stem(c) == "t" and split_unit(c)[1])]
    if stamps or clocks:
        named = [column for column in named if key(column) != "t"]  # beside a clock, T is a temperature
    counters = [column for column in numeric if _is_counter(table, column)]
    others = [column for column in numeric if column not in counters]

    if named:
        if len(set(named)) > 1 and len({split_unit(c)[1] for c in named}) == 1:
            raise InputError(f"{table.path}: has several time columns, {listed(named[:2])}; save each trace alone")
        axis = replace(_elapsed(table, named[0], time_unit), columns=tuple(named))
        if (
            stamps
            and not axis.started
            and ":" in (first := table._cells(stamps[0])[0])
            and (stamp := parse_stamp(first))
        ):
            axis = replace(axis, notes=axis.notes)
            del stamp
    elif stamps or clocks:
        axis = _clock(table, stamps[:1] + clocks[:1] if not stamps or ":" not in samples[stamps[0]][0] else stamps[:1])
    elif len(others) > 1 and rate_hz is None and (table._grid.names is None or _rises(table, others[0])):
        axis = _elapsed(table, others[0], time_unit)
        return replace(
            axis, notes=(f"took {shown(others[0])} for time; if it is a signal, give --rate-hz", *axis.notes)
        )
    else:
        if not numeric:
            raise InputError(f"{table.path}: has no columns of numbers, so it is not a trace that fidox reads")
        rows = table.numbers(counters[0]) if counters else np.arange(len(table), dtype=float)
        notes = () if rate_hz else ("there is no time column, so 1 row per second was assumed; set it with --rate-hz",)
        return _Axis((rows - rows[0]) / (rate_hz or 1.0), tuple(counters), notes=notes)
    if rate_hz:
        return replace(axis, notes=(*axis.notes, "--rate-hz was not used, since the file has its own times"))
    return axis


def _rises(table: Table, column: str) -> bool:
    values = table.numbers(column, allow_blank=True)
    steps = np.diff(values)
    return bool(values[-1] > values[0] and (steps >= 0).mean() > 0.99 and (steps > 0).mean() > 0.3)


def _elapsed(table: Table, column: str, time_unit: str | None) -> _Axis:
    times = table.numbers(column)
    stated = _stated_unit(column)
    unit, notes = time_unit or stated, ()
    for epoch_unit in [unit] if unit else ["s", "ms"]:
        if _EPOCH_S[0] < times.min() * (scale := SECONDS_PER[epoch_unit]) <= times.max() * scale < _EPOCH_S[1]:
            return _Axis((times - times[0]) * scale, (column,), datetime.fromtimestamp(times[0] * scale, UTC))
    if not unit:
        unit = likely_unit(times)
        notes = (
            f"the time column has no unit, so {'minutes' if unit == 'min' else 'seconds'} were assumed; set it with --time-unit",
        )
    elif stated and SECONDS_PER[stated] != SECONDS_PER[unit]:
        notes = (f"read {shown(column)} in {unit}, as --time-unit says",)
    texts = sample(table._cells(column))
    if (
        not any("e" in text.lower() for text in texts)
        and (decimals := max(map(_decimals, texts)))
        and (np.diff(times) >= 0).all()
    ):
        times = undo_rounding(times, 10.0**-decimals)
    return _Axis(times * SECONDS_PER[unit], (column,), notes=notes)


def _clock(table: Table, columns: list[str]) -> _Axis:
    """Times from a column of stamps, of times of day, or from one of dates and one of times."""
    texts = list(map(" ".join, zip(*map(table.texts, columns), strict=True)))
    with table._placing(columns[-1]):
        if is_clock(next(filter(is_value, texts), "")):
            time_s = np.unwrap([clock_seconds(row, text) for row, text in enumerate(texts)], period=86400)
            return _Axis(time_s - time_s[0], tuple(columns))
        try:
            stamps, is_dated = parse_stamps(texts), True
        except AmbiguousDateError:
            # The intervals do not depend on the order of day and month unless the date changes.
            readings = [parse_stamps(texts, day_first=order) for order in (True, False)]
            stamps = min(readings, key=lambda read: abs(as_utc(read[-1]) - as_utc(read[0])))
            is_dated = False
    first = as_utc(stamps[0])
    time_s = np.array([(as_utc(stamp) - first).total_seconds() for stamp in stamps])
    if is_dated:
        return _Axis(time_s, tuple(columns), stamps[0])
    return _Axis(time_s, tuple(columns), notes=("dates may be day/month or month/day, so the start time is unknown",))


def _runs_backwards(table: Table, axis: _Axis) -> bool:
    """Whether the newest row comes first. Any other disorder is an error."""
    steps = np.diff(axis.time_s)
    if not steps.any():
        raise InputError(f"{table.path}, column {shown(axis.columns[0])}: every row has the same time")
    if (steps <= 0).all():
        return True
    if (steps < 0).any():
        row = int((steps < 0).argmax()) + 1
        before, after = table._cells(axis.columns[-1])[row - 1 : row + 1].tolist()
        hint = "keep one run to a file" if table._grid.names else "if this column is not time, give --rate-hz"
        raise InputError(f"{table.where(row)}: time goes back from {shown(before)} to {shown(after)}; {hint}")
    return False


def _start_in_titles(table: Table) -> datetime | None:
    """LI-COR's software writes the start of the log, day first, above the header."""
    if not any(re.fullmatch(r"CO2[ABD] um/m", column) for column in table.columns):
        return None
    stamps = (parse_stamp(row[0], day_first=True) for row in table._grid.titles if row)
    return next(filter(None, stamps), None)
