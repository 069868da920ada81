"""Runs a station in real time."""

import time
from collections.abc import Callable

from fidox.errors import InputError
from fidox.station.board.transport import NoBoard
from fidox.station.station import Station

_POLL_S = 0.02
_FIRST_CONTACT_S = 10.0
_SHUTDOWN_S = 6.0


def await_board(station: Station, port: str) -> None:
    if not _poll_until(station, lambda: station.link.connected, _FIRST_CONTACT_S):
        if station.store_error:
            raise InputError(f"{station.store.folder}: the store cannot be written: {station.store_error}")
        raise NoBoard(
            f"no fidox board answers on {port}: check that it is the board's port, that the firmware runs"
            " and that no other program has the port open"
        )


def serve(station: Station, should_stop: Callable[[], bool]) -> None:
    _poll_until(station, should_stop, float("inf"))


def shut_down(station: Station) -> bool:
    """Stop the board and store its last words. False if it did not confirm."""
    station.stop()
    return _poll_until(station, lambda: station.stopped, _SHUTDOWN_S)


def _poll_until(station: Station, done: Callable[[], bool], limit_s: float) -> bool:
    deadline_s = time.monotonic() + limit_s
    while time.monotonic() < deadline_s:
        station.poll()
        if done():
            return True
        time.sleep(_POLL_S)
    return False
