"""A station's results and raw traces for a notebook. The station may be running."""

import os
from collections.abc import Collection
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fidox.core.trace import Trace
from fidox.errors import InputError
from fidox.formats._dates import parse_utc_ms
from fidox.results.table import result_columns, result_row
from fidox.store import Store
from fidox.store.records import Result
from fidox.store.results import ALL_TIME_MS

__all__ = ["read_results", "read_traces"]

Moment = str | datetime | None

_LONGEST_MS = 31 * 86_400_000


def read_results(
    folder: str | os.PathLike[str], start: Moment = None, end: Moment = None, *, superseded: bool = False
) -> pd.DataFrame:
    """The csv export's rows, unrounded. Times with no zone are UTC, and `end` is left out.

    With `superseded`, every version of each result, with its `method`, `software` and whether it is `current`.
    """
    start_ms, end_ms = _utc_ms("start", start, -ALL_TIME_MS), _utc_ms("end", end, ALL_TIME_MS)
    with Store(folder) as store:
        if superseded:
            versions = list(store.results.versions(start_ms, end_ms))
            results = [version[0] for version in versions]
        else:
            results = list(store.results.between(start_ms, end_ms))
        frame = pd.DataFrame(list(map(_row, results)), columns=result_columns(store, results))
    for name in ("start_utc", "end_utc"):
        frame[name] = pd.to_datetime(frame[name], unit="ms", utc=True)
    frame["valid"] = frame["valid"].astype(bool)
    if superseded:
        return frame.join(pd.DataFrame([each[1:] for each in versions], columns=["method", "software", "current"]))
    return frame


def read_traces(
    folder: str | os.PathLike[str],
    start: Moment = None,
    end: Moment = None,
    *,
    cycle: int | None = None,
    channels: Collection[str] | None = None,
) -> xr.Dataset:
    """The raw channels over up to 31 days, or over one `cycle`. Each has its own UTC axis, `NAME_time`."""
    if (cycle is None) == (start is None and end is None):
        raise InputError("give either a cycle, or a start and an end")
    parts: dict[str, list[tuple[Any, Trace]]] = {}
    with Store(folder) as store:
        spans = _spans(store, start, end) if cycle is None else [_span_of(store, int(cycle))]
        boots = [store.raw.boot(boot) for boot, _, _ in spans]
        for boot, (_, start_ms, end_ms) in zip(boots, spans, strict=True):
            known = [channel["name"] for channel in boot.description["channels"]]
            wanted = [channels] if isinstance(channels, str) else channels
            if unknown := sorted(set(wanted or ()) - set(known)):
                raise InputError(f"there is no channel {unknown[0]}; there are {', '.join(known)}")
            readings_ms, offsets_ms = np.array(store.timebase.offsets_ms(boot.id)).T
            for name, trace in store.raw.traces(boot, start_ms, end_ms, wanted).items():
                at_ms = start_ms + np.round(1000 * trace.time_s).astype(np.int64)
                reading = np.maximum(np.searchsorted(readings_ms, at_ms, side="right") - 1, 0)
                parts.setdefault(name, []).append(((at_ms + offsets_ms[reading]).astype("datetime64[ms]"), trace))
    variables = {
        name: xr.DataArray(
            np.concatenate([trace.signal for _, trace in found]),
            coords={f"{name}_time": np.concatenate([times for times, _ in found])},
            attrs={"units": found[0][1].unit or "1"},
        )
        for name, found in parts.items()
    }
    return xr.Dataset(variables, attrs={"source": "emulated" if boots[0].emulated else "measured"})


def _row(result: Result) -> dict[str, Any]:
    values = {name: np.nan if value is None else value for name, value in result.values.items()}
    return result_row(result) | values | {"start_utc": result.start_utc_ms, "end_utc": result.end_utc_ms}


def _utc_ms(name: str, moment: Moment, default: int) -> int:
    if isinstance(moment, datetime):
        return round(1000 * moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
    return default if moment is None else parse_utc_ms(name, str(moment))


def _span_of(store: Store, cycle_id: int) -> tuple[int, int, int]:
    cycle = store.cycles.get(cycle_id)
    if cycle.start_ms is None:
        raise InputError(f"cycle {cycle_id} has not run")
    return cycle.boot, cycle.start_ms, cycle.end_ms or store.raw.last_ms(cycle.boot)


def _spans(store: Store, start: Moment, end: Moment) -> list[tuple[int, int, int]]:
    """The range of uptime in each boot that the range of UTC touches."""
    start_ms, end_ms = _utc_ms("start", start, -ALL_TIME_MS), _utc_ms("end", end, ALL_TIME_MS)
    spans = []
    for boot in store.raw.boot_ids():
        readings = store.timebase.offsets_ms(boot)
        edges_ms = [0, *(at_ms for at_ms, _ in readings[1:]), store.raw.last_ms(boot) + 10_000]
        touched = [
            (max(low, start_ms - offset), min(high, end_ms - offset))
            for (_, offset), low, high in zip(readings, edges_ms, edges_ms[1:], strict=False)
            if low + offset < end_ms and high + offset > start_ms
        ]
        if touched:
            spans.append((boot, touched[0][0], touched[-1][1]))
    if not spans:
        raise InputError(f"{store.folder}: there is no raw data in this range")
    if sum(high - low for _, low, high in spans) > _LONGEST_MS:
        raise InputError("the range holds more than 31 days of raw data: read it in parts")
    return spans
