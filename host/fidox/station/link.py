"""The host's end of the link: frames are committed, then acknowledged; commands are repeated until answered."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import msgpack

from fidox.errors import FidoxError
from fidox.station.clock import Clock
from fidox.station.records import Boot, Event, Frame
from fidox.station.store import Store
from fidox.station.transport import Transport
from fidox_shared import protocol
from fidox_shared.framing import Deframer, frame

_REPEAT_S = 1.0
_SILENT_S = 15.0
_CLOCK_READING_MS = 600_000


@dataclass(frozen=True)
class Status:
    """The board's latest word on itself. docs/protocol.md explains the fields."""

    at_ms: int
    state: str
    program: int | None
    queued: int | None
    step: int
    step_ms: int
    alarms: list[dict[str, Any]]
    setpoints: dict[str, int | None]
    command: int
    next: int


@dataclass
class _Command:
    body: dict[str, Any]
    on_reply: Callable[[str | None], None] | None
    number: int = 0
    sent_s: float = float("-inf")


class BoardLink:
    def __init__(self, transport: Transport, store: Store, clock: Clock) -> None:
        self.boot: Boot | None = None
        self.status: Status | None = None
        self._transport = transport
        self._store = store
        self._clock = clock
        self._deframer = Deframer()
        self._commands: deque[_Command] = deque()
        self._last_command = 0
        self._expected = 0
        self._board_oldest = 0
        self._heard_s = self._hello_s = self._resend_s = float("-inf")
        self._resend_from = -1
        self._met_ms = 0
        self._clock_reading_ms: int | None = None
        self._clock_offsets_ms: list[int] = []

    @property
    def connected(self) -> bool:
        return self.status is not None and self._clock.monotonic_s() - self._heard_s < _SILENT_S

    @property
    def settled(self) -> bool:
        """Whether `status` and the store both reflect every command sent."""
        status = self.status
        if status is None or self._commands or not self.connected:
            return False
        return status.command >= self._last_command and self._expected >= status.next

    def send(
        self, body: dict[str, Any], on_reply: Callable[[str | None], None] | None = None, *, urgent: bool = False
    ) -> None:
        """Queue a command. `on_reply` gets the board's refusal or None. An urgent one displaces all others."""
        if urgent:
            self._commands.clear()
        self._commands.append(_Command(body, on_reply))
        self._send_command()

    def poll(self) -> list[Event]:
        """Take in what has arrived. Returns the events, which are already in the store."""
        events: list[Event] = []
        batch: list[Frame] = []
        heard = skipped = False
        for payload in self._deframer.feed(self._transport.read()):
            kind, token, sequence, uptime_s, body = _decode(payload)
            if kind == protocol.DESCRIPTION:
                events += self._commit(batch)
                self._meet(token, sequence, uptime_s, body)
            elif self.boot is None or token != self.boot.token:
                events += self._commit(batch)
                self.boot = self.status = None
                continue
            heard = True
            if kind in (protocol.SAMPLES, protocol.EVENT):
                wanted = batch[-1].sequence + 1 if batch else self._expected
                if wanted < sequence == self._board_oldest:
                    events += self._commit(batch)
                    wanted = sequence
                if sequence == wanted:
                    batch.append(Frame(kind, sequence, uptime_s, body, payload))
                skipped |= sequence > wanted
            else:
                self._board_oldest = sequence
                self._notice(kind, uptime_s, body)
        if heard and self.boot is not None:
            self._heard_s = self._clock.monotonic_s()
            events += self._commit(batch)
            self._read_clock(self.boot)
            self._acknowledge(self.boot, skipped)
        self._greet()
        self._send_command()
        return events

    def _meet(self, token: int, oldest: int, uptime_s: int, description: dict[str, Any]) -> None:
        if description.get("protocol") != protocol.PROTOCOL_VERSION:
            raise FidoxError(
                f"the board speaks protocol {description.get('protocol')} and this fidox speaks"
                f" {protocol.PROTOCOL_VERSION}: install the matching firmware"
            )
        if self.boot is not None and self.boot.token == token:
            return
        uptime_ms = 1000 * uptime_s + description.pop("ms")
        self.boot = self._store.raw.open_boot(token, description, oldest, uptime_ms)
        self.status = self._clock_reading_ms = None
        self._expected = self._store.raw.next_sequence(self.boot.id)
        self._last_command = 0
        self._commands.clear()
        self._clock_offsets_ms = [self._clock.utc_ms() - uptime_ms]
        self._met_ms = uptime_ms
        self._read_clock(self.boot)
        # Frames that went out before we listened would otherwise wait for the board's timeout.
        self._acknowledge(self.boot, True)

    def _notice(self, kind: int, uptime_s: int, body: dict[str, Any]) -> None:
        if kind == protocol.STATUS:
            known = {name: value for name, value in body.items() if name in Status.__dataclass_fields__}
            self.status = Status(at_ms=1000 * uptime_s + body["ms"], **known)
            self._last_command = max(self._last_command, self.status.command)
            self._clock_offsets_ms.append(self._clock.utc_ms() - self.status.at_ms)
        elif kind == protocol.REPLY and self._commands and self._commands[0].number == body["command"]:
            command = self._commands.popleft()
            if command.on_reply:
                command.on_reply(body["error"])

    def _commit(self, batch: list[Frame]) -> list[Event]:
        if not batch or self.boot is None:
            return []
        with self._store.database:
            events = self._store.raw.append(self.boot.id, batch)
            self._store.cycles.follow(events)
        self._expected = batch[-1].sequence + 1
        batch.clear()
        return events

    def _read_clock(self, boot: Boot) -> None:
        at_ms = self.status.at_ms if self.status else self._met_ms
        if self._clock_reading_ms is not None and at_ms - self._clock_reading_ms < _CLOCK_READING_MS:
            return
        timebase = self._store.timebase
        # A message can only be late, so the smallest offset is the truest.
        utc_ms = at_ms + min(self._clock_offsets_ms)
        if not boot.description["identity"].get("virtual_time"):
            timebase.add(boot.id, at_ms, utc_ms)
        elif not timebase.has_readings(boot.id):
            # An emulator at another speed keeps its own time, and may have run ahead of ours before.
            timebase.add(boot.id, at_ms, max(utc_ms, (timebase.latest_utc_ms() or 0) + at_ms))
        self._clock_reading_ms, self._clock_offsets_ms = at_ms, []

    def _acknowledge(self, boot: Boot, skipped: bool) -> None:
        now_s = self._clock.monotonic_s()
        # Frames already on their way show the same hole again; one request for it is enough for a while.
        resend = skipped and (self._resend_from != self._expected or now_s - self._resend_s >= _REPEAT_S)
        if resend:
            self._resend_from, self._resend_s = self._expected, now_s
        self._write(protocol.ACK, boot.token, self._expected, resend)

    def _greet(self) -> None:
        now_s = self._clock.monotonic_s()
        if (self.boot is None or now_s - self._heard_s >= _SILENT_S) and now_s - self._hello_s >= _REPEAT_S:
            self._hello_s = now_s
            self._write(protocol.HELLO, None, None, None)

    def _send_command(self) -> None:
        if not self._commands or self.boot is None or self.status is None:
            return
        command, now_s = self._commands[0], self._clock.monotonic_s()
        if not command.number:
            self._last_command = command.number = self._last_command + 1
        if now_s - command.sent_s >= _REPEAT_S:
            command.sent_s = now_s
            self._write(protocol.COMMAND, self.boot.token, command.number, command.body)

    def _write(self, *message: object) -> None:
        self._transport.write(frame(msgpack.packb(message)))


def _decode(payload: bytes) -> tuple[int, int, int, int, Any]:
    """A payload that is not a board's message, such as our own echoed by a REPL, belongs to no boot."""
    try:
        kind, token, sequence, uptime_s, body = msgpack.unpackb(payload)
    except (ValueError, TypeError):
        return 0, -1, 0, 0, None
    return kind, token, sequence, uptime_s, body
