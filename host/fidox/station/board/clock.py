"""The station's two clocks, behind an interface so that the emulator can supply virtual ones."""

import time
from typing import Protocol


class Clock(Protocol):
    def utc_ms(self) -> int: ...

    def monotonic_s(self) -> float: ...


class SystemClock:
    def utc_ms(self) -> int:
        return time.time_ns() // 1_000_000

    def monotonic_s(self) -> float:
        return time.monotonic()
