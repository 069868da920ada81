"""`fidox convert`: any trace that fidox reads, as an ANDI file or a table."""

from pathlib import Path
from typing import Annotated

import typer

from fidox.cli.file_options import ChannelOption, RateOption, TimeUnitOption
from fidox.cli.output import JsonFlag, note, print_json
from fidox.cli.registry import Job, command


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
    from fidox.workflows.convert import Settings, run

    report = run(file, Settings(out, channel, time_unit, rate_hz, resample))
    for text in report.notes:
        note(f"{file}: {text}")
    if as_json:
        print_json(report.to_json())
    else:
        print(f"Wrote {out}: " + ", ".join(f"{trace.name!r} ({len(trace.signal)} points)" for trace in report.traces))
