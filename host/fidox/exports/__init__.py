"""A store's results as files for other people and programs."""

import os
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from fidox.config.site import FILE_NAME, load_site
from fidox.errors import InputError
from fidox.exports._andi import write_cycle
from fidox.exports._series import Series
from fidox.formats.tables import write_table
from fidox.results.table import result_columns, result_row
from fidox.store import Store

__all__ = ["FORMATS", "export"]

FORMATS = ("csv", "netcdf", "icartt", "ebas", "aqs", "andi")

_ALL_TIME_MS = 1 << 62


def export(
    store: Store,
    format: str,
    out: str | os.PathLike[str],
    *,
    start_utc_ms: int | None = None,
    end_utc_ms: int | None = None,
    station_file: Path | None = None,
    cycle: int | None = None,
    channel: str | None = None,
    note: Callable[[str], None] = lambda _: None,
) -> list[Path]:
    """Write the results that start in the range, end excluded, and return the files.

    For icartt and ebas, which dictate file names, `out` is a folder. `cycle` and `channel` choose andi's trace.
    `note` hears of whatever was left out.
    """
    path = Path(out)
    start_ms = -_ALL_TIME_MS if start_utc_ms is None else start_utc_ms
    end_ms = _ALL_TIME_MS if end_utc_ms is None else end_utc_ms
    if format not in FORMATS:
        raise InputError(f"--format {format} is not known; choose one of {', '.join(FORMATS)}")
    if format != "andi" and (cycle is not None or channel is not None):
        raise InputError("--cycle and --channel go with --format andi")
    if start_ms >= end_ms:
        raise InputError("--from must be before --to")
    own = [store.folder / FILE_NAME, *store.folder.glob(f"{store.path.name}*"), *filter(None, [station_file])]
    if path.resolve() in map(Path.resolve, own):
        raise InputError(f"{path}: is one of the station's own files, and is left as it is")

    # The results are read more than once, and a running station must not change them in between.
    with store.snapshot():
        if format == "csv":
            columns = result_columns(store, store.results.between(start_ms, end_ms))
            rows = map(result_row, store.results.between(start_ms, end_ms))
            write_table(path, columns, ([row.get(name) for name in columns] for row in rows))
            return [path]
        if format == "andi":
            write_cycle(store, path, cycle, channel, start_ms, end_ms, note)
            return [path]
        station, series = load_site(store.folder, station_file), Series(store, start_ms, end_ms)
        written: list[Path] = import_module(f"{__name__}._{format}").write(series, station, path, note)
        for what, count in series.left_out.items():
            note(f"{what} are in the csv export only: {count} left out")
        return written
