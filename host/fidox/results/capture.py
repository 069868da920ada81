"""Data capture, as networks count it."""

from fidox.flags import is_valid
from fidox.store import Store

_HOUR_MS = 3_600_000
_PERIODS = {"last day": 24, "last week": 7 * 24, "last 30 days": 30 * 24}


def data_capture(store: Store, now_utc_ms: int) -> list[dict[str, str | int | float | None]]:
    """For each period: the share of whole clock hours in which a valid sample was collected, from the first on."""
    end_hour = now_utc_ms // _HOUR_MS
    since_ms = (end_hour - max(_PERIODS.values()) - 1) * _HOUR_MS
    covered, tried, good = set[int](), dict[int, int](), set[int]()
    for cycle, start_ms, end_ms, flags in store.results.sample_spans(since_ms):
        tried[cycle] = start_ms // _HOUR_MS
        if is_valid(flags):
            good.add(cycle)
            covered.update(range(start_ms // _HOUR_MS, (end_ms - 1) // _HOUR_MS + 1))
    first = next(store.results.between(), None)
    rows: list[dict[str, str | int | float | None]] = []
    for period, length in _PERIODS.items():
        hours = range(max(end_hour - length, -(-first.start_utc_ms // _HOUR_MS) if first else end_hour), end_hour)
        cycles = {cycle for cycle, hour in tried.items() if hour >= end_hour - length}
        share = len(covered.intersection(hours)) / len(hours) if hours else None
        rows.append(
            {"period": period, "hours": len(hours), "share": share, "samples": len(cycles), "valid": len(cycles & good)}
        )
        if len(hours) < length:
            rows[-1]["period"] = "since the start"
            break
    return rows
