"""Lines and numbers from a serial device, read without allocating."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fidox_fw.ports import Stream

_CR, _LF, _TAB, _SPACE = 13, 10, 9, 32
_PLUS, _MINUS, _POINT, _ZERO, _NINE = 43, 45, 46, 48, 57
_NUL, _BACKSPACE = 0, 8
_MAX_FIELDS = 24
# Keeps a value in thousandths, and the difference of two, a small integer on a Pico.
_MAX_WHOLE = 499_999


class LineReader:
    """Hands each line, ended by CR or LF, to `on_line`. A line that overflows is dropped whole."""

    def __init__(self, stream: "Stream", on_line: "Callable[[LineReader], None]", size: int = 128) -> None:
        self.line = bytearray(size)
        self.length = 0
        self._stream = stream
        self._on_line = on_line
        self._chunk = bytearray(128)
        self._starts = [0] * _MAX_FIELDS
        self._ends = [0] * _MAX_FIELDS

    def poll(self) -> None:
        chunk, line, size = self._chunk, self.line, len(self.line)
        count = len(chunk)
        while count == len(chunk):
            count = self._stream.readinto(chunk)
            length = self.length
            for at in range(count):
                byte = chunk[at]
                if byte == _CR or byte == _LF:  # noqa: SIM109 (a tuple would be allocated)
                    if 0 < length <= size:
                        self.length = length
                        self._on_line(self)
                    length = 0
                elif byte != _NUL and byte != _BACKSPACE:
                    if length < size:
                        line[length] = byte
                    if length <= size:
                        length += 1
            self.length = length

    def split(self) -> int:
        """Find the fields between runs of spaces and tabs. Returns how many, or 0 if there are too many."""
        line, fields, inside = self.line, 0, False
        for at in range(self.length):
            byte = line[at]
            if byte == _SPACE or byte == _TAB:  # noqa: SIM109
                if inside:
                    self._ends[fields - 1] = at
                    inside = False
            elif not inside:
                if fields == _MAX_FIELDS:
                    return 0
                self._starts[fields] = at
                fields += 1
                inside = True
        if inside:
            self._ends[fields - 1] = self.length
        return fields

    def field_is(self, field: int, word: bytes) -> bool:
        start = self._starts[field]
        return self._ends[field] - start == len(word) and self.matches(start, word)

    def matches(self, start: int, word: bytes) -> bool:
        if start + len(word) > self.length:
            return False
        for at in range(len(word)):  # noqa: SIM110 (a generator would be allocated)
            if self.line[start + at] != word[at]:
                return False
        return True

    def milli(self, field: int) -> "int | None":
        """A decimal field in rounded thousandths, or None if it is not a number."""
        line, at, end = self.line, self._starts[field], self._ends[field]
        negative = line[at] == _MINUS
        if negative or line[at] == _PLUS:
            at += 1
        whole = fraction = digits = 0
        weight = -1
        while at < end:
            byte = line[at]
            at += 1
            if byte == _POINT and weight < 0:
                weight = 1000
            elif not _ZERO <= byte <= _NINE:
                return None
            elif weight < 0:
                whole = whole * 10 + byte - _ZERO
                digits += 1
                if whole > _MAX_WHOLE:
                    return None
            else:
                fraction += (byte - _ZERO) * weight
                weight //= 10
                digits += 1
        if not digits:
            return None
        value = whole * 1000 + (fraction + 5) // 10
        return -value if negative else value
