"""The operating system's serial ports and sockets, as streams on which the firmware never waits."""

import os
import socket
from contextlib import suppress
from typing import Any

import serial

from fidox.errors import FidoxError


class SerialLine:
    """A port that fails ends the firmware, with its outputs off."""

    def __init__(self, name: str, device: str, config: dict[str, Any]) -> None:
        self._place = f"uarts.{name} on {device}"
        try:
            self._port = serial.serial_for_url(
                device, config["baud"], stopbits=config["stop_bits"], timeout=0, write_timeout=0, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise FidoxError(f"cannot open {self._place}: {getattr(error.__context__, 'strerror', error)}") from None

    def readinto(self, buffer: bytearray) -> int:
        try:
            return self._port.readinto(buffer)
        except OSError as error:
            raise FidoxError(f"{self._place} failed, so all was switched off: {error}") from None

    def write(self, data: bytes | bytearray | memoryview) -> int:
        # The next read reports a port that has failed.
        with suppress(OSError):
            return self._port.write(data) or 0
        return 0

    def close(self) -> None:
        self._port.close()


class HostSocket:
    """One host at a time, as on a serial port. While none is connected, what the board sends is lost."""

    def __init__(self, port: int) -> None:
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise FidoxError(f"cannot listen on port {port}: {os.strerror(error.errno or 0)}") from None
        self._listener.setblocking(False)
        self._host: socket.socket | None = None
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def readinto(self, buffer: bytearray) -> int:
        try:
            if self._host is not None and (count := self._host.recv_into(buffer)):
                return count
            self._hang_up()
        except BlockingIOError:
            pass
        except OSError:
            self._hang_up()
        self._accept()
        return 0

    def write(self, data: bytes | bytearray | memoryview) -> int:
        try:
            return len(data) if self._host is None else self._host.send(data)
        except BlockingIOError:
            return 0
        except OSError:
            self._hang_up()
            return len(data)

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            host, _ = self._listener.accept()
            if self._host is not None:
                host.close()
                return
            host.setblocking(False)
            host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._host = host

    def _hang_up(self) -> None:
        if self._host is not None:
            self._host.close()
            self._host = None
