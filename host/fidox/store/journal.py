"""The audit trail: what people and the station decided, and why. Entries are only ever added."""

import json
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fidox.errors import InputError

STATION = "station"

_MAX_TEXT = 500


def check_text(what: str, text: str) -> None:
    if not text.strip() or len(text) > _MAX_TEXT or not text.isprintable():
        raise InputError(f"{what} must be one line of 1 to {_MAX_TEXT} characters")


@dataclass(frozen=True)
class Entry:
    id: int
    utc_ms: int
    topic: str
    author: str
    body: dict[str, Any]


class Journal:
    """Any process may add to it while the station runs."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def add(self, utc_ms: int, topic: str, author: str, body: dict[str, Any]) -> Entry:
        with self._database:
            return self.put(utc_ms, topic, author, body)

    def put(self, utc_ms: int, topic: str, author: str, body: dict[str, Any]) -> Entry:
        """As `add`, within the caller's transaction."""
        row = (utc_ms, topic, author, json.dumps(body))
        cursor = self._database.execute("INSERT INTO journal VALUES (NULL, ?, ?, ?, ?)", row)
        return Entry(cursor.lastrowid or 0, utc_ms, topic, author, body)

    def last(self, topic: str) -> Entry | None:
        return next(self.entries(topic), None)

    def entries(self, topic: str | None = None) -> Iterator[Entry]:
        """Newest first."""
        condition, arguments = ("", ()) if topic is None else ("WHERE topic = ?", (topic,))
        rows = self._database.execute(f"SELECT * FROM journal {condition} ORDER BY id DESC", arguments)
        for entry_id, utc_ms, entry_topic, author, body in rows:
            yield Entry(entry_id, utc_ms, entry_topic, author, json.loads(body))
