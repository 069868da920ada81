"""The ranges of time that an operator or the station has flagged. Who and why is in the journal, under the same id."""

import json
import sqlite3
from dataclasses import dataclass, replace

from fidox.store.records import Result

INVALID, CAUTION = "operator_invalid", "operator_caution"
# The station's own mark, which is for samples alone.
WITHDRAWN = "withdrawn"


@dataclass(frozen=True)
class Mark:
    id: int
    start_utc_ms: int
    end_utc_ms: int
    flag: str
    reason: str
    author: str


class MarkTable:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def add(self, entry: int, start_utc_ms: int, end_utc_ms: int, flag: str) -> None:
        """Within the caller's transaction, as is `remove`."""
        self._database.execute("INSERT INTO marks VALUES (?, ?, ?, ?)", (entry, start_utc_ms, end_utc_ms, flag))

    def remove(self, mark: int) -> None:
        self._database.execute("DELETE FROM marks WHERE entry = ?", (mark,))

    def standing(self) -> list[Mark]:
        # Not at the top: an emergency stop imports the store, and must not wait for pydantic.
        from fidox.store.models import RangeFlagged, SamplesWithdrawn

        query = "SELECT entry, start_utc_ms, end_utc_ms, flag, body, author FROM marks JOIN journal ON id = entry"
        marks = []
        for entry, start_utc_ms, end_utc_ms, flag, body, author in self._database.execute(f"{query} ORDER BY entry"):
            why = SamplesWithdrawn.read(json.loads(body)) if flag == WITHDRAWN else RangeFlagged.read(json.loads(body))
            marks.append(Mark(entry, start_utc_ms, end_utc_ms, flag, why.reason, author))
        return marks

    def flags(self, result: Result) -> tuple[str, ...]:
        """Those of the marks that the result touches."""
        query = "SELECT DISTINCT flag FROM marks WHERE start_utc_ms < ? AND end_utc_ms > ? ORDER BY flag"
        rows = self._database.execute(query, (result.end_utc_ms, result.start_utc_ms))
        return tuple(flag for (flag,) in rows if flag != WITHDRAWN or result.kind == "sample")

    def marked(self, result: Result) -> Result:
        """With the flags of the marks that stand now, and of no others."""
        own = tuple(flag for flag in result.flags if flag not in (INVALID, CAUTION, WITHDRAWN))
        return replace(result, flags=own + self.flags(result))
