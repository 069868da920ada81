"""The board's end of the link. It never waits for the host."""

from fidox_fw.inbox import TOO_LARGE, Inbox
from fidox_shared import protocol
from fidox_shared.framing import frame
from fidox_shared.packing import pack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fidox_fw.outbox import Outbox
    from fidox_fw.ports import Stream
    from fidox_fw.recorder import Recorder

_WINDOW_FRAMES = 128
_FRAMES_PER_POLL = 4
# The host asks at once for a frame that it misses. This covers a lost request.
_RESEND_MS = 15000
_NO_ROOM = "the board has too little memory for this program: use fewer steps, or lower buffer_kib"


class Link:
    def __init__(
        self,
        stream: "Stream",
        outbox: "Outbox",
        recorder: "Recorder",
        description: "dict[str, Any]",
        execute: "Callable[[Any], str | None]",
    ) -> None:
        self.last_command = 0
        self.silent_ms = 0
        self._stream = stream
        self._outbox = outbox
        self._recorder = recorder
        self._execute = execute
        self._inbox = Inbox(stream, self._receive)
        self._unsent: "memoryview | None" = None
        # Only the newest message of each kind waits, so a host that does not read cannot fill the heap.
        self._notices: "dict[int, bytes]" = {}
        self._greeted = False
        self._last_error: "str | None" = None
        self._unacknowledged_ms = 0
        description["buffer_bytes"] = outbox.grow()
        # Packed now, while no sample is waiting.
        self._description = pack(description)

    def notify(self, kind: int, body: "dict[str, Any]") -> None:
        """Send a message that is not worth resending."""
        self._notices[kind] = self._recorder.message(kind, self._outbox.oldest, body)

    def poll(self, elapsed_ms: int) -> None:
        if self.silent_ms < protocol.COUNTER_MASK // 2:
            self.silent_ms += elapsed_ms
        self._inbox.poll()
        outbox = self._outbox
        if outbox.cursor > outbox.oldest:
            self._unacknowledged_ms += elapsed_ms
            if self._unacknowledged_ms > _RESEND_MS:
                self._unacknowledged_ms = 0
                outbox.rewind()
        if self._unsent is not None or self._greeted or self._notices or outbox.cursor < outbox.next:
            self.send()

    def send(self) -> None:
        for _ in range(_FRAMES_PER_POLL):
            if self._unsent is None:
                try:
                    self._unsent = self._next_frame()
                except MemoryError:
                    # No reason to stop the instrument: the host asks again for what it misses.
                    return
                if self._unsent is None:
                    return
            written = self._stream.write(self._unsent)
            if written < len(self._unsent):
                if written:
                    self._unsent = self._unsent[written:]
                return
            self._unsent = None

    def _next_frame(self) -> "memoryview | None":
        outbox = self._outbox
        if self._greeted:
            self._greeted = False
            payload = self._recorder.packed_message(protocol.DESCRIPTION, outbox.oldest, self._description)
        elif self._notices:
            payload = self._notices.pop(min(self._notices))
        elif outbox.cursor < min(outbox.next, outbox.oldest + _WINDOW_FRAMES):
            payload = outbox.take()
        else:
            return None
        return memoryview(frame(payload))

    def _receive(self, kind: "Any", boot: "Any", number: "Any", body: "Any") -> None:
        if kind == protocol.HELLO:
            self._greeted = True
        elif boot == self._recorder.boot and type(number) is int:
            self.silent_ms = 0
            if kind == protocol.ACK:
                self._acknowledge(number, body is True)
            elif kind == protocol.COMMAND:
                self._command(number, body)

    def _acknowledge(self, expected: int, resend: bool) -> None:
        if expected > self._outbox.oldest:
            self._unacknowledged_ms = 0
        self._outbox.release_before(expected)
        if resend:
            self._outbox.rewind()

    def _command(self, number: int, body: "Any") -> None:
        if number > self.last_command:
            self.last_command = number
            self._last_error = _NO_ROOM if body is TOO_LARGE else self._execute(body)
        if number == self.last_command:
            self.notify(protocol.REPLY, {"command": number, "error": self._last_error})
