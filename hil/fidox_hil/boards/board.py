"""What both emulated boards do around the firmware: start it, stop it and break it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

from fidox_hil.boards.sockets import Sockets
from fidox_hil.guest.life import Without
from fidox_hil.guest.wire import CRASH, CTRL_C, GO_ON

# How long a soft reset leaves the pins as they were.
_SOFT_RESET_MS = 100


class Board(ABC):
    """The mishaps take no time themselves: they play out as the board is run.

    Once the firmware has ended, the board sits as at the REPL until its watchdog resets it. An exception that
    nobody asked for is a bug in the firmware, so it is passed on to whoever runs the board.
    """

    def __init__(self, sockets: Sockets, without: Sequence[str] = ()) -> None:
        self._sockets = sockets
        self._without = list(without)
        self._disabled = Without(self._without)
        self._running = False
        self._powered = True
        self._signal = GO_ON
        self._start_at_ms: float = sockets.bench.timeline.now_ms
        self._run_main = True

    def run_until(self, until_ms: int) -> None:
        """Run the firmware, and with it the bench, to that time or a little past."""
        sockets, timeline, cable = self._sockets, self._sockets.bench.timeline, self._sockets.cable
        while timeline.now_ms < until_ms:
            if timeline.now_ms >= sockets.watchdog_due_ms:
                self.reset("watchdog")
            if self._running:
                signal, self._signal = self._signal, GO_ON
                # Set first, in case the pass raises.
                self._running = False
                self._running = self._pass(signal)
            elif timeline.now_ms >= self._start_at_ms:
                self._boot()
            else:
                cable.to_board.clear()
                sockets.bench.advance_to(math.ceil(min(until_ms, sockets.watchdog_due_ms, self._start_at_ms)))

    def interrupt(self) -> None:
        """A KeyboardInterrupt, as from Ctrl-C under Blinka or from a person at a Pico's terminal."""
        self._signal = CTRL_C

    def crash(self) -> None:
        """An exception is raised inside the loop."""
        self._signal = CRASH

    def hang(self) -> None:
        """The loop stops with the pins as they are. Only the watchdog ends it."""
        self._running = False
        self.close()

    def reset(self, cause: str = "reset_pin") -> None:
        """As the reset pin does: the pins fall and the firmware starts afresh."""
        if self._powered:
            self._sockets.reset(cause)
            self._restart(0)

    def soft_reset(self, *, run_main: bool = True) -> None:
        """The pins keep their level and the watchdog runs on. Then boot.py runs and, but for a raw REPL, main.py."""
        if self._powered:
            self._sockets.reset_cause = "soft_reset"
            self._restart(_SOFT_RESET_MS, run_main)

    def power_cut(self, seconds: float) -> None:
        """The board and its devices lose power now, and come back after that long without their settings."""
        self._powered = False
        self._sockets.reset("power_on")
        self._sockets.reset_devices()
        self._restart(round(1000 * seconds))

    @abstractmethod
    def close(self) -> None:
        """Cut the firmware off where it is."""

    @abstractmethod
    def _start(self, run_main: bool) -> None:
        """Make the firmware ready for its first pass."""

    @abstractmethod
    def _pass(self, signal: int) -> bool:
        """Run the firmware to the end of its next wait. False if it has ended."""

    def _restart(self, after_ms: int, run_main: bool = True) -> None:
        self.hang()
        self._start_at_ms = self._sockets.bench.timeline.now_ms + after_ms
        self._run_main = run_main

    def _boot(self) -> None:
        if not self._powered:
            self._powered = True
            self._sockets.reset_devices()
        self._start_at_ms, self._signal = math.inf, GO_ON
        self._sockets.boot()
        self._start(self._run_main)
        self._running = self._pass(GO_ON)
