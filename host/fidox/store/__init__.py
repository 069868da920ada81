"""A station's data folder: one SQLite file in which raw data is only ever appended."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from fidox.errors import FidoxError, InputError
from fidox.store.cycles import CycleTable
from fidox.store.journal import Journal
from fidox.store.marks import MarkTable
from fidox.store.raw import RawTables
from fidox.store.results import ResultTable
from fidox.store.schema import APPLICATION_ID, STORE_VERSION, migrate
from fidox.store.timebase import Timebase

__all__ = ["FolderTaken", "Store"]

FILE_NAME = "fidox.sqlite"
LOCK_NAME = "station.lock"

# The station tries again later rather than wait for another writer: an emergency stop must get through.
_STATION_WAIT_MS = 1000
_LOG_BYTES = 8 << 20


class FolderTaken(FidoxError):
    """Another station runs on the folder."""


class Store:
    """Any number of readers may have it open beside the one `station`, which creates it if need be."""

    def __init__(self, folder: str | os.PathLike[str], *, station: bool = False) -> None:
        self.folder = Path(folder)
        self.path = self.folder / FILE_NAME
        self._lock: sqlite3.Connection | None = None
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{self.folder}: not a folder")
        if station:
            self.folder.mkdir(parents=True, exist_ok=True)
            self._lock = _claim(self.folder)
        elif not self.path.is_file():
            raise InputError(f"{self.folder}: no station data here ({FILE_NAME} is missing)")
        try:
            self.database = _connect(self.path, station)
        except BaseException:
            if self._lock:
                self._lock.close()
            raise
        self.raw = RawTables(self.database)
        self.timebase = Timebase(self.database)
        self.cycles = CycleTable(self.database)
        self.marks = MarkTable(self.database)
        self.results = ResultTable(self.database, self.marks)
        self.journal = Journal(self.database)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """What is written within it is stored whole or not at all. Transactions do not nest."""
        with self.database:
            yield

    def write_faster(self) -> None:
        """For work that can be done again: a power cut may now undo the last transactions."""
        self.database.execute("PRAGMA synchronous = NORMAL")

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """For reading more than once: within it, nothing that a running station writes is seen."""
        self.database.execute("BEGIN")
        try:
            yield
        finally:
            self.database.rollback()

    def close(self) -> None:
        self.database.close()
        if self._lock:
            self._lock.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def refuse_if_running(folder: Path) -> None:
    """For a second station to learn this before it finds the port taken."""
    if (folder / LOCK_NAME).is_file():
        _claim(folder).close()


def _claim(folder: Path) -> sqlite3.Connection:
    """SQLite's file lock works on every system and dies with the process."""
    try:
        lock = sqlite3.connect(folder / LOCK_NAME, timeout=0, isolation_level=None)
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        if "locked" in str(error):
            raise FolderTaken(f"{folder}: another station is running on this folder") from None
        raise InputError(f"{folder}: cannot write here: {error}") from None
    return lock


def _connect(path: Path, station: bool) -> sqlite3.Connection:
    try:
        database = sqlite3.connect(path, timeout=30)
        version, application, pages = (
            database.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("user_version", "application_id", "schema_version")
        )
        if application != APPLICATION_ID and (pages or not station):
            raise InputError(f"{path}: not a fidox store")
        if version > STORE_VERSION:
            raise InputError(f"{path}: store version {version} is newer than this fidox, which reads {STORE_VERSION}")
        if station:
            database.execute("PRAGMA journal_mode = WAL")
        # The board forgets a frame once we acknowledge it, so a commit has to survive a power cut.
        database.execute("PRAGMA synchronous = FULL")
        migrate(database, version, reading=not station)
        if station:
            database.execute(f"PRAGMA busy_timeout = {_STATION_WAIT_MS}")
            database.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: cannot be opened as a store: {error}") from None
    return database
