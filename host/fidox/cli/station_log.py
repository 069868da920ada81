"""Shows a station's log on the terminal."""

import logging
from collections.abc import Callable

from rich.console import Console

from fidox.station.log import StationLog, logger
from fidox.station.station import Station
from fidox.store.records import Result

_STYLES = {logging.ERROR: "bold red", logging.WARNING: "yellow"}


class _Terminal(logging.Handler):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console = console

    def emit(self, record: logging.LogRecord) -> None:
        self._console.print(record.getMessage(), style=_STYLES.get(record.levelno), soft_wrap=True)


def shown_log(station: Station, console: Console, remark: Callable[[Result], str] = lambda _: "") -> StationLog:
    """The listener to add to the station. A command runs one station, so this replaces any earlier terminal."""
    logger.handlers = [each for each in logger.handlers if not isinstance(each, _Terminal)] + [_Terminal(console)]
    logger.setLevel(logging.INFO)
    return StationLog(station, remark)
