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
_A, _B, _ZERO, _NINE = 65, 66, 48, 57
_TRAILING = tuple(b'" ')
# Replies may start with the actuator's id or a junk byte.
_MAX_PREFIX = 3


class Vici:
    """Positions count from 1; on a two-position valve A is 1 and B is 2. Calls `on_position` with each one read."""

    def __init__(self, prefix: str, positions: int, on_position: "Callable[[int], None]") -> None:
        self.reply_ms = _POSITION_REPLY_MS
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
        """Takes `CPA`, `CP03`, `Position is "A"` and `Position is  = 3`."""
        if not (0 <= reader.find(b"CP") < _MAX_PREFIX or 0 <= reader.find(b"Position is") < _MAX_PREFIX):
            return False
        position = self._trailing_position(reader)
        if not 1 <= position <= self._positions:
            return False
        # There is no checksum and no sender's name, so any surprise has to be read twice.
        if position == self._target or position == self._last_read:
            self._position = position
            self._on_position(position)
        else:
            self._due_ms = 0
        self._last_read = position
        return True

    def _trailing_position(self, reader: "LineReader") -> int:
        line, end = reader.line, reader.length
        while line[end - 1] in _TRAILING:
            end -= 1
        if self._positions == 2:
            return line[end - 1] - _A + 1 if _A <= line[end - 1] <= _B else 0
        start = end
        while _ZERO <= line[start - 1] <= _NINE:
            start -= 1
        return reader.number(start, end, -3) or 0
