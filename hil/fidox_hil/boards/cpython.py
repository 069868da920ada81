"""The firmware under CPython, in this process."""

from collections.abc import Generator, Sequence

from fidox_fw.instrument import Instrument
from fidox_hil.boards.board import Board
from fidox_hil.boards.sockets import Sockets
from fidox_hil.guest.life import exception_for, life
from fidox_hil.guest.wire import GO_ON


class CPythonBoard(Board):
    def __init__(self, sockets: Sockets, without: Sequence[str] = ()) -> None:
        super().__init__(sockets, without)
        self.instrument: Instrument | None = None
        self._passes: Generator[Instrument, None, None] | None = None

    def run_until(self, until_ms: int) -> None:
        # Only for so long, since other boards in this process share the firmware's classes.
        with self._disabled:
            super().run_until(until_ms)

    def close(self) -> None:
        self._passes = None

    def _start(self, run_main: bool) -> None:
        self._passes = life(self._sockets, self._sockets.hardware, run_main)

    def _pass(self, signal: int) -> bool:
        assert self._passes is not None
        try:
            self.instrument = next(self._passes) if signal == GO_ON else self._passes.throw(exception_for(signal))
        except StopIteration:
            return False
        return True
