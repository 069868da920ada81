"""VICI Valco actuator, two-position or selector. It only ever moves by absolute command, so a repeat is harmless."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fidox_fw.drivers.text import LineReader

_MOVING_POLL_MS = 100
_RESTING_POLL_MS = 2000
_REPEAT_MOVE_MS = 2000
_A, _B, _QUOTE, _SPACE, _ZERO, _NINE = 65, 66, 34, 32, 48, 57
# Replies may start with the actuator's id or a junk byte.
_MAX_PREFIX = 3


class Vici:
    """Positions count from 1; on a two-position valve A is 1 and B is 2. Calls `on_position` with each one read."""

    reply_ms = 200

    def __init__(self, prefix: str, selector: bool, on_position: "Callable[[int], None]") -> None:
        self._prefix = prefix
        self._selector = selector
        self._on_position = on_position
        self._ask = f"{prefix}CP\r".encode()
        self._move = b""
        self._position: "int | None" = None
        self._target: "int | None" = None
        self._idle_ms = _RESTING_POLL_MS
        self._since_move_ms = _REPEAT_MOVE_MS

    def go(self, position: int) -> None:
        if position != self._target:
            self._target = position
            where = str(position) if self._selector else "AB"[position - 1]
            self._move = f"{self._prefix}GO{where}\r".encode()
            self._since_move_ms = _REPEAT_MOVE_MS

    def request(self, elapsed_ms: int, may_send: bool) -> "bytes | None":
        self._idle_ms += elapsed_ms
        away = self._target is not None and self._position != self._target
        if away and self._since_move_ms < _REPEAT_MOVE_MS:
            self._since_move_ms += elapsed_ms
        if not may_send:
            return None
        # A selector told to go where it already is answers with an error, so the position is read first.
        if away and self._position is not None and self._since_move_ms >= _REPEAT_MOVE_MS:
            self._since_move_ms = self._idle_ms = 0
            return self._move
        if self._idle_ms < (_MOVING_POLL_MS if away else _RESTING_POLL_MS):
            return None
        self._idle_ms = 0
        return self._ask

    def reply(self, reader: "LineReader") -> bool:
        """Takes `CPA`, `CP03`, `Position is "A"` and `Position is  = 3`."""
        for start in range(_MAX_PREFIX):
            if reader.find(b"CP") == start or reader.find(b"Position is") == start:
                position = self._trailing_position(reader)
                if position:
                    self._position = position
                    self._on_position(position)
                return position > 0
        return False

    def _trailing_position(self, reader: "LineReader") -> int:
        line, at = reader.line, reader.length - 1
        while line[at] == _QUOTE or line[at] == _SPACE:
            at -= 1
        if not self._selector:
            return line[at] - _A + 1 if _A <= line[at] <= _B else 0
        position, weight = 0, 1
        while _ZERO <= line[at] <= _NINE:
            if weight > 10:
                return 0
            position += (line[at] - _ZERO) * weight
            weight *= 10
            at -= 1
        return position
