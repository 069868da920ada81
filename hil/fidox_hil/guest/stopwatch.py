"""Times each pass of the firmware's loop and each garbage collection, and reports to the emulator."""

import gc
import json
import sys
import time

from fidox_fw.instrument import Instrument
from fidox_hil.guest import wire
from fidox_hil.guest.life import life

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_hil.guest.port import GuestPort

_REPORT_PASSES = 50
_CALLS_TIMED = 300
_USB_READ_BYTES = 256
_CODE_BALLAST_PERCENT = 50
# Only a collection frees this much.
_FREED_BYTES = 2048
# As MicroPython has them.
_gc: "Any" = gc
_time: "Any" = time


def _nothing(value: int) -> int:
    return value


def _calls_us() -> int:
    """Timed before and after each pass, since a computer's speed changes with its other work."""

    began = _time.ticks_us()
    for value in range(_CALLS_TIMED):
        _nothing(value)
    return int(_time.ticks_us() - began)


class _ByteByByte:
    """Reads as slowly as a Pico's USB port, which must ask before each byte."""

    def __init__(self, cable: "Any") -> None:
        self.write = cable.write
        self._received = cable.received
        self._byte = bytearray(1)

    def readinto(self, buffer: bytearray) -> int:
        count, limit = 0, min(len(buffer), _USB_READ_BYTES)
        while count < limit and self._is_ready():
            self._received.readinto(self._byte)
            buffer[count] = self._byte[0]
            count += 1
        return count

    def _is_ready(self) -> bool:
        return bool(self._received.any())


class _Stopwatch:
    """The firmware gets it in place of `gc`."""

    def __init__(self, port: "GuestPort") -> None:
        self.mem_free, self.threshold = _gc.mem_free, _gc.threshold
        self.waiting_us = self.collecting_us = 0
        self._ask = port.ask

    def ask(self, code: int, channel: int, data: "bytes | bytearray") -> None:
        began = _time.ticks_us()
        self._ask(code, channel, data)
        self.waiting_us += _time.ticks_us() - began

    def collect(self) -> None:
        began = _time.ticks_us()
        gc.collect()
        self.collecting_us += _time.ticks_us() - began


def time_passes(port: "GuestPort") -> None:
    """For each pass: the work and the collection, in function calls, and 1 if the interpreter collected unasked."""
    watch, cable, step = _Stopwatch(port), _ByteByByte(port.host_stream()), Instrument.step
    times = [0] * (3 * _REPORT_PASSES)
    at = 0

    def timed_step(instrument: Instrument) -> None:
        watch.waiting_us = watch.collecting_us = 0
        allocated = _gc.mem_alloc()
        calls_us, began = _calls_us(), _time.ticks_us()
        step(instrument)
        work_us = _time.ticks_us() - began - watch.waiting_us - watch.collecting_us
        calls_us = max(1, calls_us + _calls_us())
        times[at] = work_us * 2 * _CALLS_TIMED // calls_us
        times[at + 1] = watch.collecting_us * 2 * _CALLS_TIMED // calls_us
        times[at + 2] = int(_gc.mem_alloc() < allocated - _FREED_BYTES and not watch.collecting_us)

    for name, module in sys.modules.items():
        if name.startswith("fidox_fw") and hasattr(module, "gc"):
            module.gc = watch  # type: ignore[attr-defined]
    Instrument.step, port.ask = timed_step, watch.ask  # type: ignore[method-assign, assignment]
    port.host_stream = lambda: cable  # type: ignore[method-assign, assignment, return-value]
    # A block of the heap is twice as large here as on a Pico, so code and buffer take fewer. Ballast makes up for it.
    ballast = [bytearray(_gc.mem_alloc() * _CODE_BALLAST_PERCENT // 100)]
    for instrument in life(port, port.setup["hardware"], True):
        if len(ballast) == 1:
            ballast.append(bytearray(instrument.description["buffer_bytes"]))
        at = (at + 3) % len(times)
        if not at:
            port.tell(wire.REPORT, 0, json.dumps({"calls": times}).encode())
