"""A line shared by devices that speak only when asked, with one request outstanding at a time."""

from fidox_fw.drivers.text import LineReader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from fidox_fw.ports import Stream

    class Device(Protocol):
        def request(self, elapsed_ms: int, may_send: bool) -> "bytes | None":
            """Let time pass and, if `may_send`, return the next request that is due."""

        def reply(self, reader: LineReader) -> bool:
            """Take a line. Returns whether it answered the request."""


_REPLY_MS = 200


class SerialBus:
    def __init__(self, stream: "Stream") -> None:
        self.devices: "list[Device]" = []
        self._stream = stream
        self._reader = LineReader(stream, self._on_line)
        self._asked: "Device | None" = None
        self._waited_ms = 0
        self._turn = 0

    def poll(self, elapsed_ms: int) -> None:
        self._reader.poll()
        if self._asked is not None:
            self._waited_ms += elapsed_ms
            if self._waited_ms > _REPLY_MS:
                self._asked = None
        first, count = self._turn, len(self.devices)
        for offset in range(count):
            index = (first + offset) % count
            device = self.devices[index]
            request = device.request(elapsed_ms, self._asked is None)
            if request is not None:
                self._stream.write(request)
                self._asked, self._waited_ms, self._turn = device, 0, index + 1

    def _on_line(self, reader: LineReader) -> None:
        if self._asked is not None and self._asked.reply(reader):
            self._asked = None
