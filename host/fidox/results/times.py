"""Times as users type them."""

from fidox.errors import InputError
from fidox.formats._dates import parse_utc_ms
from fidox.store.results import ALL_TIME_MS


def parse_range(start: str | None, end: str | None, names: tuple[str, str] = ("--from", "--to")) -> tuple[int, int]:
    """An end that is not given is open."""
    start_ms = -ALL_TIME_MS if start is None else parse_utc_ms(names[0], start)
    end_ms = ALL_TIME_MS if end is None else parse_utc_ms(names[1], end)
    if start_ms >= end_ms:
        raise InputError(f"{names[0]} must be before {names[1]}")
    return start_ms, end_ms
