"""Makes a store of any length from a short run, for measuring what grows with it."""

from fidox.store import Store

_DAY_MS = 86_400_000
# For each table, what moves on with each copy.
_SHIFTS = {
    "boots": {"id": "boots"},
    "frames": {"boot": "boots"},
    "blocks": {"boot": "boots"},
    "events": {"boot": "boots"},
    "clock": {"boot": "boots", "utc_ms": "time"},
    "cycles": {"id": "cycles", "boot": "boots"},
    "results": {"id": "results", "cycle": "cycles", "start_utc_ms": "time", "end_utc_ms": "time"},
}


def repeat_history(store: Store, copies: int) -> None:
    """The store ends up with its history that many times, each as boots of their own, whole days apart."""
    database = store.database
    (first_ms,) = database.execute("SELECT min(utc_ms) FROM clock").fetchone()
    steps = {
        name: database.execute(f"SELECT max(id) FROM {name}").fetchone()[0] for name in ("boots", "cycles", "results")
    }
    steps["time"] = -(-((store.timebase.latest_utc_ms() or 0) - first_ms) // _DAY_MS) * _DAY_MS
    with database:
        database.execute("UPDATE cycles SET outcome = 'cancelled', analysed = 1 WHERE outcome IS NULL")
    for table, shifts in _SHIFTS.items():
        names = [row[1] for row in database.execute(f"PRAGMA table_info({table})")]
        columns = ", ".join(f"{name} + :copy * {steps[shifts[name]]}" if name in shifts else name for name in names)
        key, kind = next(iter(shifts.items()))
        query = f"INSERT INTO {table} SELECT {columns} FROM {table} WHERE {key} <= {steps[kind]}"
        for copy in range(1, copies):
            with database:
                database.execute(query, {"copy": copy})
