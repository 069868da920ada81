"""Copies a station's folder while the station runs."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from fidox.config import site
from fidox.errors import FidoxError, InputError
from fidox.formats._files import replacing
from fidox.store import FILE_NAME, LOCK_NAME, Store

_PROGRESS = "SELECT id, token, next_sequence FROM boots"
_ENTRIES = "SELECT id, utc_ms, topic FROM journal"


def back_up(store: Store, folder: Path) -> Path:
    """One moment's store and the station's file, as a data folder. Secrets stay behind.

    An earlier backup of the same store is replaced, once the new one is whole and checked.
    """
    target = folder / FILE_NAME
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: not a folder")
    if folder.resolve() == store.folder.resolve() or (folder / LOCK_NAME).exists():
        raise InputError(f"{folder}: is a station's own folder, and is left as it is")
    if target.exists() and not _is_part_of(folder, store):
        raise InputError(f"{target}: holds data that {store.folder} does not, and is left as it is")
    with replacing(target) as scratch, closing(sqlite3.connect(scratch)) as copy:
        try:
            store.database.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")
            verdict = copy.execute("PRAGMA quick_check").fetchone()[0]
        except sqlite3.DatabaseError as error:
            verdict = str(error)
        if verdict != "ok":
            raise FidoxError(f"{target}: the copy failed, and any earlier one is kept: {verdict}")
    if (store.folder / site.FILE_NAME).is_file():
        shutil.copyfile(store.folder / site.FILE_NAME, folder / site.FILE_NAME)
    return target


def _is_part_of(folder: Path, store: Store) -> bool:
    with Store(folder) as earlier:
        boots, entries = (earlier.database.execute(query).fetchall() for query in (_PROGRESS, _ENTRIES))
    ours = {(boot, token): sequence for boot, token, sequence in store.database.execute(_PROGRESS)}
    behind = all(sequence <= ours.get((boot, token), -1) for boot, token, sequence in boots)
    return behind and set(entries) <= set(store.database.execute(_ENTRIES))
