"""`fidox verify`: checks a station's store."""

from dataclasses import asdict
from typing import Any

import typer

from fidox.cli.output import JsonFlag, print_json
from fidox.cli.registry import Job, command
from fidox.cli.station_options import DataOption


@command(Job.DATA, 90, "fidox verify --data station")
def verify(data: DataOption, as_json: JsonFlag = False) -> None:
    """Count stored, lost and repeated raw samples. Exits with 1 if the store is damaged or holds a repeat."""
    from fidox.store import Store
    from fidox.store.verify import verify

    with Store(data) as store:
        found = verify(store)
    if as_json:
        print_json(asdict(found))
    else:
        counts = f"{found.samples} samples, {found.lost_samples} lost, {found.duplicate_samples} stored twice"
        print(counts, *map(_gap_line, found.gaps), *found.problems, sep="\n")
    if found.problems or found.duplicate_samples:
        raise typer.Exit(1)


def _gap_line(gap: dict[str, Any]) -> str:
    why = f" ({gap['reset']})" if gap["reset"] else ""
    return f"gap from {gap['start_utc']} to {gap['end_utc'] or 'now'}: {gap['cause']}{why}"
