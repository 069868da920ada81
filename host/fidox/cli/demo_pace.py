"""How fast the demo's time goes."""

import time

from fidox.errors import InputError
from fidox.station.station import Listener
from fidox.store.records import Result

_WATCHING_SPEED, _MAX_SPEED = 60.0, 1e6
_LONGEST_TURN_S, _PAUSE_S = 60.0, 0.05


class Pace(Listener):
    """`speed` is in times real time, or None for as fast as the machine goes."""

    def __init__(self, speed: float | None = None, *, slow_at_first_sample: bool = False) -> None:
        self.speed: float | None = None
        self._slow_at_first_sample = slow_at_first_sample
        if speed is not None:
            self.set_speed(speed)

    def set_speed(self, speed: float) -> None:
        if not 1 <= speed <= _MAX_SPEED:
            raise InputError(f"the speed must be from 1 to {_MAX_SPEED:.0f}, not {speed:g}")
        self.speed, self._turn_began_s = speed, time.monotonic()

    def on_result(self, result: Result) -> None:
        if self._slow_at_first_sample and self.speed is None and result.kind == "sample":
            self.set_speed(_WATCHING_SPEED)

    def next_turn_s(self) -> float:
        """Wait if it is early, and return the emulated seconds that are due."""
        if self.speed is None:
            return _LONGEST_TURN_S
        time.sleep(max(0.0, self._turn_began_s + _PAUSE_S - time.monotonic()))
        began_s, self._turn_began_s = self._turn_began_s, time.monotonic()
        return min((self._turn_began_s - began_s) * self.speed, _LONGEST_TURN_S)
