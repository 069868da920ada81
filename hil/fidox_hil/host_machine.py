"""The computer that a simulated station runs on: its USB port and its clock, both of which can go wrong."""

import errno
import random

from fidox.station.board.transport import Ports
from fidox_hil.emulator import Emulator

_BURST_BYTES = 200


class HostClock:
    def __init__(self, emulator: Emulator) -> None:
        self.error_ms = 0
        self._emulator = emulator

    def utc_ms(self) -> int:
        return self._emulator.utc_ms() + self.error_ms

    def monotonic_s(self) -> float:
        return self._emulator.monotonic_s()


class UsbPorts(Ports):
    """The board's port, under `name`, which is None while the cable is out. `noise` is the share of transfers hit."""

    def __init__(self, emulator: Emulator) -> None:
        self.noise = 0.0
        self._emulator = emulator
        self.name = "/dev/ttyACM0"
        self._chance: random.Random = emulator.bench.timeline.chance("usb")
        self._open: _OpenPort | None = None

    @property
    def name(self) -> str | None:
        return self._name

    @name.setter
    def name(self, name: str | None) -> None:
        self._name = name
        self._emulator.sockets.cable.plugged = name is not None

    def open(self, name: str) -> "_OpenPort":
        if name != self.name:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory")
        self._open = _OpenPort(self)
        return self._open

    def usb_identities(self) -> dict[str, str]:
        return {self.name: "emulated board"} if self.name else {}

    def monotonic_s(self) -> float:
        return self._emulator.monotonic_s()

    def unplug(self) -> None:
        self.name = self._open = None

    def lose_unread(self) -> None:
        """What the board sends to a port that nobody has open is gone."""
        if self._open is None:
            self._emulator.transport.read()

    def release(self, port: "_OpenPort") -> None:
        if port is self._open:
            self._open = None

    def transfer(self, port: "_OpenPort", outgoing: bytes | None) -> bytes:
        if port is not self._open:
            raise OSError(errno.EIO, "Input/output error")
        if outgoing is None:
            return self._damaged(self._emulator.transport.read())
        self._emulator.transport.write(self._damaged(outgoing))
        return b""

    def _damaged(self, data: bytes) -> bytes:
        """Any byte can come of it, a Ctrl-C too, which the board must take for the noise that it is."""
        if not data or not self.noise or self._chance.random() >= self.noise:
            return data
        at = self._chance.randrange(len(data))
        return data[:at] + self._chance.randbytes(2) + data[at + self._chance.randrange(_BURST_BYTES) :]


class _OpenPort:
    def __init__(self, ports: UsbPorts) -> None:
        self._ports = ports

    def read(self, size: int) -> bytes:
        return self._ports.transfer(self, None)

    def write(self, data: bytes) -> None:
        self._ports.transfer(self, data)

    def close(self) -> None:
        self._ports.release(self)
