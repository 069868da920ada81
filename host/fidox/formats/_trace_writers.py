"""Writing traces for other software: ANDI/AIA chromatography files, and tables."""

import unicodedata
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from fidox import __version__
from fidox.core.trace import Trace
from fidox.errors import InputError
from fidox.formats._files import PathLike, replacing
from fidox.formats._names import split_unit
from fidox.formats.tables import write_table

_MAX_RESAMPLED_POINTS = 50_000_000


def write_andi(
    path: PathLike, trace: Trace, *, started: datetime | None = None, sample_name: str = "", resample: bool = False
) -> tuple[str, ...]:
    """Write one trace as an ANDI file (template 1.0, raw data), and return notes for the user.

    Uneven times are listed point by point, or with `resample` interpolated to an even grid.
    """
    from scipy.io import netcdf_file

    path = Path(path)
    if len(trace.time_s) < 2:
        raise InputError(f"{path}: an ANDI file needs at least 2 points")
    notes: tuple[str, ...] = ()
    if resample and not _is_even(trace):
        trace = _resampled(path, trace)
        notes = ("the signal was interpolated to even times, across any gaps too",)
    is_even = _is_even(trace)
    if np.abs(trace.signal).max() > 1e36:
        raise InputError(f"{path}: the signal is too large for the 32-bit numbers of an ANDI file")
    if not is_even:
        if not (np.diff(trace.time_s.astype(np.float32)) > 0).all():
            raise InputError(f"{path}: the 32-bit times of an ANDI file cannot tell these points apart; add --resample")
        notes = ("the times are uneven and are listed in the file; for programs that ignore the list, add --resample",)

    if started and not started.tzinfo:
        started = started.replace(tzinfo=UTC)
        notes += ("ANDI needs a time zone and the file gives none, so its start time was written as UTC",)
    attributes = {
        "dataset_completeness": "C1",
        "aia_template_revision": "1.0",
        "netcdf_revision": "2.3",
        "languages": "English",
        "dataset_origin": f"fidox {__version__}",
        "injection_date_time_stamp": f"{started:%Y%m%d%H%M%S%z}" if started else "",
        "sample_name": sample_name,
        "detector_name": trace.name,
        "detector_unit": trace.unit,
        "retention_unit": "seconds",
    }
    scalars = {
        "detector_maximum_value": trace.signal.max(),
        "detector_minimum_value": trace.signal.min(),
        "actual_run_time_length": trace.time_s[-1] - trace.time_s[0],
        "actual_sampling_interval": (trace.time_s[-1] - trace.time_s[0]) / (len(trace.time_s) - 1),
        "actual_delay_time": trace.time_s[0],
    }
    with replacing(path) as scratch, netcdf_file(scratch, "w") as file:
        for name, text in attributes.items():
            setattr(file, name, _ascii(text))
        file.createDimension("point_number", len(trace.signal))
        for name, value in scalars.items():
            file.createVariable(name, "f", ())[...] = value
        ordinates = file.createVariable("ordinate_values", "f", ("point_number",))
        ordinates[:] = trace.signal
        setattr(ordinates, "uniform_sampling_flag", "Y" if is_even else "N")  # noqa: B010 (a netCDF attribute)
        if not is_even:
            file.createVariable("raw_data_retention", "f", ("point_number",))[:] = trace.time_s
    return notes


def _ascii(text: str) -> bytes:
    """The programs that read ANDI are older than Unicode, and expect a C string."""
    return unicodedata.normalize("NFKD", text).replace("μ", "u").encode("ascii", "ignore") + b"\0"


def _is_even(trace: Trace) -> bool:
    even, step = np.linspace(trace.time_s[0], trace.time_s[-1], len(trace.time_s), retstep=True)
    return bool(np.abs(trace.time_s - even).max() < 0.05 * step)


def _resampled(path: Path, trace: Trace) -> Trace:
    count = round(np.ptp(trace.time_s) / np.median(np.diff(trace.time_s))) + 1
    if count > _MAX_RESAMPLED_POINTS:
        raise InputError(f"{path}: filling the gaps would take more than {_MAX_RESAMPLED_POINTS:,} points")
    time_s = np.linspace(trace.time_s[0], trace.time_s[-1], count)
    return Trace(time_s, np.interp(time_s, trace.time_s, trace.signal), trace.unit, trace.name)


def write_traces(path: PathLike, traces: Sequence[Trace]) -> None:
    """Write `time_s` and a column per trace, blank where a trace has no sample, as CSV, TSV or xlsx."""
    times = [trace.time_s.round(7) for trace in traces]
    time_s = np.unique(np.concatenate(times))
    values = np.full((len(time_s), 1 + len(traces)), np.nan)
    values[:, 0] = time_s
    for column, trace in enumerate(traces, 1):
        values[np.searchsorted(time_s, times[column - 1]), column] = trace.signal

    def rows() -> Iterator[list[float]]:
        for start in range(0, len(values), 10_000):
            yield from values[start : start + 10_000].tolist()

    write_table(path, ["time_s", *map(_heading, traces)], rows())


def _heading(trace: Trace) -> str:
    name = trace.name or "signal"
    return name if not trace.unit or split_unit(name)[1] == trace.unit else f"{name} ({trace.unit})"
