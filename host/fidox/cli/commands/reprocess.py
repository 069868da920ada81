"""`fidox reprocess`: results again from raw data."""

import os
from dataclasses import asdict
from typing import Annotated, Any

import typer

from fidox.cli.author import now_ms, user
from fidox.cli.output import JsonFlag, note, print_json, terminal
from fidox.cli.registry import Job, command
from fidox.cli.station_options import DataOption, FromOption, ToOption
from fidox.errors import FidoxError, InputError


@command(Job.DATA, 80, 'fidox reprocess --data station --from 2026-06-01 --reason "new calibration"')
def reprocess(
    data: DataOption,
    start: FromOption = None,
    end: ToOption = None,
    method: Annotated[str | None, typer.Option(help="A corrected method; else each cycle keeps its own.")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Correct one of the method's settings.")
    ] = None,
    reason: Annotated[str, typer.Option(help="For the audit trail.")] = "none given",
    jobs: Annotated[int | None, typer.Option(min=1, max=256, help="Processes; one per core if not given.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Recompute results from raw data, with calibrations interpolated in time. Earlier results are kept."""
    from concurrent.futures import BrokenExecutor

    from rich.progress import MofNCompleteColumn, Progress

    from fidox.config.method import load_method
    from fidox.results.reprocess import reprocess
    from fidox.results.times import parse_range
    from fidox.store import Store
    from fidox.store.records import utc_text

    start_ms, end_ms = parse_range(start, end)
    chosen, corrected = load_method(method) if method else None, _settings(settings or [])
    console = terminal(stderr=True)
    bar = Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console, disable=as_json)
    with Store(data) as store:
        store.write_faster()
        task = bar.add_task("Reprocessing", total=None)

        def show(done: int, total: int) -> None:
            bar.start()
            bar.update(task, completed=done, total=total)

        try:
            report = reprocess(
                store,
                start_ms,
                end_ms,
                author=user(),
                now_utc_ms=now_ms(store),
                reason=reason,
                method=chosen,
                settings=corrected,
                workers=jobs or _cores(),
                progress=show,
            )
        except (KeyboardInterrupt, BrokenExecutor):
            raise FidoxError("cut short: some cycles have new results and the rest their old; run it again") from None
        finally:
            if bar.live.is_started:
                bar.stop()
    if outside := report.outside_utc_ms:
        note(
            f"some results rest on calibrations or blanks outside the range, from {utc_text(min(outside))} to"
            f" {utc_text(max(outside))}, which keep their own method; widen the range if the correction is theirs too"
        )
    if as_json:
        print_json(asdict(report))
        return
    print(f"{report.cycles} cycles recomputed: {report.changed} changed, {report.failed} could not be analysed.")
    if chosen or corrected:
        print("New cycles still follow the running station's method: correct its file too.")


def _settings(pairs: list[str]) -> dict[str, Any]:
    import tomllib

    found = {}
    for pair in pairs:
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not key or not equals:
            raise InputError(f"--set takes KEY=VALUE, such as calibrant_co2_ppm=10150, not {pair!r:.60}")
        try:
            found[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            found[key] = text
    return found


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
