"""`fidox quality`: a station's control charts, what is due, and the daily report."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from fidox.cli.registry import Job, command
from fidox.cli.station_options import DataOption


@command(Job.DATA, 20, "fidox quality --data station --report today.html")
def quality(
    data: DataOption,
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a day's report, as HTML.")] = None,
    day: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], help="The UTC day. Default: the last with data.")
    ] = None,
) -> None:
    """Show the control charts' verdicts and what is due."""
    from fidox.cli.report import DAY_MS, daily_report
    from fidox.results.checks import overview_until
    from fidox.store import Store
    from fidox.store.records import utc_text

    with Store(data) as store:
        chosen_ms = int(day.replace(tzinfo=UTC).timestamp()) * 1000 if day else store.timebase.latest_utc_ms() or 0
        start_ms = chosen_ms // DAY_MS * DAY_MS
        analysis, overview, emulated = overview_until(store, start_ms + DAY_MS)
        if report:
            report.write_text(daily_report(store, analysis, overview, start_ms), encoding="utf-8")
    lines = ["Emulated data."] if emulated else []
    lines += [f"{chart.title}: {chart.points[-1][1]:.5g}, {chart.note}" for chart in overview.charts]
    lines += [f"{name} is due at {utc_text(utc_ms)}" for name, utc_ms in overview.due_utc_ms.items()]
    print(*lines or ["No checks have run yet."], sep="\n")
