"""Numbered frames, held in a ring until the host has committed them."""

_LENGTH_BYTES = 2
# The ring is made of pages, since a heap that has loaded the firmware has no one block as large.
_PAGE_BYTES = 512
_LEAST_BYTES = 16384
# Set aside first and freed last, to leave room in one piece for programs and frames. In words, like objects.
_SPARE_WORDS = 6144


class Outbox:
    """When the ring is full the oldest frames go; the host sees `oldest` jump and records the gap."""

    def __init__(self, size: int) -> None:
        self._spare = [None] * _SPARE_WORDS
        self._wanted = size
        # At its full length from the start, so that it is not the list that finds no room.
        self._pages = [bytearray()] * (size // _PAGE_BYTES + 1)
        self._size = 0
        self._extend(min(size, _LEAST_BYTES))
        self._used = 0
        self._oldest_at = 0
        self._cursor_at = 0
        self.oldest = 0
        self.cursor = 0
        self.next = 0

    def grow(self) -> int:
        """Call once all else is built: takes the size asked for, or what the heap can spare. Returns the size."""
        try:
            self._extend(self._wanted)
        except MemoryError:
            pass
        self._spare.clear()
        return self._size

    def append(self, payload: bytes) -> None:
        record = memoryview(len(payload).to_bytes(_LENGTH_BYTES, "big") + payload)
        while self._used + len(record) > self._size:
            self.release_before(self.oldest + 1)
        done = 0
        for span in self._spans(self._oldest_at + self._used, len(record)):
            span[:] = record[done : done + len(span)]
            done += len(span)
        self._used += done
        self.next += 1

    def take(self) -> bytes:
        """The frame at the cursor, which must be behind `next`. It stays held."""
        at, length = self._cursor_at + _LENGTH_BYTES, self._length(self._cursor_at)
        self._cursor_at = (at + length) % self._size
        self.cursor += 1
        return b"".join([bytes(span) for span in self._spans(at, length)])

    def release_before(self, sequence: int) -> None:
        for _ in range(min(sequence, self.next) - self.oldest):
            length = _LENGTH_BYTES + self._length(self._oldest_at)
            self._oldest_at = (self._oldest_at + length) % self._size
            self._used -= length
            self.oldest += 1
        if self.cursor < self.oldest:
            self.rewind()

    def rewind(self) -> None:
        self.cursor = self.oldest
        self._cursor_at = self._oldest_at

    def _extend(self, size: int) -> None:
        while self._size < size:
            page = self._pages[self._size // _PAGE_BYTES] = bytearray(min(_PAGE_BYTES, size - self._size))
            self._size += len(page)

    def _spans(self, at: int, length: int) -> "list[memoryview]":
        spans = []
        while length:
            at %= self._size
            start = at % _PAGE_BYTES
            spans.append(memoryview(self._pages[at // _PAGE_BYTES])[start : start + length])
            at += len(spans[-1])
            length -= len(spans[-1])
        return spans

    def _length(self, at: int) -> int:
        after = (at + 1) % self._size
        high = self._pages[at // _PAGE_BYTES][at % _PAGE_BYTES]
        return high << 8 | self._pages[after // _PAGE_BYTES][after % _PAGE_BYTES]
