"""Sample frames, byte for byte as the board sent them. The older ones are compressed in blocks."""

import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import msgpack

from fidox.errors import InputError
from fidox.store.records import Frame

# A frame is filed under its first second and spans about two.
_FRAME_REACH_S = 10
_BLOCK_FRAMES = 300
_LOOSE_FRAMES = 3600

# One statement, so that a block made meanwhile is neither missed nor read twice.
_IN_RANGE = """
    SELECT uptime_s, sequence, 1, packed FROM blocks WHERE boot = :boot AND uptime_s <= :end AND uptime_s >= coalesce(
        (SELECT max(uptime_s) FROM blocks WHERE boot = :boot AND uptime_s < :start), 0)
    UNION ALL
    SELECT uptime_s, sequence, 0, payload FROM frames WHERE boot = :boot AND uptime_s BETWEEN :start AND :end
    ORDER BY 1, 2
"""


class FrameTable:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def add(self, boot: int, frames: Sequence[Frame]) -> None:
        """Within the caller's transaction."""
        rows = [(boot, frame.uptime_s, frame.sequence, frame.payload) for frame in frames]
        self._database.executemany("INSERT INTO frames VALUES (?, ?, ?, ?)", rows)

    def compress_oldest(self, keep: int = _LOOSE_FRAMES) -> bool:
        """Make one block, if more than `keep` frames are loose: about two hours of them."""
        if not self._database.execute("SELECT 1 FROM frames LIMIT 1 OFFSET ?", (keep,)).fetchone():
            return False
        query = "SELECT * FROM frames WHERE boot = (SELECT min(boot) FROM frames) ORDER BY uptime_s, sequence LIMIT ?"
        rows = self._database.execute(query, (_BLOCK_FRAMES,)).fetchall()
        packed = zlib.compress(b"".join(row[3] for row in rows))
        with self._database:
            self._database.execute("INSERT INTO blocks VALUES (?, ?, ?, ?)", (*rows[0][:3], packed))
            self._database.execute("DELETE FROM frames WHERE boot = ? AND (uptime_s, sequence) <= (?, ?)", rows[-1][:3])
        return True

    def messages(self, boot: int, start_ms: int, end_ms: int, damage: list[str] | None = None) -> Iterator[list[Any]]:
        """The frames that reach into a range of uptime, decoded. Damage raises InputError, unless it is collected."""
        start_s, end_s = start_ms // 1000 - _FRAME_REACH_S, end_ms // 1000
        rows = self._database.execute(_IN_RANGE, {"boot": boot, "start": start_s, "end": end_s})
        for _, sequence, is_block, data in rows:
            try:
                messages = _unpack_block(data) if is_block else [msgpack.unpackb(data)]
                yield from [message for message in messages if start_s <= message[3] <= end_s]
            except (ValueError, TypeError, LookupError, zlib.error):
                what = "the block from frame" if is_block else "frame"
                problem = f"{what} {sequence} of boot {boot} cannot be read"
                if damage is None:
                    raise InputError(problem) from None
                damage.append(problem)


def _unpack_block(packed: bytes) -> list[Any]:
    unpacker = msgpack.Unpacker()
    unpacker.feed(zlib.decompress(packed))
    return list(unpacker)
