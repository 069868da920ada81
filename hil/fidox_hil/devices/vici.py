"""A VICI actuator with its valve. It is silent during a move, and by default says nothing in answer to one."""

from fidox.errors import InputError
from fidox_hil.devices.serial_line import SerialLine
from fidox_hil.timeline import Timeline

_RESPONSE_MS = 5
_MOVE_MS = 250


class ViciModel:
    """Positions count from 1. With `jammed` set the rotor stays where it is.

    With `stops_short` set it ends each move just before its target, and `position` is then 0.
    """

    def __init__(self, timeline: Timeline, line: SerialLine, prefix: str, positions: list[str]) -> None:
        self.silent = False
        self.jammed = False
        self.stops_short = False
        self.long_replies = True
        self._echoes_moves = False
        self._timeline = timeline
        self._line = line
        self._prefix = prefix
        self._names = positions
        self._from = self._to = 1
        self._arrives_ms = 0
        self._short = False
        line.on_lines(b"\r", self._command)

    @property
    def position(self) -> int:
        if self._timeline.now_ms < self._arrives_ms:
            return self._from
        return 0 if self._short else self._to

    def at(self, name: str) -> bool:
        if name not in self._names:
            raise InputError(f"the emulator needs a position called {name} on the valve with {', '.join(self._names)}")
        return self.position == self._names.index(name) + 1

    def _command(self, text: str) -> None:
        command = text.removeprefix(self._prefix)
        if self.silent or not text.startswith(self._prefix) or self._timeline.now_ms < self._arrives_ms:
            return
        selector = len(self._names) > 2
        targets = [str(number) for number in range(1, len(self._names) + 1)] if selector else ["A", "B"]
        here, target = targets[self._to - 1], command[2:].lstrip("0")
        if command == "CP" and self._short:
            self._answer(f"Position is near to = {here}")
        elif command == "CP":
            long = f"Position is  = {here}" if selector else f'Position is "{here}"'
            self._answer(long if self.long_replies else f"CP{here:0>2}" if selector else f"CP{here}")
        elif command in ("IFM0", "IFM1"):
            self._echoes_moves = command == "IFM1"
            self._answer(command)
        elif not command.startswith("GO") or target not in targets or (selector and target == here and not self._short):
            self._answer(f"{command} = Bad command")
        else:
            if not self.jammed:
                self._from, self._to = self.position, targets.index(target) + 1
                self._arrives_ms, self._short = self._timeline.now_ms + _MOVE_MS, self.stops_short
            if self._echoes_moves:
                self._answer(command)

    def _answer(self, text: str) -> None:
        self._line.answer(text.encode("latin-1") + b"\r", _RESPONSE_MS)
