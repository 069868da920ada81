"""Messages from the host, unpacked a piece at a time: a whole program would take a Pico longer than an ADC sample."""

import gc

from fidox_shared.framing import Deframer
from fidox_shared.packing import unpack_at

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any

    from fidox_fw.ports import Stream

# Stands in for the body of a message that the heap has no room for.
TOO_LARGE = object()

_READ_BYTES = 512
_PIECE_BYTES = 256
# The message, its body, the program and its steps are opened here. A step is unpacked whole.
_OPENED_LEVELS = 4
_FIX_MAP, _FIX_ARRAY, _ARRAY16 = 0x80, 0x90, 0xDC
# A program's objects take about seven times its bytes on a 64-bit heap, and the loop needs some room too.
_HEAP_PER_BYTE, _WORKING_BYTES = 8, 6144


def _fits(payload: bytes) -> bool:
    heap: "Any" = gc
    needed = _HEAP_PER_BYTE * len(payload) + _WORKING_BYTES
    if len(payload) <= _PIECE_BYTES or not hasattr(heap, "mem_free"):
        return True
    if heap.mem_free() < needed:
        heap.collect()
    return bool(heap.mem_free() >= needed)


def _without_body(payload: bytes) -> "tuple[list[Any], int]":
    head, at = [], 1
    for _ in range(3):
        value, at = unpack_at(payload, at, 0)
        head.append(value)
    return head + [TOO_LARGE], len(payload)


class Inbox:
    def __init__(self, stream: "Stream", receive: "Callable[[Any, Any, Any, Any], None]") -> None:
        self._stream = stream
        self._receive = receive
        self._deframer = Deframer()
        self._received = bytearray(_READ_BYTES)
        self._reading: "Generator[bool, None, None] | None" = None
        self._piece_end = 0

    def poll(self) -> None:
        if self._reading is None:
            count = self._stream.readinto(self._received)
            if not count:
                return
            self._reading = self._read(bytes(self._received[:count]))
        if not next(self._reading):
            self._reading = None

    def _read(self, data: bytes) -> "Generator[bool, None, None]":
        """Yields True when the rest is for the next pass, and False at the end."""
        # A message that finds no block large enough is dropped like a damaged one: the host repeats it.
        try:
            payloads = self._deframer.feed(data)
        except MemoryError:
            payloads, self._deframer = [], Deframer()
        for payload in payloads:
            self._piece_end = _PIECE_BYTES
            try:
                if _fits(payload):
                    message, end = yield from self._unpack(payload, 0, _OPENED_LEVELS)
                else:
                    message, end = _without_body(payload)
                kind, boot, number, body = message
            except (ValueError, TypeError, IndexError, MemoryError):
                continue
            if end > _PIECE_BYTES:
                yield True
            if end == len(payload):
                self._receive(kind, boot, number, body)
        yield False

    def _unpack(self, data: bytes, at: int, levels: int) -> "Generator[bool, None, tuple[Any, int]]":
        if at > self._piece_end:
            self._piece_end = at + _PIECE_BYTES
            yield True
        tag = data[at]
        is_map = tag & 0xF0 == _FIX_MAP
        if not levels or not (is_map or tag & 0xF0 == _FIX_ARRAY or tag == _ARRAY16):
            return unpack_at(data, at, _OPENED_LEVELS)
        length, at = (data[at + 1] << 8 | data[at + 2], at + 3) if tag == _ARRAY16 else (tag & 0x0F, at + 1)
        items = []
        for _ in range(2 * length if is_map else length):
            item, at = yield from self._unpack(data, at, levels - 1)
            items.append(item)
        return (dict(zip(items[::2], items[1::2])) if is_map else items), at
