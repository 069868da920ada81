"""Lines and numbers from a serial device, read without allocating."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fidox_fw.ports import Stream

_CR, _LF, _SPACE = 13, 10, 32
_PLUS, _MINUS, _POINT, _ZERO, _NINE = 43, 45, 46, 48, 57
# Tab and space, and the NUL and backspace with which some devices pad.
_BLANKS = (9, 32, 0, 8)
_SIGNS = (_PLUS, _MINUS)
_MAX_FIELDS = 24
# Keeps a value in thousandths, and the difference of two, a small integer on a Pico.
_MAX_MILLI = 499_999_999
_MAX_DIGITS = 100_000_000
_POWERS = tuple(10**power for power in range(10))


class LineReader:
    """Hands each line, ended by CR or LF, to `on_line`. A line that overflows is handed over empty.

    `step` is the worth of the last digit of the last number read, in thousandths.
    """

    def __init__(self, stream: "Stream", on_line: "Callable[[LineReader], None]", size: int = 128) -> None:
        self.line = bytearray(size)
        self.length = 0
        self.step = 1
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
                    if length:
                        self.length = length if length <= size else 0
                        self._on_line(self)
                    length = 0
                elif length < size:
                    line[length] = byte
                    length += 1
                else:
                    length = size + 1
            self.length = length

    def split(self) -> int:
        """Find the fields between runs of blanks. Returns how many, or 0 if there are too many."""
        line, fields, inside = self.line, 0, False
        for at in range(self.length):
            byte = line[at]
            if byte <= _SPACE and byte in _BLANKS:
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
        return self._ends[field] - start == len(word) and self.find(word, start) == start

    def width(self, field: int) -> int:
        return self._ends[field] - self._starts[field]

    def is_signed(self, field: int) -> bool:
        return self.line[self._starts[field]] in _SIGNS

    def find(self, word: bytes, start: int = 0) -> int:
        """Where `word` is in the line, or -1."""
        return self.line.find(word, start, self.length) if start < self.length else -1

    def milli(self, field: int) -> "int | None":
        return self.number(self._starts[field], self._ends[field])

    def scientific(self, start: int, end: int, shift: int = 0) -> "int | None":
        """As `number`, but it may end in a power of ten, as in 4.57e2."""
        mark = self.line.find(b"e", start, end)
        if mark < 0:
            return self.number(start, end, shift)
        exponent = self.number(mark + 1, end, -3)
        if exponent is None or self.line.find(b".", mark, end) >= 0:
            return None
        return self.number(start, mark, exponent + shift)

    def number(self, at: int, end: int, exponent: int = 0) -> "int | None":
        """A decimal times 10**exponent, in rounded thousandths. None if it is no number or is too large."""
        line = self.line
        negative = at < end and line[at] == _MINUS
        if negative or (at < end and line[at] == _PLUS):
            at += 1
        value, power = 0, exponent + 3
        seen = pointed = False
        while at < end:
            byte = line[at]
            at += 1
            if _ZERO <= byte <= _NINE:
                seen = True
                if value < _MAX_DIGITS:
                    value = value * 10 + (byte - _ZERO)
                    if pointed:
                        power -= 1
                elif not pointed:
                    power += 1
            elif byte == _POINT and not pointed:
                pointed = True
            else:
                return None
        if not seen or power >= len(_POWERS):
            return None
        self.step = step = _POWERS[power] if power > 0 else 1
        if power <= -len(_POWERS):
            value = 0
        elif power < 0:
            value = (value // _POWERS[-power - 1] + 5) // 10
        if value > _MAX_MILLI // step:
            return None
        return -value * step if negative else value * step
