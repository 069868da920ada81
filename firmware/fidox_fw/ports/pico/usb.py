"""The USB serial line, which the firmware shares with the REPL.

A write to a host that does not read blocks for half a second, and polling promises room for one byte only.
So writes go into a queue, which is emptied a byte at a time while the loop has nothing else to do.

When the cable is pulled with the port open, the bus is suspended 3 ms later. From then on polling always says
"writable", and a write to the full FIFO never returns. So its word is taken only while the host is seen to be there.
"""

import select
import sys
import time

import machine
from micropython import RingIO

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_QUEUE_BYTES = 2048
# These bound the time spent here: a millisecond or so of writing, and a quarter of a pass of reading.
_SEND_BYTES = 16
_READ_BYTES = 256
# The number of the last USB frame, on an RP2350 and an RP2040. A live host sends one each millisecond.
_FRAME_REGISTER, _FRAME_MASK = 0x50110008, 0x7FF
# Ticks that differ by this much are less than 3 ms apart.
_NOT_SUSPENDED_MS = 2


class _Frames:
    def __init__(self) -> None:
        self._memory: "Any" = getattr(machine, "mem32", {_FRAME_REGISTER: 0})
        self._looked_at = time.ticks_ms()
        self._number = self._memory[_FRAME_REGISTER] & _FRAME_MASK
        self._have_moved = False
        # A moment after which a frame is known to have come, while that is recent.
        self._came_after: "Any" = None

    def host_is_there(self) -> bool:
        """True if the bus cannot have been suspended yet. Also if no frame was ever seen, since then there has been
        no host to open the port, or this board does not count frames.
        """
        now = time.ticks_ms()
        number = self._memory[_FRAME_REGISTER] & _FRAME_MASK
        if number != self._number:
            self._number, self._came_after, self._have_moved = number, self._looked_at, True
        self._looked_at = now
        if self._came_after is not None and 0 <= time.ticks_diff(now, self._came_after) <= _NOT_SUSPENDED_MS:
            return True
        self._came_after = None
        return not self._have_moved


class Usb:
    def __init__(self) -> None:
        self._queue = RingIO(_QUEUE_BYTES)
        self._byte = bytearray(1)
        self._frames = _Frames()
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable.register(sys.stdout, select.POLLOUT)
        # Unlike sys.stdin and sys.stdout themselves, these leave line endings alone.
        self._read = sys.stdin.buffer.readinto
        self._write = sys.stdout.buffer.write

    def readinto(self, buffer: bytearray) -> int:
        """A byte that polling promises is in the board's memory already, so this never waits, cable or no cable."""
        count, limit = 0, min(len(buffer), _READ_BYTES)
        while count < limit and _is_ready(self._readable):
            self._read(self._byte)
            buffer[count] = self._byte[0]
            count += 1
        return count

    def write(self, data: "bytes | bytearray | memoryview") -> int:
        return self._queue.write(data) or 0

    def send_some(self) -> bool:
        """Whether anything was sent."""
        count = 0
        # The host is looked for after the poll. Then the room is real, and stays so if the cable goes at once.
        while count < _SEND_BYTES and self._queue.any() and _is_ready(self._writable) and self._frames.host_is_there():
            self._queue.readinto(self._byte)
            self._write(self._byte)
            count += 1
        return count > 0


def _is_ready(poller: "select.poll") -> bool:
    # Unlike poll(), ipoll() allocates nothing.
    for _ in poller.ipoll(0):
        return True
    return False
