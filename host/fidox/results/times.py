"""Times as users type them."""

from datetime import UTC

from fidox.errors import InputError
from fidox.formats._dates import parse_stamp
from fidox.store.results import ALL_TIME_MS


def parse_utc_ms(name: str, text: str) -> int:
    """UTC unless the text gives a zone. `name` says in a refusal where the text came from."""
    stamp = parse_stamp(text.strip())
    if stamp is None:
        raise InputError(f"{name} {text!r:.40} is not a clear date; write it as 2026-06-01 or 2026-06-01T12:00")
    return round(1000 * stamp.replace(tzinfo=stamp.tzinfo or UTC).timestamp())


def parse_range(start: str | None, end: str | None, names: tuple[str, str] = ("--from", "--to")) -> tuple[int, int]:
    """An end that is not given is open."""
    start_ms = -ALL_TIME_MS if start is None else parse_utc_ms(names[0], start)
    end_ms = ALL_TIME_MS if end is None else parse_utc_ms(names[1], end)
    if start_ms >= end_ms:
        raise InputError(f"{names[0]} must be before {names[1]}")
    return start_ms, end_ms
