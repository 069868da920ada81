"""Serves the emulated instrument on a loopback socket, in step with the wall clock."""

import select
import socket
import time
from collections.abc import Callable

from fidox_hil.emulator import Emulator

_TURN_S = 0.01
# If the machine cannot keep up with the speed asked for, the link still gets its turn this often.
_LONGEST_TURN_S = 4.0


class EmulatorServer:
    """One host at a time, as on a serial port. While none is connected, what the board sends is lost."""

    def __init__(self, emulator: Emulator, speed: float) -> None:
        self._emulator = emulator
        self._speed = speed
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._host: socket.socket | None = None
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def serve(self, until: Callable[[], bool] = lambda: False) -> None:
        emulator = self._emulator
        began_s, virtual_began_s = time.monotonic(), emulator.monotonic_s()
        try:
            while not until():
                behind_s = virtual_began_s + (time.monotonic() - began_s) * self._speed - emulator.monotonic_s()
                emulator.advance(min(behind_s, _LONGEST_TURN_S))
                self._exchange(0 if behind_s > _LONGEST_TURN_S else _TURN_S)
        finally:
            self._hang_up()
            self._listener.close()

    def _exchange(self, wait_s: float) -> None:
        cable = self._emulator.sockets.cable
        try:
            if self._host is None:
                cable.to_host.clear()
            elif cable.to_host:
                del cable.to_host[: self._host.send(cable.to_host)]
        except BlockingIOError:
            pass
        except OSError:
            self._hang_up()
        readable = select.select([self._listener, *filter(None, [self._host])], [], [], wait_s)[0]
        if self._host in readable:
            self._receive(self._host)
        elif readable:
            self._accept()

    def _receive(self, host: socket.socket | None) -> None:
        try:
            data = host.recv(1 << 16) if host else b""
        except OSError:
            data = b""
        if data:
            self._emulator.transport.write(data)
        else:
            self._hang_up()

    def _accept(self) -> None:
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
