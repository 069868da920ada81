"""`fidox convert`: any trace that fidox reads, as an ANDI file or a table."""

from pathlib import Path
from typing import Annotated

import typer

from fidox.cli.output import JsonFlag, note, print_json
from fidox.cli.registry import Job, command
from fidox.cli.trace_options import ChannelOption, RateOption, TimeUnitOption
from fidox.errors import InputError


@command(Job.FILES, 20, "fidox convert FID1A.ch --out run.cdf")
def convert(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A trace file or an Agilent .D folder.")],
    out: Annotated[Path, typer.Option("--out", metavar="PATH", help="The file to write: .cdf, .csv, .tsv or .xlsx.")],
    channel: ChannelOption = None,
    time_unit: TimeUnitOption = None,
    rate_hz: RateOption = None,
    resample: Annotated[
        bool, typer.Option("--resample", help="For .cdf: interpolate uneven times and gaps to an even grid.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Convert a trace to ANDI (.cdf, one channel) or to a table (all channels)."""
    from fidox.formats.traces import read_trace, read_traces, write_andi, write_traces

    is_andi = out.suffix.lower() == ".cdf"
    if not is_andi and out.suffix.lower() not in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{out}: --out must end in .cdf, .csv, .tsv or .xlsx")
    if resample and not is_andi:
        raise InputError(f"{out}: --resample is only for .cdf files")
    if out.exists() and file.exists() and out.samefile(file):
        raise InputError(f"{out}: --out would overwrite the file that is being converted")

    if is_andi or channel is not None:
        recording = read_trace(file, channel=channel, time_unit=time_unit, rate_hz=rate_hz)
    else:
        recording = read_traces(file, time_unit=time_unit, rate_hz=rate_hz)
    traces, notes = recording.traces, recording.notes
    if is_andi:
        notes += write_andi(out, traces[0], started=recording.started, sample_name=file.stem, resample=resample)
    else:
        write_traces(out, traces)

    for message in notes:
        note(f"{file}: {message}")
    if as_json:
        channels = [{"name": trace.name, "unit": trace.unit, "points": len(trace.signal)} for trace in traces]
        print_json({"out": str(out), "channels": channels, "notes": notes})
    else:
        print(f"Wrote {out}: " + ", ".join(f"{trace.name!r} ({len(trace.signal)} points)" for trace in traces))
