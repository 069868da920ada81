"""Ends a run of stations that are killed before they do any work.

Each of them speaks to the board, which therefore never finds itself unattended.
"""

from contextlib import suppress
from pathlib import Path

from fidox.config.hardware import Hardware
from fidox.config.method import Method
from fidox.errors import FidoxError
from fidox.station.board import direct
from fidox.station.board.transport import Transport
from fidox.station.safety.notes import Restarts
from fidox.station.station import Listener, Station
from fidox.store.records import Result

# Fewer than this may be a person at work, or one long outage.
_LEAST_DEATHS = 3
_AT_WORK_MS = 600_000


def count_start(folder: Path, transport: Transport, method: Method) -> None:
    """Raises if stations have died one after the other for as long as the board may be left unattended."""
    earlier = Restarts.read(folder) or Restarts()
    token, since_s = earlier.token, earlier.since_s
    if earlier.count and (board := direct.look(transport)):
        if board.token != token or not board.was_on:
            token, since_s = board.token, board.uptime_s
        elif earlier.count >= _LEAST_DEATHS and (minutes := (board.uptime_s - since_s) // 60) >= _patience_min(method):
            raise FidoxError(f"it was killed {earlier.count} times in {minutes} minutes, each time soon after it began")
    Restarts(earlier.count + 1, token, since_s).write(folder)


def _patience_min(method: Method) -> int:
    with suppress(FidoxError):
        return method.load_hardware().unattended_min
    return int(Hardware.model_fields["unattended_min"].default)


class AtWork(Listener):
    """Ends the count once the station has stored a result, or has stored data for ten minutes."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._since_ms: int | None = None
        self._counting = True

    def on_result(self, result: Result) -> None:
        self._end_count()

    def on_poll(self) -> None:
        status = self._station.link.status
        if status is None or self._station.store_error:
            self._since_ms = None
        elif self._since_ms is None:
            self._since_ms = status.at_ms
        elif status.at_ms - self._since_ms >= _AT_WORK_MS:
            self._end_count()

    def _end_count(self) -> None:
        if self._counting:
            self._counting = False
            # This station still counts as the first, should it be killed.
            Restarts(count=1).write(self._station.store.folder)
