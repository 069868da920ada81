"""Agilent and ANDI files, through openreadout."""

from pathlib import Path
from typing import Any

import numpy as np

from fidox.core.trace import Trace
from fidox.errors import InputError
from fidox.formats._dates import parse_stamp
from fidox.formats._recording import Recording


def read_vendor_binary(path: Path) -> Recording:
    import openreadout

    try:
        with openreadout.open(path) as file:
            faults = [finding["message"] for finding in file.check()["findings"] if finding["severity"] != "info"]
            if faults:
                raise InputError(f"{path}: is truncated or damaged: {faults[0]}")
            described = [trace for trace in file.traces if len(trace["channels"]) == 1]
            traces = tuple(_trace(file, trace) for trace in described)
    except openreadout.OpenReadoutError as error:
        raise InputError(f"{path}: is truncated, damaged or of an unknown kind: {error}") from None
    started = parse_stamp(described[0]["extra"].get("acquired_at", "")) if described else None
    return Recording(traces, started)


def _trace(file: Any, described: dict[str, Any]) -> Trace:
    signal = file.read_trace(described["index"], channel=0)
    time_s = file.trace_axis(described["index"]) * 60
    kept = np.isfinite(signal)
    return Trace(time_s[kept], signal[kept], described["channels"][0].get("unit", ""), described["name"])
