"""Joins a controller to the socket, for as long as a station runs."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from fidox.station.control.channel import ControlServer
from fidox.station.control.controller import Controller
from fidox.station.station import Listener, Station


class _Polling(Listener):
    def __init__(self, server: ControlServer) -> None:
        self._server = server

    def on_poll(self) -> None:
        self._server.poll()


@contextmanager
def taking_requests(station: Station, controller: Controller) -> Iterator[None]:
    with closing(ControlServer(station.store.folder, controller.handle)) as server:
        polling = _Polling(server)
        station.listeners.append(polling)
        try:
            yield
        finally:
            station.listeners.remove(polling)
