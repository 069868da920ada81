"""Boards that run the firmware against a bench, in virtual time."""

from collections.abc import Callable
from typing import Protocol

from fidox_hil.boards.cpython import CPythonBoard
from fidox_hil.boards.sockets import Sockets


class Board(Protocol):
    def run_until(self, until_ms: int) -> None:
        """Run the firmware, and with it the bench, to that time or a little past."""

    def reset(self) -> None:
        """As the reset pin does: the pins fall and the firmware starts afresh."""

    def interrupt(self) -> None:
        """Ctrl-C."""

    def close(self) -> None: ...


BOARDS: dict[str, Callable[[Sockets], Board]] = {"cpython": CPythonBoard}
