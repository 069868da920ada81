"""The USB serial line, which the firmware shares with the REPL.

A write to a host that does not read blocks for half a second, and polling promises room for one byte only.
So writes go into a queue, which is emptied a byte at a time while the loop has nothing else to do.
"""

import select
import sys

from micropython import RingIO

_QUEUE_BYTES = 2048
# These bound the time spent here: a millisecond or so of writing, and a quarter of a pass of reading.
_SEND_BYTES = 16
_READ_BYTES = 256


class Usb:
    def __init__(self) -> None:
        self._queue = RingIO(_QUEUE_BYTES)
        self._byte = bytearray(1)
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable.register(sys.stdout, select.POLLOUT)
        # Unlike sys.stdin and sys.stdout themselves, these leave line endings alone.
        self._read = sys.stdin.buffer.readinto
        self._write = sys.stdout.buffer.write

    def readinto(self, buffer: bytearray) -> int:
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
        while count < _SEND_BYTES and self._queue.any() and _is_ready(self._writable):
            self._queue.readinto(self._byte)
            self._write(self._byte)
            count += 1
        return count > 0


def _is_ready(poller: "select.poll") -> bool:
    # Unlike poll(), ipoll() allocates nothing.
    for _ in poller.ipoll(0):
        return True
    return False
