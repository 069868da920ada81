"""The byte stream to the board."""

import time
from contextlib import suppress
from typing import Protocol

import serial

from fidox.errors import FidoxError

_READ_BYTES = 1 << 16
_REOPEN_S = 1.0
_WRITE_TIMEOUT_S = 0.5


class Transport(Protocol):
    def read(self) -> bytes:
        """Whatever has arrived, without waiting."""

    def write(self, data: bytes) -> None:
        """Send if possible. The link repeats what matters."""


class SerialTransport:
    """A serial port or pyserial URL. It must open at first; after that it is reopened whenever it fails."""

    def __init__(self, port: str) -> None:
        self._name = port
        self._retry_at_s = 0.0
        try:
            self._port: serial.SerialBase | None = self._open()
        except (OSError, ValueError) as error:
            cause = error.__context__ if isinstance(error.__context__, OSError) else error
            reason = getattr(cause, "strerror", None) or str(cause)
            raise FidoxError(f"cannot open the port {port}: {reason}") from None

    def read(self) -> bytes:
        if self._port is None and time.monotonic() >= self._retry_at_s:
            self._retry_at_s = time.monotonic() + _REOPEN_S
            with suppress(OSError):
                self._port = self._open()
        try:
            return self._port.read(_READ_BYTES) if self._port else b""
        except OSError:
            self.close()
            return b""

    def write(self, data: bytes) -> None:
        try:
            if self._port:
                self._port.write(data)
        except serial.SerialTimeoutException:
            return
        except OSError:
            self.close()

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with suppress(OSError):
                port.close()

    def _open(self) -> serial.SerialBase:
        return serial.serial_for_url(self._name, 115200, timeout=0, write_timeout=_WRITE_TIMEOUT_S, exclusive=True)
