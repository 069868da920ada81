"""Results. They are derived from the raw tables, and a newer one supersedes an older one without erasing it."""

import json
import math
import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fidox import __version__
from fidox.station.records import Cycle, Result

_COLUMNS = "kind, start_utc_ms, end_utc_ms, result_values, flags, detail, emulated, id, cycle"
_ALL_TIME_MS = 1 << 62


class ResultTable:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def add(self, cycle: Cycle, method: int, results: Sequence[Result]) -> list[Result]:
        """Make these the results of `cycle`, as analysed under `method`."""
        query = f"INSERT INTO results ({_COLUMNS}, method, software) VALUES (?, ?, ?, ?, ?, ?, ?, NULL, ?, ?, ?)"
        stored = []
        with self._database:
            self._database.execute("UPDATE results SET current = 0 WHERE cycle = ?", (cycle.id,))
            for result in results:
                values = {name: _finite(value) for name, value in result.values.items()}
                row = (result.kind, result.start_utc_ms, result.end_utc_ms, json.dumps(values), " ".join(result.flags))
                cursor = self._database.execute(
                    query, (*row, json.dumps(result.detail), result.emulated, cycle.id, method, __version__)
                )
                stored.append(replace(result, values=values, id=cursor.lastrowid, cycle=cycle.id))
            self._database.execute("UPDATE cycles SET analysed = 1 WHERE id = ?", (cycle.id,))
        return stored

    def between(self, start_utc_ms: int = -_ALL_TIME_MS, end_utc_ms: int = _ALL_TIME_MS) -> Iterator[Result]:
        """Those that start in the range, oldest first."""
        condition = "start_utc_ms >= ? AND start_utc_ms < ? ORDER BY start_utc_ms, id"
        return self._select(condition, start_utc_ms, end_utc_ms)

    def of_cycle(self, cycle_id: int) -> list[Result]:
        return list(self._select("cycle = ? ORDER BY id", cycle_id))

    def before(self, cycle: Cycle, kind: str) -> Iterator[Result]:
        """Results of `kind` from earlier cycles that ran the same method, newest first."""
        same_method = "(SELECT method FROM cycles WHERE cycles.id = cycle) = ?"
        return self._select(
            f"kind = ? AND cycle < ? AND {same_method} ORDER BY cycle DESC", kind, cycle.id, cycle.method
        )

    def _select(self, condition: str, *arguments: object) -> Iterator[Result]:
        rows = self._database.execute(f"SELECT {_COLUMNS} FROM results WHERE current AND {condition}", arguments)
        for kind, start, end, values, flags, detail, emulated, id_, cycle in rows:
            yield Result(
                kind,
                start,
                end,
                json.loads(values),
                tuple(flags.split()),
                json.loads(detail),
                bool(emulated),
                id_,
                cycle,
            )


def _finite(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value
