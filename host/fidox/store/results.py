"""Results. They are derived from the raw tables, and a newer one supersedes an older one without erasing it."""

import json
import math
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from fidox import __version__
from fidox.store.marks import MarkTable
from fidox.store.records import Cycle, Result

ALL_TIME_MS = 1 << 62

_COLUMNS = "kind, start_utc_ms, end_utc_ms, result_values, flags, detail, emulated, id, cycle"
_SAME_METHOD = "(SELECT method FROM cycles WHERE cycles.id = cycle) = ?"
_LONGEST_RESULT_MS = 7 * 86_400_000


class Origin(NamedTuple):
    cycle: int
    analysed_by: int
    run_by: int
    name: str
    kind: str
    start_utc_ms: int


class SampleRow(NamedTuple):
    """A sample's result without its detail, which is slow to read."""

    id: int
    cycle: int
    method: int
    start_utc_ms: int
    flags: list[str]
    values: dict[str, Any]


class ResultTable:
    def __init__(self, database: sqlite3.Connection, marks: MarkTable) -> None:
        self._database = database
        self._marks = marks

    def add(self, cycle: Cycle, method: int, results: Sequence[Result]) -> list[Result]:
        """Make these the results of `cycle`, as analysed under `method`."""
        with self._database:
            return self.put(cycle.id, method, results)

    def put(self, cycle_id: int, method: int, results: Sequence[Result], software: str = __version__) -> list[Result]:
        """As `add`, within the caller's transaction. They get the flags of the operator's marks."""
        query = f"INSERT INTO results ({_COLUMNS}, method, software) VALUES (?, ?, ?, ?, ?, ?, ?, NULL, ?, ?, ?)"
        stored = []
        self._database.execute("UPDATE results SET current = 0 WHERE cycle = ? AND current", (cycle_id,))
        for result in results:
            values = {name: _finite(value) for name, value in result.values.items()}
            flags = tuple(dict.fromkeys(result.flags + self._marks.flags(result)))
            row = (result.kind, result.start_utc_ms, result.end_utc_ms, json.dumps(values), " ".join(flags))
            cursor = self._database.execute(
                query, (*row, json.dumps(result.detail), result.emulated, cycle_id, method, software)
            )
            stored.append(replace(result, values=values, flags=flags, id=cursor.lastrowid, cycle=cycle_id))
        self._database.execute("UPDATE cycles SET analysed = 1 WHERE id = ? AND NOT analysed", (cycle_id,))
        return stored

    def amend(self, cycle_ids: Iterable[int], change: Callable[[Result], Result] = lambda result: result) -> int:
        """Supersede the results that `change` or a mark alters, within the caller's transaction. Returns how many."""
        count = 0
        for cycle_id in cycle_ids:
            old = self.of_cycle(cycle_id)
            new = [self._marks.marked(result) for result in map(change, old)]
            if new != old:
                method, software = self.origin(cycle_id)
                count += len(self.put(cycle_id, method, new, software))
        return count

    def origin(self, cycle_id: int) -> tuple[int, str]:
        """The method and the version of fidox that made the cycle's present results."""
        query = "SELECT method, software FROM results WHERE cycle = ? AND current"
        method, software = self._database.execute(query, (cycle_id,)).fetchone()
        return method, software

    def origins(self, start_utc_ms: int, end_utc_ms: int) -> list[Origin]:
        """One for each cycle with results that start in the range, in the order in which they ran."""
        query = (
            "SELECT cycle, results.method, cycles.method, name, cycles.kind, min(start_utc_ms)"
            " FROM results JOIN cycles ON cycles.id = cycle"
            " WHERE current AND start_utc_ms >= ? AND start_utc_ms < ? GROUP BY +cycle ORDER BY +cycle"
        )
        return [Origin(*row) for row in self._database.execute(query, (start_utc_ms, end_utc_ms))]

    def between(self, start_utc_ms: int = -ALL_TIME_MS, end_utc_ms: int = ALL_TIME_MS) -> Iterator[Result]:
        """Those that start in the range, oldest first."""
        condition = "current AND start_utc_ms >= ? AND start_utc_ms < ? ORDER BY start_utc_ms, id"
        return self._select(condition, start_utc_ms, end_utc_ms)

    def cycles_touching(self, start_utc_ms: int, end_utc_ms: int) -> list[int]:
        query = "SELECT cycle FROM results WHERE current AND start_utc_ms >= ? AND start_utc_ms < ? AND end_utc_ms > ?"
        rows = self._database.execute(query, (start_utc_ms - _LONGEST_RESULT_MS, end_utc_ms, start_utc_ms))
        return sorted({cycle for (cycle,) in rows})

    def of_cycle(self, cycle_id: int) -> list[Result]:
        return list(self._select("current AND cycle = ? ORDER BY id", cycle_id))

    def get(self, result_id: int) -> Result:
        """Even if it has been superseded."""
        return next(self._select("id = ?", result_id))

    def versions(self, start_utc_ms: int, end_utc_ms: int) -> Iterator[tuple[Result, int, str, bool]]:
        """Superseded ones too, each with its method, its version of fidox and whether it is the present one."""
        query = (
            f"SELECT method, software, current, {_COLUMNS} FROM results"
            " WHERE start_utc_ms >= ? AND start_utc_ms < ? ORDER BY cycle, id"
        )
        for method, software, current, *row in self._database.execute(query, (start_utc_ms, end_utc_ms)):
            yield _result(*row), method, software, bool(current)

    def kinds(self) -> Iterator[str]:
        query, kind = "SELECT min(kind) FROM results WHERE current AND kind > ?", ""
        while kind := self._database.execute(query, (kind,)).fetchone()[0]:
            yield kind

    def of_kind(self, kind: str) -> Iterator[Result]:
        """Newest first."""
        return self._select("current AND kind = ? ORDER BY cycle DESC", kind)

    def before(self, cycle: Cycle, kind: str) -> Iterator[Result]:
        """Results of `kind` from earlier cycles that ran the same method, newest first."""
        condition = f"current AND kind = ? AND cycle < ? AND {_SAME_METHOD} ORDER BY cycle DESC"
        return self._select(condition, kind, cycle.id, cycle.method)

    def after(self, cycle: Cycle, kind: str) -> Iterator[Result]:
        """The same from later cycles, oldest first, up to the next start-up, which may change the response."""
        query = "SELECT min(id) FROM cycles WHERE kind = 'startup' AND id > ?"
        last = self._database.execute(query, (cycle.id,)).fetchone()[0] or ALL_TIME_MS
        condition = f"current AND kind = ? AND cycle > ? AND cycle < ? AND {_SAME_METHOD} ORDER BY cycle"
        return self._select(condition, kind, cycle.id, last, cycle.method)

    def samples_added_after(self, result_id: int) -> Iterator[SampleRow]:
        query = (
            "SELECT id, cycle, method, start_utc_ms, flags, result_values FROM results NOT INDEXED"
            " WHERE id > ? AND current AND kind = 'sample' ORDER BY id"
        )
        for id_, cycle, method, start_utc_ms, flags, values in self._database.execute(query, (result_id,)):
            yield SampleRow(id_, cycle, method, start_utc_ms, flags.split(), json.loads(values))

    def sample_spans(self, start_utc_ms: int) -> Iterator[tuple[int, int, int, list[str]]]:
        """The cycle, start, end and flags of the samples from that time on."""
        query = (
            "SELECT DISTINCT cycle, start_utc_ms, end_utc_ms, flags FROM results INDEXED BY results_by_time"
            " WHERE current AND start_utc_ms >= ? AND kind = 'sample'"
        )
        for cycle, start, end, flags in self._database.execute(query, (start_utc_ms,)):
            yield cycle, start, end, flags.split()

    def cycles_changed_after(self, result_id: int, most_results: int) -> list[int]:
        query = "SELECT cycle FROM results WHERE id > ? AND current ORDER BY id LIMIT ?"
        return [cycle for (cycle,) in dict.fromkeys(self._database.execute(query, (result_id, most_results)))]

    def revision(self) -> int:
        """Grows with every change to the results."""
        return int(self._database.execute("SELECT coalesce(max(id), 0) FROM results").fetchone()[0])

    def _select(self, condition: str, *arguments: object) -> Iterator[Result]:
        for row in self._database.execute(f"SELECT {_COLUMNS} FROM results WHERE {condition}", arguments):
            yield _result(*row)


def _result(
    kind: str, start: int, end: int, values: str, flags: str, detail: str, emulated: int, id_: int, cycle: int
) -> Result:
    return Result(
        kind, start, end, json.loads(values), tuple(flags.split()), json.loads(detail), bool(emulated), id_, cycle
    )


def _finite(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value
