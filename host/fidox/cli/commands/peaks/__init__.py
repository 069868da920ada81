"""`fidox peaks`: find and integrate the peaks of one trace or many."""

import math
import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from fidox.cli.output import JsonFlag, note
from fidox.cli.registry import Job, command
from fidox.cli.sheet import OutOption
from fidox.cli.trace_options import ChannelOption, RateOption, TimeUnitOption
from fidox.errors import InputError


class Separation(StrEnum):
    auto = "auto"
    drop = "drop"
    skim = "skim"
    valley = "valley"


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


@command(Job.FILES, 10, "fidox peaks FID1A.ch --plot peaks.png --out peaks.csv")
def peaks(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Trace files, or folders of them.")],
    start_s: Annotated[float | None, _option("--start", "S", "Ignore the trace before this time.")] = None,
    end_s: Annotated[float | None, _option("--end", "S", "Ignore the trace after this time.")] = None,
    exclude: Annotated[list[str] | None, _option("--exclude", "S:S", "Report no peak here. May be repeated.")] = None,
    manual: Annotated[
        list[str] | None, _option("--integrate", "S:S", "Integrate this window as one peak. May be repeated.")
    ] = None,
    min_snr: Annotated[
        float | None, _option("--min-snr", "N", "Least height over the smoothed noise. Default: 12.")
    ] = None,
    min_height: Annotated[float, _option("--min-height", "H", "Least height, in the signal's unit.")] = 0.0,
    min_area: Annotated[float, _option("--min-area", "A", "Least area, in the signal's unit x s.")] = 0.0,
    width_s: Annotated[
        float | None, _option("--width", "S", "Half-height width of the narrowest peaks. Default: measured.")
    ] = None,
    separation: Annotated[
        Separation, typer.Option(help="Part fused peaks by drop lines, by skimming, or valley to valley.")
    ] = Separation.auto,
    shoulders: Annotated[bool, typer.Option(help="Split shoulders off the peaks that they are on.")] = True,
    alkanes: Annotated[
        Path | None, _option("--alkanes", "FILE", "For retention indices: a table of carbon and rt_s, or their run.")
    ] = None,
    first_carbon: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=200, help="The first alkane, if --alkanes is a run.")
    ] = None,
    dead_time_s: Annotated[
        float | None, _option("--dead-time", "S", "Makes the retention indices isothermal (Kovats).")
    ] = None,
    channel: ChannelOption = None,
    time_unit: TimeUnitOption = None,
    rate_hz: RateOption = None,
    out: OutOption = None,
    plot: Annotated[
        Path | None, _option("--plot", "PATH", "Draw baselines to a .png, .svg or .pdf; for many files, a folder.")
    ] = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", min=1, help="Files at once. Default: all cores.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Find and integrate peaks. No setting is needed; all times are in seconds."""
    from fidox.cli.commands.peaks import _alkanes, _batch, _report
    from fidox.core.peaks import PeakSettings

    settings = PeakSettings(
        start_s=-math.inf if start_s is None else start_s,
        end_s=math.inf if end_s is None else end_s,
        exclude_s=_windows("--exclude", exclude),
        manual_s=_windows("--integrate", manual),
        min_snr=PeakSettings.min_snr if min_snr is None else min_snr,
        min_height=min_height,
        min_area=min_area,
        width_s=width_s,
        separation=separation.value,
        shoulders=shoulders,
    )
    job = _batch.Job(settings, channel, time_unit, rate_hz)
    files, is_batch = _batch.gather(paths)
    plots = _batch.plot_paths(files, plot, is_batch)
    _report.check_out(out, [*files, *filter(None, [alkanes])])
    if alkanes is None and (first_carbon, dead_time_s) != (None, None):
        raise InputError("--first-carbon and --dead-time are for retention indices, which need --alkanes")
    ladder = _alkanes.read_ladder(alkanes, first_carbon, dead_time_s, job) if alkanes else None

    results, failures = job.run_all(files, plots, jobs) if is_batch else ([job.run(files[0], plots[0])], [])
    _report.report(results, failures, ladder, out, is_batch, as_json)
    if failures:
        note(f"{len(failures)} of {len(files)} files failed")
        raise typer.Exit(1)


def _windows(flag: str, texts: list[str] | None) -> tuple[tuple[float, float], ...]:
    windows = []
    for text in texts or ():
        try:
            start_s, end_s = map(float, re.split(r":|(?<=[\d.])-", text))
        except ValueError:
            raise InputError(f"{flag} takes a start and an end in seconds, as 120:135, not {text!r}") from None
        windows.append((start_s, end_s))
    return tuple(windows)
