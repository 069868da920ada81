"""`fidox pdfid`: bags, checks and causes for a running station, and the same calculations on a table of areas."""

from datetime import UTC, datetime
from typing import Annotated, Literal

import typer

from fidox.cli.author import now_ms, user
from fidox.cli.file_options import FileArgument, OutOption
from fidox.cli.output import JsonFlag, wants_text
from fidox.cli.registry import Job, Subcommands
from fidox.cli.station_options import DataOption, MethodOption
from fidox.cli.tables import print_facts, print_rows, refuse_overwrite
from fidox.errors import InputError

_PDFID = Subcommands(
    "pdfid",
    Job.STATION,
    120,
    "Methane and NMHC by the CARB procedure: a station's bags and checks, or your own table of areas.",
)


@_PDFID.command("fidox pdfid queue car7 --bag 1 --collected 2026-06-01T09:30 --data station")
def queue(
    sample_id: Annotated[str, typer.Argument(metavar="ID")],
    data: DataOption,
    bag: Annotated[int, typer.Option(help="The bag's number in its test; 1 is the cold start.")],
    collected: Annotated[str, typer.Option(metavar="TIME", help="Such as 2026-06-01T09:30; UTC unless it says.")],
    port: Annotated[int, typer.Option(help="The sample port that the bag is on.")] = 1,
    dilution_factor: Annotated[float | None, typer.Option(help="Of the constant-volume sampler.")] = None,
    oxygen_percent: Annotated[float | None, typer.Option(help="If it was measured.")] = None,
) -> None:
    """Queue a bag. It is analysed as soon as the instrument is in control."""
    from fidox.methods.pdfid import sample_queue
    from fidox.methods.pdfid.stored import Bag
    from fidox.store import Store

    try:
        when = datetime.fromisoformat(collected)
    except ValueError:
        raise InputError(f"--collected takes a time such as 2026-06-01T09:30, not {collected!r}") from None
    collected_ms = round(1000 * when.replace(tzinfo=when.tzinfo or UTC).timestamp())
    with Store(data) as store:
        sample = Bag(
            sample_id=sample_id,
            bag=bag,
            port=port,
            collected_utc_ms=collected_ms,
            dilution_factor=dilution_factor,
            oxygen_percent=oxygen_percent,
        )
        sample_queue.queue(store, sample, user(), now_ms(store))
        print(f"Queued; {len(sample_queue.waiting_bags(store))} waiting.")


@_PDFID.command("fidox pdfid request daily --data station")
def request(what: Literal["daily", "curves", "linearity", "lod", "trap"], data: DataOption) -> None:
    """Have the station run a check next. `curves` also starts new control charts, as after a repair."""
    from fidox.methods.pdfid import sample_queue
    from fidox.store import Store

    with Store(data) as store:
        sample_queue.request_check(store, what, user(), now_ms(store))
    print(f"Requested: {what}.")


@_PDFID.command('fidox pdfid cause "loose fitting" --data station')
def cause(text: Annotated[str, typer.Argument(help="Why the duplicate failed.")], data: DataOption) -> None:
    """Record why a duplicate failed twice, which restores that day's results."""
    from fidox.methods.pdfid import sample_queue
    from fidox.store import Store
    from fidox.store.records import utc_text

    with Store(data) as store:
        span = sample_queue.record_cause(store, text, user(), now_ms(store))
    print(f"The results from {utc_text(span.start_utc_ms)} to {utc_text(span.end_utc_ms)} stand again.")


@_PDFID.command("fidox pdfid table areas.csv --out results.csv")
def table(file: FileArgument, method: MethodOption = "pdfid", out: OutOption = None, as_json: JsonFlag = False) -> None:
    """Apply the procedure to another instrument's areas. The method file gives the cylinders' contents."""
    from fidox.config.method import load_method
    from fidox.formats.tables import write_table
    from fidox.methods.common.analysis import analysis_for
    from fidox.methods.pdfid.analysis import PdfidAnalysis
    from fidox.workflows.pdfid_table import Settings, run

    refuse_overwrite(out, file)
    analysis = analysis_for(load_method(method))
    if not isinstance(analysis, PdfidAnalysis):
        raise InputError(f"{method}: not a pdfid method")
    report = run(file, Settings(analysis.settings.rules()))
    rows = [each.row() for each in report.results]
    if out:
        columns = list(dict.fromkeys(name for row in rows for name in row))
        write_table(out, columns, ([row.get(name) for name in columns] for row in rows))
    if wants_text(report, as_json):
        print_rows(
            {name: row[name] for name in ("utc", "run", "sample_id")}
            | {name: (row[name], row[f"{name}_u"]) if name in row else "" for name in ("ch4_ppmc", "nmhc_ppmc")}
            | {"flags": row["flags"]}
            for row in rows
        )
        print_facts(report.checks)
