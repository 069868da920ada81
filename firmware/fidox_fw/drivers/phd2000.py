"""Harvard Apparatus PHD 2000 syringe pump, in its Model 44 dialect. It has no checksum, so numbers are read back."""

from fidox_fw.drivers.text import LineReader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# What `trouble` can be.
FINE, REFUSING, STALLED = range(3)

# The way from any state to running. Setting the bore zeroes the rate, so it comes first.
_STOP, _SET_BORE, _READ_BORE, _SET_MODE, _SET_DIRECTION, _SET_RATE, _READ_RATE, _RUN, _WATCH = range(9)
_READ_RATES, _NOT_READ_BACK = (_READ_RATE, _WATCH), (_SET_MODE, _SET_DIRECTION)
_PROMPTS, _MOVING, _INFUSING = tuple(b":></*^"), tuple(b"><"), ord(">")
_ZERO, _NINE = 48, 57
_POLL_MS = 1000
_MAX_FAILURES = 3


def _prompt_address(reader: LineReader) -> int:
    """The address in a line such as `0:` or `12>`, or -1 if it is no prompt."""
    line, length = reader.line, reader.length
    if not 2 <= length <= 3 or line[length - 1] not in _PROMPTS:
        return -1
    if not (_ZERO <= line[0] <= _NINE and _ZERO <= line[length - 2] <= _NINE):
        return -1
    return line[length - 2] - _ZERO + (10 * (line[0] - _ZERO) if length == 3 else 0)


def _five_digits(thousandths: int) -> "tuple[int, str]":
    """The nearest number that the pump can hold, and its text."""
    step = 1
    while thousandths >= 100_000 * step:
        step *= 10
    held = (thousandths + step // 2) // step * step
    return held, f"{held // 1000}.{held % 1000:03d}"[:6].rstrip(".")


class PromptReader(LineReader):
    """Also hands over the prompt, which ends each answer and has no line ending."""

    def poll(self) -> None:
        LineReader.poll(self)
        if _prompt_address(self) >= 0:
            self._on_line(self)
            self.length = 0


class Phd2000:
    """Rates are in thousandths of a ul/h. Calls `on_rate` with the rate at which the pump is found to infuse."""

    reply_ms = 500

    def __init__(self, address: int, bore_um: int, on_rate: "Callable[[int], None]") -> None:
        self.trouble = FINE
        self.answered = False
        self._address = address
        self._on_rate = on_rate
        self._bore = bore_um
        # Each starts with the address: a bare CR would stop every pump on the chain.
        texts = ("STP", "DIA " + _five_digits(bore_um)[1], "DIA", "MOD PMP", "DIR INF", "", "RAT", "RUN", "RAT")
        self._commands = [f"{address}{text}\r".encode() for text in texts]
        self._rate = self._failures = self._due_ms = 0
        self._step = _STOP
        self._asked = -1
        self._number: "int | None" = None
        self._error = False

    def set(self, rate: int) -> None:
        rate, text = _five_digits(rate)
        if rate != self._rate:
            running = self._rate and self._step == _WATCH and self.trouble == FINE
            self._step = _SET_RATE if rate and running else _STOP
            self._commands[_SET_RATE] = f"{self._address}RAT {text} UH\r".encode()
            self._rate, self._asked = rate, -1
            self._failures = self._due_ms = 0
            self.trouble = FINE

    def request(self, elapsed_ms: int, may_send: bool) -> "bytes | None":
        if self._due_ms > 0:
            self._due_ms -= elapsed_ms
        if not may_send or self._due_ms > 0:
            return None
        self._asked, self._number, self._error = self._step, None, False
        return self._commands[self._step]

    def reply(self, reader: LineReader) -> bool:
        address = _prompt_address(reader)
        if address < 0:
            self._take_text(reader)
            return False
        if address != self._address:
            return False
        self.answered = True
        if self._asked == self._step:
            self._advance(reader.line[reader.length - 1])
        return True

    def _take_text(self, reader: LineReader) -> None:
        fields = reader.split()
        if fields == (1 if self._asked == _READ_BORE else 2) and (fields == 1 or reader.field_is(1, b"ul/hr")):
            self._number = reader.milli(0)
        # Also NA, OOR or ?, in answer to a command that should have had no text.
        self._error = True

    def _advance(self, prompt: int) -> None:
        step = self._step
        if step == _STOP or not self._rate:
            if prompt in _MOVING:
                self._fail(REFUSING, _STOP)
            elif self._rate:
                self._step = _SET_BORE
            else:
                self._settle()
        elif step == _READ_BORE and self._number != self._bore:
            self._fail(REFUSING, _SET_BORE)
        elif step in _READ_RATES and self._number != self._rate:
            self._fail(REFUSING, _SET_RATE if step == _READ_RATE else _WATCH)
        elif step in _NOT_READ_BACK and self._error:
            self._fail(REFUSING, step)
        elif step < _RUN:
            self._step += 1
        elif prompt == _INFUSING:
            self._settle()
        else:
            self._fail(STALLED, step)

    def _settle(self) -> None:
        self._step, self._due_ms = _WATCH, _POLL_MS
        self._failures, self.trouble = 0, FINE
        self._on_rate(self._rate)

    def _fail(self, trouble: int, again_from: int) -> None:
        """One bad answer may be noise on the line."""
        self._step = again_from
        if self._failures < _MAX_FAILURES:
            self._failures += 1
        else:
            self.trouble, self._due_ms = trouble, _POLL_MS
