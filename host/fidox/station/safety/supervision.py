"""Tells systemd that the station's loop still turns, so that one that hangs is restarted."""

import os
import socket
import time

from fidox.station.station import Listener

_EVERY_S = 5.0


class Heartbeat(Listener):
    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._next_s = 0.0

    def on_poll(self) -> None:
        if self._address and time.monotonic() >= self._next_s:
            self._next_s = time.monotonic() + _EVERY_S
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as connection:
                connection.setblocking(False)
                connection.sendto(b"WATCHDOG=1", self._address)
