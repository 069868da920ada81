"""Keeps the board's time and packs samples and events into numbered frames."""

from fidox_shared import protocol
from fidox_shared.packing import MAX_INT_BYTES, array_header, pack, write_int
from fidox_shared.units import MILLI

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_fw.outbox import Outbox

FRAME_MS = 2000

_SAMPLE_BYTES = 2 * MAX_INT_BYTES
_STREAM_SAMPLES = 64
_EVENTS_PER_PASS = 3
_GARBAGE_KIB = 4
_ARRAY_OF_THREE = array_header(3)[0]


class Channel:
    """One measured quantity. Its latest value goes into each frame, if there is a new one."""

    def __init__(self, recorder: "Recorder", name: str) -> None:
        self.name = name
        self.value: "int | None" = None
        self.count = 0
        self._recorder = recorder
        self._at_ms = 0

    def put(self, counts: int) -> None:
        self.value = counts
        self.count = 1
        self._at_ms = self._recorder.frame_ms

    def drain(self, index: int, scratch: bytearray) -> bytes:
        """An array of the index, then pairs of time and value, each relative to the pair before."""
        scratch[0] = _ARRAY_OF_THREE
        end = write_int(scratch, write_int(scratch, 1, index), self._at_ms)
        self.count = 0
        return bytes(scratch[: write_int(scratch, end, self.value or 0)])


class StreamChannel(Channel):
    """A channel whose every sample is sent. Taking a sample allocates nothing."""

    def __init__(self, recorder: "Recorder", name: str) -> None:
        super().__init__(recorder, name)
        self._packed = bytearray(_STREAM_SAMPLES * _SAMPLE_BYTES)
        self._end = 0
        self._base = 0

    def put(self, counts: int) -> None:
        if self.count == _STREAM_SAMPLES:
            self._recorder.flush()
        now_ms = self._recorder.frame_ms
        end = write_int(self._packed, self._end, now_ms - self._at_ms)
        self._end = write_int(self._packed, end, counts - self._base)
        self._at_ms = now_ms
        self.value = self._base = counts
        self.count += 1

    def drain(self, index: int, scratch: bytearray) -> bytes:
        block = array_header(1 + 2 * self.count) + pack(index) + memoryview(self._packed)[: self._end]
        self.count = self._end = self._at_ms = self._base = 0
        return block


class Recorder:
    """Uptime is whole seconds plus milliseconds, which stay small integers and never wrap."""

    def __init__(self, boot: int, outbox: "Outbox") -> None:
        self.boot = boot
        self.frame_s = 0
        self.frame_ms = 0
        self.channels: "dict[str, Channel]" = {}
        self.descriptions: "list[dict[str, Any]]" = []
        # Those that wait to be packed, each with its second.
        self.events: "list[tuple[int, dict[str, Any]]]" = []
        self._events_flushed = 0
        self._scratch = bytearray(1 + 3 * MAX_INT_BYTES)
        self._ordered: "list[Channel]" = []
        self._outbox = outbox
        self._samples_before = 0

    def channel(
        self,
        name: str,
        unit: str,
        scale: "tuple[int, int]" = (1, MILLI),
        stream: bool = False,
        **facts: "Any",
    ) -> Channel:
        """Add a channel. `scale` is units per count, as a fraction; `facts` join its description."""
        if name in self.channels:
            raise ValueError(f"two channels are called {name}")
        channel = StreamChannel(self, name) if stream else Channel(self, name)
        self.channels[name] = channel
        self._ordered.append(channel)
        facts.update({"name": name, "unit": unit, "scale": scale})
        self.descriptions.append(facts)
        return channel

    def readings(self) -> "list[int | None]":
        return [channel.value for channel in self._ordered]

    def message(self, kind: int, sequence: int, body: bytes) -> bytes:
        """Adds the time to a packed body: a map of up to 14 keys, which counts them in its first byte."""
        time = bytes((body[0] + 1,)) + pack({"ms": self.frame_ms})[1:]
        return b"".join((self._envelope(kind, sequence), time, body[1:]))

    def event(self, what: str, **details: "Any") -> None:
        """Only notes it, since one pass may bring many. `write` packs it."""
        details["what"] = what
        details["ms"] = self.frame_ms % 1000
        self.events.append((self.frame_s + self.frame_ms // 1000, details))

    def write(self) -> int:
        """A chore: puts a few events or the open frame into the outbox, if it is time."""
        if self._events_flushed:
            for _ in range(min(self._events_flushed, _EVENTS_PER_PASS)):
                self._events_flushed -= 1
                second, details = self.events.pop(0)
                self._outbox.append(pack((protocol.EVENT, self.boot, self._outbox.next, second, details)))
        elif self.events or self.frame_ms >= FRAME_MS:
            # Samples go first, so a host that has an event has all that was measured before it.
            self.flush()
        else:
            return 0
        return _GARBAGE_KIB

    def flush(self) -> None:
        """Close the open frame."""
        blocks, samples = [b""], 0
        for index, channel in enumerate(self._ordered):
            if channel.count:
                samples += channel.count
                blocks.append(channel.drain(index, self._scratch))
        if samples:
            head = self._envelope(protocol.SAMPLES, self._outbox.next)
            blocks[0] = head + array_header(len(blocks)) + pack(self._samples_before)
            self._outbox.append(b"".join(blocks))
            self._samples_before = (self._samples_before + samples) & protocol.COUNTER_MASK
        self.frame_s += self.frame_ms // 1000
        self.frame_ms %= 1000
        self._events_flushed = len(self.events)

    def _envelope(self, kind: int, sequence: int) -> bytes:
        return array_header(5) + pack((kind, self.boot, sequence, self.frame_s))[1:]
