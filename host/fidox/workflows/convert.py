"""Writes any trace that fidox reads as an ANDI file (one channel) or as a table (all channels)."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fidox.core.trace import Trace
from fidox.errors import InputError
from fidox.formats.traces import read_trace, read_traces, write_andi, write_traces
from fidox.workflows import BaseReport, Paths
from fidox.workflows._common import one_path

__all__ = ["Report", "Settings", "run"]


@dataclass(frozen=True)
class Settings:
    out: Path
    channel: str | None = None
    time_unit: str | None = None
    rate_hz: float | None = None
    resample: bool = False


@dataclass(frozen=True)
class Report(BaseReport):
    """The notes all concern the one file, and do not name it."""

    out: Path
    traces: Sequence[Trace]

    def _json_fields(self) -> dict[str, Any]:
        channels = [{"name": trace.name, "unit": trace.unit, "points": len(trace.signal)} for trace in self.traces]
        return {"out": self.out, "channels": channels, "notes": self.notes}


def run(paths: Paths, settings: Settings) -> Report:
    file, out = one_path(paths), Path(settings.out)
    is_andi = out.suffix.lower() == ".cdf"
    if not is_andi and out.suffix.lower() not in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{out}: --out must end in .cdf, .csv, .tsv or .xlsx")
    if settings.resample and not is_andi:
        raise InputError(f"{out}: --resample is only for .cdf files")
    if out.exists() and file.exists() and out.samefile(file):
        raise InputError(f"{out}: --out would overwrite the file that is being converted")
    if is_andi or settings.channel is not None:
        recording = read_trace(file, channel=settings.channel, time_unit=settings.time_unit, rate_hz=settings.rate_hz)
    else:
        recording = read_traces(file, time_unit=settings.time_unit, rate_hz=settings.rate_hz)
    traces, notes = recording.traces, recording.notes
    if is_andi:
        notes += write_andi(
            out, traces[0], started=recording.started, sample_name=file.stem, resample=settings.resample
        )
    else:
        write_traces(out, traces)
    return Report(out, traces, notes=notes)
