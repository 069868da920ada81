"""VICI Valco actuator, two-position or selector. It only ever moves by absolute command, so a repeat is harmless."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fidox_fw.drivers.text import LineReader

_MOVING_POLL_MS = 100
_RESTING_POLL_MS = 2000
_MOVE_MS = 2000
_POSITION_REPLY_MS = 250
# A move has no answer, or one that is not needed, so the next valve on the line can follow at once.
_MOVE_REPLY_MS = 40
_A, _Z, _ZERO, _NINE = 65, 90, 48, 57
_LEADING, _TRAILING = tuple(b'" ='), tuple(b'" ')
# Known to be at no position, which is reason to move it.
_BETWEEN = -1
# Replies may start with the actuator's id or a junk byte.
_MAX_PREFIX = 3


class Vici:
    """Positions count from 1; on a two-position valve A is 1 and B is 2. Calls `on_position` with each one read.

    Sets `between` when the actuator says that it has stopped short of a position.
    """

    def __init__(self, prefix: str, positions: int, on_position: "Callable[[int], None]") -> None:
        self.reply_ms = _POSITION_REPLY_MS
        self.between = False
        self._id = ord(prefix[-1]) if prefix.strip("/") else 0
        self._positions = positions
        self._on_position = on_position
        self._ask = f"{prefix}CP\r".encode()
        places = range(1, positions + 1) if positions > 2 else "AB"
        self._moves = [f"{prefix}GO{place}\r".encode() for place in places]
        # 0 is unknown.
        self._position = self._last_read = self._target = 0
        self._due_ms = self._moving_ms = 0
        self._retargeted = False

    def go(self, position: int) -> None:
        if position != self._target:
            self._target, self._retargeted = position, True

    def request(self, elapsed_ms: int, may_send: bool) -> "bytes | None":
        if self._due_ms > 0:
            self._due_ms -= elapsed_ms
        if self._moving_ms > 0:
            self._moving_ms -= elapsed_ms
        if not may_send:
            return None
        away = self._position != self._target
        # A selector told to go where it already is answers with an error, so the position must be known.
        if away and self._position and self._target and (self._retargeted or self._moving_ms <= 0):
            self._position = self._last_read = 0
            self._retargeted = False
            self._moving_ms, self._due_ms, self.reply_ms = _MOVE_MS, _MOVING_POLL_MS, _MOVE_REPLY_MS
            return self._moves[self._target - 1]
        if self._due_ms > 0:
            return None
        self._due_ms, self.reply_ms = _MOVING_POLL_MS if self._moving_ms > 0 else _RESTING_POLL_MS, _POSITION_REPLY_MS
        return self._ask

    def reply(self, reader: "LineReader") -> bool:
        """Takes `CPA`, `CP03`, `Position is "A"` and `Position is  = 3`. `Position is near to = 3` is no position."""
        if self._after(reader, b"Position is near") >= 0:
            self._position, self._last_read, self.between = _BETWEEN, 0, True
            return True
        start = max(self._after(reader, b"CP"), self._after(reader, b"Position is"))
        position = self._whole_position(reader, start) if start >= 0 else 0
        if not 1 <= position <= self._positions:
            return False
        # There is no checksum, and mostly no sender's name, so any surprise has to be read twice.
        if position == self._target or position == self._last_read:
            self._position, self.between = position, False
            self._on_position(position)
        else:
            self._due_ms = 0
        self._last_read = position
        return True

    def _after(self, reader: "LineReader", opening: bytes) -> int:
        """Where the rest begins, if the reply opens so and does not carry another actuator's id. Else -1."""
        at = reader.find(opening)
        if not 0 <= at < _MAX_PREFIX:
            return -1
        sender = reader.line[at - 1] if at else 0
        if self._id and sender != self._id and (_ZERO <= sender <= _NINE or _A <= sender <= _Z):
            return -1
        return at + len(opening)

    def _whole_position(self, reader: "LineReader", start: int) -> int:
        """0 unless the rest of the line is one position and nothing else."""
        line, end = reader.line, reader.length
        while start < end and line[start] in _LEADING:
            start += 1
        while start < end and line[end - 1] in _TRAILING:
            end -= 1
        if self._positions == 2:
            return line[start] - _A + 1 if end - start == 1 else 0
        if not 1 <= end - start <= 2:
            return 0
        position = 0
        for at in range(start, end):
            if not _ZERO <= line[at] <= _NINE:
                return 0
            position = 10 * position + line[at] - _ZERO
        return position
