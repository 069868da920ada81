"""Checks a store against the board's own count of its samples."""

from dataclasses import dataclass, field

import msgpack

from fidox.station.samples import count_samples
from fidox.station.store import Store
from fidox_shared.protocol import COUNTER_RANGE


@dataclass
class Findings:
    """Lost samples lie between stored ones. What a board still held when it was reset cannot be counted."""

    samples: int = 0
    lost_samples: int = 0
    duplicate_samples: int = 0
    boots: int = 0
    problems: list[str] = field(default_factory=list)


def verify(store: Store) -> Findings:
    database = store.database
    found = Findings(problems=[text for (text,) in database.execute("PRAGMA quick_check") if text != "ok"])
    last_boot = expected = None
    for boot, sequence, payload in database.execute(
        "SELECT boot, sequence, payload FROM frames ORDER BY boot, uptime_s, sequence"
    ):
        if boot != last_boot:
            last_boot, expected, found.boots = boot, None, found.boots + 1
        try:
            body = msgpack.unpackb(payload)[4]
            before, count = int(body[0]), count_samples(body)
        except (ValueError, TypeError, LookupError):
            found.problems.append(f"frame {sequence} of boot {boot} cannot be read")
            continue
        half = COUNTER_RANGE // 2
        jump = 0 if expected is None else (before - expected + half) % COUNTER_RANGE - half
        found.samples += count
        found.lost_samples += max(jump, 0)
        found.duplicate_samples += min(max(-jump, 0), count)
        expected = before + max(count, -jump)
    return found
