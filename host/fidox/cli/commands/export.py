"""`fidox export`: stored results to a file."""

from pathlib import Path
from typing import Annotated

import typer

from fidox.cli.output import note
from fidox.cli.station_options import DataOption, StationFileOption
from fidox.errors import InputError


def export(
    data: DataOption,
    out: Annotated[Path, typer.Option("--out", help="The file to write; for icartt and ebas, a folder.")],
    file_format: Annotated[str, typer.Option("--format", help="csv, netcdf, icartt, ebas, aqs or andi.")] = "csv",
    start: Annotated[str | None, typer.Option("--from", help="From this date or time, in UTC.")] = None,
    end: Annotated[str | None, typer.Option("--to", help="Up to this date or time, which is left out.")] = None,
    station_file: StationFileOption = None,
    cycle: Annotated[int | None, typer.Option("--cycle", help="For andi; the last sample if not given.")] = None,
    channel: Annotated[str | None, typer.Option("--channel", help="For andi; fid_pa if not given.")] = None,
) -> None:
    """Write a station's results to a file. The station may be running."""
    from fidox.station import exports
    from fidox.station.store import Store

    start_utc_ms, end_utc_ms = _utc_ms("--from", start), _utc_ms("--to", end)
    with Store(data) as store:
        paths = exports.export(
            store,
            file_format.lower(),
            out,
            start_utc_ms=start_utc_ms,
            end_utc_ms=end_utc_ms,
            station_file=station_file,
            cycle=cycle,
            channel=channel,
            note=note,
        )
    for path in paths:
        print(f"Wrote {path}")


def _utc_ms(option: str, text: str | None) -> int | None:
    from datetime import UTC

    from fidox.formats._dates import parse_stamp

    if text is None:
        return None
    stamp = parse_stamp(text.strip())
    if stamp is None:
        raise InputError(f"{option} {text!r:.40} is not a clear date; write it as 2026-06-01 or 2026-06-01T12:00")
    return round(1000 * stamp.replace(tzinfo=stamp.tzinfo or UTC).timestamp())


def register(app: typer.Typer) -> None:
    app.command()(export)
