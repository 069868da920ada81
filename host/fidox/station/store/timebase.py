"""Maps a board's uptime to UTC through pairs of readings of the two clocks."""

import sqlite3


class Timebase:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def add(self, boot: int, at_ms: int, utc_ms: int) -> None:
        with self._database:
            self._database.execute("INSERT OR IGNORE INTO clock VALUES (?, ?, ?)", (boot, at_ms, utc_ms))

    def has_readings(self, boot: int) -> bool:
        return self._database.execute("SELECT 1 FROM clock WHERE boot = ?", (boot,)).fetchone() is not None

    def utc_ms(self, boot: int, at_ms: int) -> int:
        """Counted from the last reading before `at_ms`, so that later readings never move a time."""
        for condition in ("at_ms <= ? ORDER BY at_ms DESC", "at_ms > ? ORDER BY at_ms"):
            query = f"SELECT utc_ms - at_ms FROM clock WHERE boot = ? AND {condition} LIMIT 1"
            if row := self._database.execute(query, (boot, at_ms)).fetchone():
                return int(at_ms + row[0])
        raise LookupError(f"boot {boot} has no clock reading")

    def latest_utc_ms(self) -> int | None:
        """The time of the newest frame in the store."""
        query = "SELECT id, last_ms FROM boots WHERE id = (SELECT max(boot) FROM clock)"
        row = self._database.execute(query).fetchone()
        return self.utc_ms(*row) if row else None
