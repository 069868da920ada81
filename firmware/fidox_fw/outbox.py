"""Numbered frames, held in a ring until the host has committed them."""

_LENGTH_BYTES = 2


class Outbox:
    """When the ring is full the oldest frames go; the host sees `oldest` jump and records the gap."""

    def __init__(self, size: int) -> None:
        self._ring = memoryview(bytearray(size))
        self._size = size
        self._used = 0
        self._oldest_at = 0
        self._cursor_at = 0
        self.oldest = 0
        self.cursor = 0
        self.next = 0

    def append(self, payload: bytes) -> None:
        record = len(payload).to_bytes(_LENGTH_BYTES, "big") + payload
        while self._used + len(record) > self._size:
            self._drop_oldest()
        at = (self._oldest_at + self._used) % self._size
        first = min(len(record), self._size - at)
        self._ring[at : at + first] = record[:first]
        self._ring[: len(record) - first] = record[first:]
        self._used += len(record)
        self.next += 1

    def take(self) -> bytes:
        """The frame at the cursor, which must be behind `next`. It stays held."""
        length = self._length(self._cursor_at)
        at = (self._cursor_at + _LENGTH_BYTES) % self._size
        first = min(length, self._size - at)
        self._cursor_at = (at + length) % self._size
        self.cursor += 1
        return bytes(self._ring[at : at + first]) + bytes(self._ring[: length - first])

    def release_before(self, sequence: int) -> None:
        while self.oldest < min(sequence, self.next):
            self._drop_oldest()

    def rewind(self) -> None:
        self.cursor = self.oldest
        self._cursor_at = self._oldest_at

    def _length(self, at: int) -> int:
        return self._ring[at] << 8 | self._ring[(at + 1) % self._size]

    def _drop_oldest(self) -> None:
        length = _LENGTH_BYTES + self._length(self._oldest_at)
        self._oldest_at = (self._oldest_at + length) % self._size
        self._used -= length
        self.oldest += 1
        if self.cursor < self.oldest:
            self.rewind()
