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

    def drain(self) -> bytes:
        """Packed pairs of time and value, each relative to the pair before."""
        self.count = 0
        return pack(self._at_ms) + pack(self.value)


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

    def drain(self) -> bytes:
        packed = bytes(self._packed[: self._end])
        self.count = self._end = self._at_ms = self._base = 0
        return packed


class Recorder:
    """Uptime is whole seconds plus milliseconds, which stay small integers and never wrap."""

    def __init__(self, boot: int, outbox: "Outbox") -> None:
        self.boot = boot
        self.frame_s = 0
        self.frame_ms = 0
        self.channels: "dict[str, Channel]" = {}
        self.descriptions: "list[dict[str, Any]]" = []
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

    def message(self, kind: int, sequence: int, body: "dict[str, Any]") -> bytes:
        body["ms"] = self.frame_ms
        return pack((kind, self.boot, sequence, self.frame_s, body))

    def event(self, what: str, **details: "Any") -> None:
        # Samples go first, so a host that has an event has all that was measured before it.
        self.flush()
        details["what"] = what
        self._outbox.append(self.message(protocol.EVENT, self._outbox.next, details))

    def flush(self) -> None:
        """Close the open frame."""
        blocks = []
        samples = 0
        for index, channel in enumerate(self._ordered):
            if channel.count:
                samples += channel.count
                blocks.append(array_header(1 + 2 * channel.count) + pack(index) + channel.drain())
        if blocks:
            head = (protocol.SAMPLES, self.boot, self._outbox.next, self.frame_s)
            envelope = array_header(len(head) + 1) + pack(head)[1:]
            body = array_header(1 + len(blocks)) + pack(self._samples_before) + b"".join(blocks)
            self._outbox.append(envelope + body)
            self._samples_before = (self._samples_before + samples) & protocol.COUNTER_MASK
        self.frame_s += self.frame_ms // 1000
        self.frame_ms %= 1000
