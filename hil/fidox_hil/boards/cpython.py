"""The firmware under CPython, in this process."""

import math
from collections.abc import Generator
from contextlib import suppress

from fidox_fw import app
from fidox_fw.instrument import Instrument
from fidox_hil.boards.sockets import Sockets


class CPythonBoard:
    """Once the firmware has ended, the board sits as at the REPL until its watchdog resets it.

    An exception in the firmware is a bug, so it is passed on to whoever runs the board.
    """

    def __init__(self, sockets: Sockets) -> None:
        self.instrument: Instrument | None = None
        self._sockets = sockets
        self._passes: Generator[Instrument, None, None] | None = app.passes(sockets, sockets.hardware)
        # A reset runs no `finally`, so the firmware that it cut off must never be closed or collected early.
        self._cut_off: list[Generator[Instrument, None, None]] = []

    def run_until(self, until_ms: int) -> None:
        sockets, timeline = self._sockets, self._sockets.bench.timeline
        while timeline.now_ms < until_ms:
            if timeline.now_ms >= sockets.watchdog_due_ms:
                self.reset()
            if self._passes is None:
                sockets.bench.advance_to(math.ceil(min(until_ms, sockets.watchdog_due_ms)))
                continue
            try:
                self.instrument = next(self._passes)
            except StopIteration:
                self._passes = None

    def reset(self) -> None:
        if self._passes is not None:
            self._cut_off.append(self._passes)
        self._sockets.power_on()
        self._passes = app.passes(self._sockets, self._sockets.hardware)

    def interrupt(self) -> None:
        passes, self._passes = self._passes, None
        if passes is not None:
            with suppress(KeyboardInterrupt):
                passes.throw(KeyboardInterrupt())

    def close(self) -> None:
        for passes in (self._passes, *self._cut_off):
            if passes is not None:
                passes.close()
        self._passes, self._cut_off = None, []
